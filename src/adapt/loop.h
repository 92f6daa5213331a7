/* The adaptive loop: refine, solve, estimate, mark. */
#ifndef OCTIGA_ADAPT_LOOP_H
#define OCTIGA_ADAPT_LOOP_H

#include "adapt/settings.h"
#include "adapt/step.h"
#include "physics/equations.h"
#include "solver/settings.h"
#include "space/space.h"

/* The caller sets the first group of fields, which are borrowed, and zeroes the rest. */
typedef struct octiga_loop {
  MPI_Comm comm;
  const octiga_geometry *geometry;
  const octiga_mesh_settings *mesh;
  const octiga_problem *problem;
  const octiga_adapt_settings *adapt;
  const octiga_solver_settings *solver;
  FILE *warnings; /* may be NULL */

  int num_steps;
  octiga_space *space;
  octiga_solution solution;
  double *squares; /* of the local cells' indicators */
  bool *marks;
  const char *stopped_by; /* "steps", "max_dofs", "tolerance" or "nothing_to_refine" at the end */
  bool warned_of_depth;
} octiga_loop;

/* Collective. Takes the next step, and sets `stopped_by` if it is the last. The step's seconds are
 * this rank's, without output and total. */
octiga_status octiga_loop_step(octiga_loop *loop, octiga_step *step);

void octiga_loop_release(octiga_loop *loop);

#endif
