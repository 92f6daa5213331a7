/* The assembled matrix of level 0, in its splines or in multilinear elements on the trees. Row
 * components * node + c is component c of a local node. */
#ifndef OCTIGA_SOLVER_MULTIGRID_COARSE_MATRIX_H
#define OCTIGA_SOLVER_MULTIGRID_COARSE_MATRIX_H

#include "operator/matrix.h"
#include "solver/multigrid/level_coefficients.h"

/* The matrix is to be released even if this fails. */
octiga_status octiga_coarse_matrix_assemble(const octiga_level_coefficients *form,
                                            octiga_matrix_table *table, bool is_multilinear,
                                            octiga_matrix *matrix);

/* For an odd degree: the nodes that stand for the 2^d corners of a tree. */
void octiga_tree_vertices(const octiga_level_coefficients *form, octiga_local block,
                          octiga_local vertices[8]);

/* The Greville point of a B-spline on a tree, which is its coefficient in the function that goes
 * from 0 to 1 there. */
static inline double octiga_greville_point(const octiga_block_knots *block_knots, int degree,
                                           int node) {
  double sum = 0;
  for (int k = 1; k <= degree; k++)
    sum += block_knots->knots[node + k];
  return sum / degree;
}

#endif
