/* The hot loops. They are compiled for any processor, for AVX2 with FMA and for AVX-512, and are
 * specialised inside on the dimension and the degree. */
#ifndef OCTIGA_OPERATOR_KERNELS_H
#define OCTIGA_OPERATOR_KERNELS_H

#include "operator/blocks.h"
#include "operator/form.h"

enum { OCTIGA_CELL_POINTS = OCTIGA_MAX_PIECES * OCTIGA_MAX_POINTS }; /* in one direction */

/* The matrix of the form  sum over the points of  D_ab (u along a) (v along b) + m u v  on a cell.
 */
typedef struct octiga_cell_form {
  int dimension;
  const octiga_extraction_table *table;
  const octiga_extraction *extraction;
  const octiga_tabulation *bernstein; /* at the degree + 1 points a direction of each element */

  /* D and m at the points of all elements, as one grid. In direction 0 each element's points are
   * padded to table->stride with zeros. */
  double *coefficients[OCTIGA_COEFFICIENTS];

  double *scratch; /* octiga_cell_form_scratch doubles */
  double *matrix;  /* gets the lower triangle, in rows of octiga_padded */
} octiga_cell_form;

static inline size_t octiga_cell_form_scratch(const octiga_extraction_table *table) {
  const size_t row = (size_t)OCTIGA_MAX_PIECES * table->stride;
  return row * (table->max_bsplines_1d * (6 + 9 * row) + 6 * row + 6 * (size_t)table->max_fibres) +
         table->max_terms + 4;
}

typedef struct octiga_kernels {
  const char *name;

  /* Evaluates a tensor-product polynomial and its derivatives by sum factorisation. The rows of
   * `coefficients` are `stride` apart. */
  void (*evaluate)(int dimension, const octiga_tabulation *const basis[3], int derivatives,
                   const double *coefficients, int stride, octiga_values jet[OCTIGA_JET]);

  /* The transpose, for the points' Bernstein polynomials. `moments` gets the sum of `jet` times
   * each polynomial's jet. */
  void (*integrate)(const octiga_points *points, int derivatives, const octiga_values *jet,
                    int stride, double *moments);

  /* Applies matrix[from][to] along the direction of a grid of `count` points in which `side` of
   * them are `stride` apart. */
  void (*apply_along)(int side, int stride, int count, const double matrix[][OCTIGA_MAX_POINTS],
                      const octiga_values in, octiga_values out);

  /* From a field to Bernstein coefficients on an element, and the transpose, which adds. */
  void (*extract)(const octiga_space *space, octiga_local cell, const int piece[3],
                  const double *field, double *bernstein);
  void (*distribute)(const octiga_space *space, octiga_local cell, const int piece[3],
                     const double *moments, double *vector);

  /* Point by point, on a sample. `measure` sets `dual`, `measure` and `normal` from `map`.
   * `differentiate` sets `gradient` and `laplacian` from `field`. `pull_back` gives the
   * coefficients of octiga_cell_form. */
  void (*measure)(octiga_sample *sample);
  void (*differentiate)(octiga_sample *sample, int derivatives);
  void (*pull_back)(const octiga_sample *sample, const octiga_values diffusion,
                    const octiga_values reaction, octiga_values coefficients[OCTIGA_COEFFICIENTS]);

  /* Divides a jet by the sample's NURBS weight, by the quotient rule; or applies the transpose. */
  void (*divide)(const octiga_sample *sample, int derivatives, bool transposed, octiga_values *jet);

  /* From `field` to physical derivatives; and the transpose of that, times the measure. */
  void (*to_physical)(const octiga_sample *sample, int derivatives, octiga_values *jet);
  void (*from_physical)(octiga_sample *sample, int derivatives, const octiga_values *jet);

  /* out += coefficient * in at each point, or constant * in if `coefficient` is NULL. It works on
   * whole vectors of 4. */
  void (*add_product)(int count, double constant, const double *coefficient, const double *in,
                      double *out);

  /* The inner products of `count` rows of `left` with `count` rows of `right`, into rows that are
   * `stride` apart. Both `count` and the rows' `length` are multiples of 4. */
  void (*inner_products)(int count, int length, const double *left, const double *right, int stride,
                         double *products);

  void (*cell_matrix)(const octiga_cell_form *form);

  void (*block_gram)(const octiga_block_gram *gram);

  /* For the tasks of blocks.h and quadrature_tasks.h. */
  octiga_task_kernel *apply_blocks, *apply_quadrature, *solve_boxes;
} octiga_kernels;

/* The fastest that base/processor.h allows. */
const octiga_kernels *octiga_kernels_select(void);

#endif
