/* The 1D matrices of the B-splines on a block of space/hierarchy.h. The unit of length is a cell of
 * the block. */
#ifndef OCTIGA_OPERATOR_BLOCK_MATRICES_H
#define OCTIGA_OPERATOR_BLOCK_MATRICES_H

#include "space/hierarchy.h"

typedef double octiga_small_matrix[OCTIGA_MAX_WIDTH][OCTIGA_MAX_WIDTH];

enum { OCTIGA_MATRIX_KINDS_1D = 9 };

/* The matrix with that derivative of B_i and of B_j in entry (i, j). */
static inline int octiga_matrix_kind(int test_order, int trial_order) {
  return 3 * test_order + trial_order;
}

typedef struct octiga_matrices_1d {
  octiga_small_matrix of[OCTIGA_MATRIX_KINDS_1D];
  double ends[2][2][OCTIGA_MAX_WIDTH]; /* at each end of the block, the values and the slopes */
} octiga_matrices_1d;

/* Which B-splines, and over which cells of the block they are integrated. It is a key of an intern
 * table. */
typedef struct octiga_block_range {
  octiga_local knot_vector; /* its number in the hierarchy */
  /* The cells [first, end). Both are 0 for the B-splines' whole supports; one that goes on in
   * another patch is taken to be symmetric. With an `end` of -1, nothing is integrated, and the
   * products are taken at the block's lower end if `first` is 0, and else at its upper one. */
  int16_t first, end;
} octiga_block_range;

/* Numbers the ranges that are asked for, and holds their matrices. All zero is empty. */
typedef struct octiga_matrix_table {
  octiga_intern_table parts;
  OCTIGA_ARRAY(octiga_matrices_1d) matrices;
  octiga_local guesses[16]; /* recent numbers, which are tried before the hash table */
} octiga_matrix_table;

/* Sets `number` to the range's place in table->matrices, and integrates it if it is new. */
octiga_status octiga_matrix_table_enter(octiga_matrix_table *table,
                                        const octiga_hierarchy *hierarchy, octiga_block_range part,
                                        octiga_local *number);

void octiga_matrix_table_release(octiga_matrix_table *table);

/* Adds to `matrix`, for each end of the block, penalties[end][0] times the product of the values
 * there, and penalties[end][1] times that of the slopes. */
void octiga_matrices_1d_penalise(const octiga_matrices_1d *matrices, const double penalties[2][2],
                                 octiga_small_matrix matrix);

/* u' A v, for two columns of `vectors`. */
double octiga_small_matrix_product(const octiga_small_matrix a, const octiga_small_matrix vectors,
                                   int u, int v);

/* Solves K q = value M q, for the rows and columns [first, end) of a stiffness and a mass matrix.
 * The columns of `vectors` get the q, with q' M q = 1. The rest is 0. */
void octiga_small_matrix_diagonalise(const octiga_small_matrix stiffness,
                                     const octiga_small_matrix mass, int first, int end,
                                     octiga_small_matrix vectors);

#endif
