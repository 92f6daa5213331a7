/* The form that the multigrid uses on each level: the true one with its coefficients averaged over
 * each block, and changed as far as the cycle needs it to be definite. */
#ifndef OCTIGA_SOLVER_MULTIGRID_LEVEL_COEFFICIENTS_H
#define OCTIGA_SOLVER_MULTIGRID_LEVEL_COEFFICIENTS_H

#include "operator/blocks.h"
#include "operator/term_reader.h"

/* Of the terms on the boundary, a level keeps those that hold a component to its data: a Robin
 * coefficient, and Nitsche's penalties. These are a block's, [direction][end][value, slope]. */
typedef double octiga_penalties[3][2][2];

typedef struct octiga_level_coefficients {
  const octiga_hierarchy *hierarchy;
  const octiga_level *level;
  int level_number, dimension;
  const octiga_term_list *terms;
  bool has_faces;
  /* A vector on the level: 1 at the local nodes whose functions are unknowns, and else 0. */
  const double *is_free;
  /* A row for each block, which is set for the own ones: the terms' coefficients, and with
   * `has_faces` each component's penalties. */
  int row_length;
  double *rows;
} octiga_level_coefficients;

/* Collective. Sets all but `is_free`, for each level. The result does not depend on the partition.
 * The caller frees each level's `rows`, even if this fails. */
octiga_status octiga_level_coefficients_find(const octiga_hierarchy *hierarchy,
                                             octiga_term_reader *reader,
                                             octiga_level_coefficients *levels);

/* The row that a local leaf would have as a block of the form's level. */
octiga_status octiga_level_coefficients_of_leaf(const octiga_level_coefficients *form,
                                                octiga_term_reader *reader, octiga_local leaf,
                                                double *row);

static inline double *octiga_level_coefficients_row(const octiga_level_coefficients *form,
                                                    octiga_local block) {
  return form->rows + (size_t)block * form->row_length;
}

static inline const octiga_penalties *octiga_row_penalties(const octiga_level_coefficients *form,
                                                           const double *row, int component) {
  static const octiga_penalties none = {{{0}}};
  return form->has_faces ? (const octiga_penalties *)(row + form->terms->count) + component : &none;
}

static inline const octiga_local *
octiga_level_coefficients_nodes(const octiga_level_coefficients *form, octiga_local block) {
  return octiga_block_nodes(form->hierarchy, form->level_number, block);
}

static inline const octiga_block_knots *
octiga_level_coefficients_knots(const octiga_level_coefficients *form, octiga_local block, int j) {
  return octiga_hierarchy_knots(form->hierarchy, form->level->blocks.data[block].knot_numbers[j]);
}

/* The range for a block's 1D matrices in direction j: its cells, or with `whole` the supports of
 * its B-splines. */
static inline octiga_block_range
octiga_level_coefficients_range(const octiga_level_coefficients *form, octiga_local block, int j,
                                bool whole) {
  return (octiga_block_range){form->level->blocks.data[block].knot_numbers[j], 0,
                              (int16_t)(whole ? 0 : 1 + (form->level_number > 0))};
}

#endif
