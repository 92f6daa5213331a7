/* Gaussian elimination for a system so small that every rank solves all of it. */
#ifndef OCTIGA_SOLVER_DENSE_H
#define OCTIGA_SOLVER_DENSE_H

#include "operator/matrix.h"

/* All zero can be released. */
typedef struct octiga_dense {
  const octiga_layout *layout;
  int size;
  double *rows;    /* each local dof's, or -1 */
  double *factors; /* L and U, with the inverses of the pivots on the diagonal */
  double *vector;
} octiga_dense;

/* Collective. Sums the ranks' matrices, without the dofs where `fixed` is not 0. There is no
 * pivoting, so the symmetric part must be positive semidefinite. An unknown that the matrix does
 * not determine is made 0. `layout` must outlive the result, which is to be released even if this
 * fails.
 */
octiga_status octiga_dense_init(octiga_dense *self, const octiga_layout *layout,
                                const octiga_matrix *matrix, const double *fixed);

/* Collective. On the owned entries. */
void octiga_dense_solve(const octiga_dense *self, const double *in, double *out);

void octiga_dense_release(octiga_dense *self);

#endif
