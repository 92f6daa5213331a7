/* The matrix-free product by quadrature, for curved patches and varying coefficients. A batch has
 * eight Bézier elements, or eight blocks with the rule for two cells, one in each SIMD lane.
 *
 * The kernel takes the derivatives along the element at the points by sum factorisation, runs a
 * program of pointwise sums on them, and integrates the result. For one component of second order
 * the program has the pulled-back coefficients. For any other form these would be too many, so it
 * goes to physical derivatives, applies the form's own terms, and goes back. */
#ifndef OCTIGA_OPERATOR_QUADRATURE_TASKS_H
#define OCTIGA_OPERATOR_QUADRATURE_TASKS_H

#include "operator/tasks.h"
#include "operator/terms.h"
#include "space/hierarchy.h"

/* What is integrated, along one direction of a block. */
typedef enum octiga_block_part {
  OCTIGA_FIRST_CELL,
  OCTIGA_SECOND_CELL,
  OCTIGA_ONE_ELEMENT, /* both cells, where no function has a knot between them */
  OCTIGA_TWO_CELLS, /* both, by octiga_rule_two_cells; in all directions, and on the finest level */
  OCTIGA_BLOCK_PARTS
} octiga_block_part;

/* The B-splines' derivatives of each order at the points, times the roots of their weights. */
typedef struct octiga_point_basis {
  double at[3][OCTIGA_MAX_POINTS][OCTIGA_MAX_WIDTH];
} octiga_point_basis;

/* A program is this, and then its sums. It works on arrays of values at the points, which are
 * numbered as slots, and then once more. It finds the trial function's derivatives in the first
 * lot, and leaves what is to be tested in the second. */
typedef struct octiga_pointwise_program {
  int32_t trial_entries, test_entries; /* a bit for each entry of the jets */
  int32_t num_sums;
} octiga_pointwise_program;

/* One sum is this, and then for each term its input array and where its coefficient is. The terms
 * whose coefficient varies from point to point come first. */
typedef struct octiga_pointwise_sum {
  int32_t output, num_varying, num_terms;
} octiga_pointwise_sum;

typedef struct octiga_quadrature_batch {
  octiga_lanes lanes; /* with each element's first node in its block */
  bool has_blocks;    /* OCTIGA_TWO_CELLS */
  /* Its number in the context; or -1 for a load, whose values are the coefficients. */
  octiga_local program;
  const double *coefficients; /* with the lanes fastest */
  size_t length;              /* how many of them each lane has */
} octiga_quadrature_batch;

/* What the kernel is given beside its batches. It must not move. */
typedef struct octiga_quadrature_context {
  const octiga_hierarchy *hierarchy;
  int components;
  /* OCTIGA_BLOCK_PARTS for each knot vector of the hierarchy. */
  OCTIGA_ARRAY(octiga_point_basis) bases;
  uint16_t offsets[OCTIGA_MAX_BLOCK_SIZE]; /* of an element's nodes in a block */
  octiga_intern_table programs;
  octiga_lane_storage storage;
  double *workspace; /* the programs' arrays, which are `spacing` apart in each lane */
  int spacing;
  struct octiga_quadrature_builder *builder; /* until octiga_quadrature_context_finish */
} octiga_quadrature_context;

/* The context is to be released even if this fails. */
octiga_status octiga_quadrature_context_init(octiga_quadrature_context *context,
                                             const octiga_hierarchy *hierarchy, int components,
                                             bool is_symmetric);

/* Frees what only the making of tasks needs. */
void octiga_quadrature_context_finish(octiga_quadrature_context *context);

void octiga_quadrature_context_release(octiga_quadrature_context *context);

/* An empty set of tasks for this kernel. One set is filled at a time. */
octiga_tasks octiga_quadrature_tasks(const octiga_quadrature_context *context);

/* Where a sample is in the hierarchy. */
typedef struct octiga_block_place {
  int level;
  octiga_local block;
  octiga_block_part parts[3];
} octiga_block_place;

/* Adds terms at the points of a sample, which has as many derivatives of the map as they have. */
octiga_status octiga_quadrature_tasks_add(octiga_tasks *tasks, octiga_quadrature_context *context,
                                          const octiga_block_place *place, octiga_sample *sample,
                                          int count, const octiga_term_values *terms);

/* Adds to `load`, a vector on the level, the integrals of its B-splines times `densities`, which
 * are for the unit element. It may wait until the tasks are finished. */
void octiga_quadrature_add_load(octiga_quadrature_context *context, const octiga_block_place *place,
                                const double *densities, double *load);

/* Adds the batches that are not full. */
octiga_status octiga_quadrature_tasks_finish(octiga_tasks *tasks,
                                             octiga_quadrature_context *context, double *load);

#endif
