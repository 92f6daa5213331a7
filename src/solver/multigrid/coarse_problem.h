/* The problem on level 0, whose cells are the trees.
 *
 * Its own splines are solved for directly where that is cheap, as multilinear elements cannot bend.
 * A large one gets a cycle of BoomerAMG. For a form of second order and an odd degree, that is on
 * multilinear elements, whose rows are far shorter. Their vertices have no numbering of their own:
 * each uses the entry of a node of level 0 that is anchored there. */
#ifndef OCTIGA_SOLVER_MULTIGRID_COARSE_PROBLEM_H
#define OCTIGA_SOLVER_MULTIGRID_COARSE_PROBLEM_H

#include "solver/dense.h"
#include "solver/direct.h"
#include "solver/hypre_matrix.h"
#include "solver/multigrid/level_coefficients.h"

typedef struct octiga_coarse_problem {
  const octiga_level *level;
  int components;
  bool is_exact; /* so that level 0 needs no smoothing */
  /* For multilinear elements: from the vertices to the nodes, in the interleaved layout. */
  bool is_multilinear;
  OCTIGA_ARRAY(octiga_extension) interpolation;

  octiga_layout layout; /* has the components of each node next to each other */
  double *vectors[3];
  /* One of these solves. */
  octiga_dense dense;
  octiga_direct *direct;
  octiga_hypre_matrix *hypre;
  octiga_linear_operator cycle;
} octiga_coarse_problem;

/* Collective. `form` is of level 0. `self` must not move, and is to be released even if this fails.
 */
octiga_status octiga_coarse_problem_init(octiga_coarse_problem *self,
                                         const octiga_level_coefficients *form,
                                         octiga_matrix_table *table,
                                         const octiga_boomeramg_settings *settings);

/* Collective. The correction for a residual, both on the owned nodes of level 0. */
void octiga_coarse_problem_correct(const octiga_coarse_problem *self, const double *residual,
                                   double *correction);

/* Collective. */
void octiga_coarse_problem_release(octiga_coarse_problem *self);

#endif
