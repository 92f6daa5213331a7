/* The adaptive loop of a case file: refine, solve, estimate, mark. In time, each step coarsens and
 * then runs it. It only decides what to do next; the work is that of a C program's calls. */
#ifndef OCTIGA_ADAPT_LOOP_H
#define OCTIGA_ADAPT_LOOP_H

#include "adapt/boundary_survey.h"
#include "adapt/mesh.h"
#include "adapt/step.h"
#include "base/traffic.h"
#include "physics/equation.h"

/* With the mesh, the solution and the indicators, this is all that decides how a loop goes on. */
typedef struct octiga_progress {
  int solves;
  int time_step;   /* from 1; 0 in a stationary problem */
  int refinements; /* in this time step */
  /* In time, where no setting bounds the mesh: the dofs that the first step reached; 0 until then.
   */
  octiga_global max_dofs;
} octiga_progress;

/* The caller sets the first group of fields, which are borrowed, and zeroes the rest. */
typedef struct octiga_loop {
  octiga_mesh *mesh;        /* without cells at first */
  octiga_solution solution; /* a field of that mesh */
  const octiga_mesh_settings *first_mesh;
  const octiga_adapt_settings *adapt;
  const octiga_time_settings *time;
  const octiga_solver_settings *solver;
  FILE *warnings; /* may be NULL */

  octiga_progress progress;
  bool *marks;     /* of the local cells; the caller frees them in the end */
  bool is_settled; /* the refinements of this time step, or of a stationary problem, are over */
  /* At the end: "steps", "max_dofs", "tolerance", "nothing_to_refine" or "time". */
  const char *stopped_by;
  octiga_boundary_survey boundary;
  bool warned_of_depth;
  bool warned_of_accuracy; /* in the step before */
  bool warned_of_data;
  bool has_been_slow;    /* so that stretched cells have been looked for */
  char unresolved[1024]; /* a warning about the data on this mesh, or "" */
} octiga_loop;

/* Collective. Takes the next step, and sets `stopped_by` if it is the last. The step's seconds are
 * this rank's, without output and total. */
octiga_status octiga_loop_step(octiga_loop *loop, octiga_step *step);

/* Collective. Goes on from the progress and the mesh that the caller has restored. */
octiga_status octiga_loop_resume(octiga_loop *loop);

/* Collective. Looks for data that the quadrature gets wrong on this mesh, with `checks_initial` the
 * initial values too. It raises the indicators where they are unseen, and sets `unresolved`. */
octiga_status octiga_loop_check_data(octiga_loop *loop, bool checks_initial);

/* Collective. Sets the step's `per_rank`, and replaces its seconds, which are this rank's, by the
 * slowest rank's. `before` is what this rank had sent when the step began. */
void octiga_spread_measure(const octiga_space *space, octiga_traffic before, octiga_step *step);

#endif
