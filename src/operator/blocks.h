/* A form with constant coefficients on each block of space/hierarchy.h. Its matrix there is a sum
 * of Kronecker products of 1D matrices, which needs no quadrature. A batch of eight blocks goes
 * through the kernel at once, one in each SIMD lane.
 *
 * Terms share the products with their 1D matrices wherever they can. Which products a batch needs
 * depends on which of its coefficients are not 0, and is written as a program for the kernel. */
#ifndef OCTIGA_OPERATOR_BLOCKS_H
#define OCTIGA_OPERATOR_BLOCKS_H

#include "operator/block_matrices.h"
#include "operator/tasks.h"
#include "operator/terms.h"
#include "space/truncation.h"

/* A program is a list of these, each followed by its `count` inputs, and ends with a direction of
 * OCTIGA_END_OF_PROGRAM. Inputs and outputs are arrays on a block's nodes, by number; the first are
 * the components of the trial function. */
typedef struct octiga_kronecker_step {
  /* In which the 1D matrix `kind` is applied to the sum of the inputs. In direction 1 each input
   * takes the batch's next coefficient, and elsewhere there is one. */
  int32_t direction, kind, count;
  int32_t output, adds; /* whether it adds to what the output has */
} octiga_kronecker_step;

/* OCTIGA_SCATTER adds `output` to component `kind` of the result. */
enum { OCTIGA_SCATTER = 3, OCTIGA_END_OF_PROGRAM };

typedef struct octiga_block_batch {
  octiga_lanes lanes;
  octiga_local program;       /* its number in the context */
  const double *coefficients; /* in the program's order, with the lanes fastest */
} octiga_block_batch;

/* What the kernel is given beside its batches. It must not move. */
typedef struct octiga_block_context {
  const octiga_hierarchy *hierarchy;
  const octiga_term_list *terms;
  octiga_matrix_table table;
  octiga_intern_table programs;
  octiga_lane_storage storage;
  unsigned kinds;    /* a bit for each kind of 1D matrix that a program has */
  double *workspace; /* the programs' arrays, and then the 1D matrices of the lanes */
  int num_arrays;

  /* For making batches: those that are being filled, and the latest that was finished. */
  struct octiga_open_blocks {
    octiga_lanes lanes;
    double *coefficients; /* [term][lane] */
  } open[OCTIGA_OPEN_BATCHES];
  int level;                     /* of their blocks */
  int *sorted;                   /* the terms, in the order in which programs have them */
  OCTIGA_ARRAY(int) chosen;      /* those that the latest program has */
  OCTIGA_ARRAY(int32_t) program; /* the latest */
  octiga_block_batch latest;
} octiga_block_context;

/* The context is to be released even if this fails. It borrows its arguments. */
octiga_status octiga_block_context_init(octiga_block_context *context,
                                        const octiga_hierarchy *hierarchy,
                                        const octiga_term_list *terms);

void octiga_block_context_release(octiga_block_context *context);

/* An empty set of tasks for this kernel. One set is filled at a time. */
octiga_tasks octiga_block_tasks(const octiga_block_context *context);

/* Adds the part of a block that `parts` gives for each direction. The coefficients are those of the
 * context's terms, in the coordinates of a cell of the block. */
octiga_status octiga_block_tasks_add(octiga_tasks *tasks, octiga_block_context *context, int level,
                                     octiga_local block, const octiga_block_range parts[3],
                                     const double *coefficients);

/* Adds the batches that are not full. */
octiga_status octiga_block_tasks_finish(octiga_tasks *tasks, octiga_block_context *context);

/* The matrix of a form between some truncated functions on a block. Before truncation, each is a
 * tensor product of 1D splines. The form is a sum of squares, as in octiga_terms_as_squares. */
typedef struct octiga_block_gram {
  int dimension, width;
  const double *squares;
  octiga_small_matrix matrices[3][3]; /* for each direction, and order of both derivatives */
  const octiga_block_truncation *truncation;
  int count, stride; /* of the functions; and the length of all rows, at least OCTIGA_BATCH more */
  const double *factors; /* the 1D splines: a row for each B-spline of each direction */
  double *scratch;       /* a row for each node */
  double *matrix;        /* gets the lower triangle; it has `stride` rows */
} octiga_block_gram;

/* Local solves on boxes of a block's nodes, by fast diagonalisation: the matrix of a box is a sum
 * of Kronecker products, so the univariate eigenvectors make it diagonal.
 *
 * Each lane applies  W Q D Q' W  to its nodes. Q is the Kronecker product of its eigenvectors, D
 * has the inverses of the box's eigenvalues, and the diagonal W weights the nodes. */
typedef struct octiga_schwarz_batch {
  octiga_lanes lanes;
  const float *diagonals;      /* W, then D, each with the lanes fastest */
  double scales[OCTIGA_BATCH]; /* of D, which keep it in the range of a float */
} octiga_schwarz_batch;

/* The generalised eigenvectors of a 1D stiffness and mass matrix. For each order, `values` has the
 * diagonal of the matrix with that derivative of both functions, in the eigenvectors' basis; and
 * `diagonals` has it in that of the B-splines. */
typedef struct octiga_eigenbasis {
  octiga_small_matrix vectors;
  double values[3][OCTIGA_MAX_WIDTH], diagonals[3][OCTIGA_MAX_WIDTH];
} octiga_eigenbasis;

/* What the kernel is given beside these batches. It must not move. */
typedef struct octiga_schwarz_context {
  const octiga_hierarchy *hierarchy;
  OCTIGA_ARRAY(octiga_eigenbasis) bases;
} octiga_schwarz_context;

#endif
