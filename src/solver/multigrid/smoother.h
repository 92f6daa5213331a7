/* Weighted additive Schwarz on one level and one component, with a box of up to (degree + 2)^d
 * functions for each refined cell.
 *
 * A point smoother is poor for smooth splines, because their mass matrix is ill-conditioned: for
 * cubics by a factor of 18 in each direction. A box is wide enough to take that out, and its tensor
 * structure makes solving on it cost no more than applying the operator. */
#ifndef OCTIGA_SOLVER_MULTIGRID_SMOOTHER_H
#define OCTIGA_SOLVER_MULTIGRID_SMOOTHER_H

#include "solver/multigrid/level_coefficients.h"

/* What the smoothers of all levels share. It starts with boxes.hierarchy and `table` set, and must
 * not move. */
typedef struct octiga_smoother_context {
  octiga_schwarz_context boxes;
  octiga_matrix_table *table;
  octiga_intern_table ranges; /* numbers the eigenbases */
  octiga_local guesses[3];
  octiga_lane_storage diagonals;
} octiga_smoother_context;

/* Collective. Makes the tasks that apply one level's smoother to a component. `diagonal` and
 * `overlap` are scratch vectors of the level. */
octiga_status octiga_smoother_make(const octiga_level_coefficients *form, int component,
                                   octiga_smoother_context *context, double *diagonal,
                                   double *overlap, octiga_tasks *tasks);

void octiga_smoother_context_release(octiga_smoother_context *context);

#endif
