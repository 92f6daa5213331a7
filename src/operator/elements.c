#include "operator/elements.h"

#include <string.h>

#include "operator/kernels.h"

enum { DEGREE = OCTIGA_ORDER - 1, BOTH_CELLS = 2, BASES_PER_WINDOW = 3 };

static void transpose(octiga_square *square) {
  for (int a = 0; a < OCTIGA_ORDER; a++)
    for (int q = 0; q < OCTIGA_ORDER; q++)
      square->transposed[q][a] = square->at[a][q];
}

/* The slopes of the Lagrange polynomials at their own points. */
static octiga_square differentiate_at(const double *points) {
  octiga_square square = {0};
  for (int a = 0; a < OCTIGA_ORDER; a++)
    for (int q = 0; q < OCTIGA_ORDER; q++) {
      if (q == a)
        continue;
      double slope = 1 / (points[a] - points[q]);
      for (int other = 0; other < OCTIGA_ORDER; other++)
        if (other != a && other != q)
          slope *= (points[q] - points[other]) / (points[a] - points[other]);
      square.at[a][q] = slope;
      square.at[q][q] -= slope;
    }
  transpose(&square);
  return square;
}

/* An element over both cells has no knot between them, so the first cell's polynomial holds on it.
 */
static octiga_square tabulate_window(const octiga_window *window, int part, const double *points) {
  octiga_square square = {0};
  const int cell = part % BOTH_CELLS;
  for (int q = 0; cell < window->cells && q < OCTIGA_ORDER; q++) {
    double basis[1][OCTIGA_MAX_ORDER];
    octiga_bspline_basis(DEGREE, window->knots, DEGREE + cell,
                         part == BOTH_CELLS ? 2 * points[q] : cell + points[q], 0, basis);
    for (int a = 0; a < OCTIGA_ORDER; a++)
      square.at[a][q] = basis[0][a];
  }
  transpose(&square);
  return square;
}

static int count_coefficients(const octiga_element_context *context, bool is_affine) {
  const int dimension = context->points.dimension;
  return ((is_affine ? 1 : dimension * (dimension + 1) / 2) + context->has_mass) *
         context->points.count;
}

octiga_status octiga_element_context_init(octiga_element_context *context,
                                          const octiga_hierarchy *hierarchy,
                                          const octiga_form *form) {
  const octiga_space *space = hierarchy->space;
  *context = (octiga_element_context){
      .hierarchy = hierarchy, .form = form, .has_mass = !octiga_function_is_zero(form->reaction)};
  octiga_points_gauss(&context->points, space, OCTIGA_ORDER, -1);
  const double *points = context->points.rules[0].points;
  context->derivative = differentiate_at(points);
  for (octiga_local w = 0; w < octiga_catalogue_count(&hierarchy->windows); w++)
    for (int part = 0; part < BASES_PER_WINDOW; part++)
      OCTIGA_TRY(OCTIGA_APPEND(
          context->bases, tabulate_window(octiga_hierarchy_window(hierarchy, w), part, points)));
  size_t total = 0;
  for (octiga_local leaf = 0; leaf < space->forest->num_local; leaf++) {
    const octiga_patch *patch =
        &space->forest->geometry->patches[space->forest->leaves[leaf].patch];
    if (!octiga_form_repeats(form, patch))
      total += (size_t)count_coefficients(context, patch->affine) *
               octiga_extraction_count_elements(octiga_space_extraction(space, leaf));
  }
  OCTIGA_TRY(
      octiga_forest_check_memory(space->forest, (double)total * sizeof(double), "the operator"));
  OCTIGA_TRY(OCTIGA_RESERVE(context->coefficients, total));
  return octiga_sample_create(space, &context->sample);
}

void octiga_element_context_release(octiga_element_context *context) {
  free(context->bases.data);
  free(context->coefficients.data);
  octiga_sample_destroy(context->sample);
}

octiga_tasks octiga_element_tasks(const octiga_element_context *context) {
  return (octiga_tasks){.kernel = octiga_kernels_select()->apply_elements,
                        .context = context,
                        .size = sizeof(octiga_element_task)};
}

static void store_coefficients(octiga_element_context *context, octiga_element_task *task) {
  const int dimension = context->points.dimension, entries = dimension * (dimension + 1) / 2;
  const double first = context->pulled_back[0][0];
  for (int k = 0; k < entries; k++)
    task->metric[k] = first != 0 ? context->pulled_back[k][0] / first : 0;
  task->first = context->coefficients.count;
  double *stored = context->coefficients.data + task->first;
  for (int i = 0; i < context->points.count; i += OCTIGA_ORDER)
    for (int k = 0; k < OCTIGA_COEFFICIENTS; k++)
      if (k == OCTIGA_MASS ? context->has_mass : k < (task->is_affine ? 1 : entries)) {
        memcpy(stored, context->pulled_back[k] + i, OCTIGA_ORDER * sizeof *stored);
        stored += OCTIGA_ORDER;
      }
  context->coefficients.count += count_coefficients(context, task->is_affine);
}

octiga_status octiga_element_tasks_add(octiga_tasks *tasks, octiga_element_context *context,
                                       octiga_local leaf) {
  const octiga_space *space = context->hierarchy->space;
  const octiga_cell *cell = &space->forest->leaves[leaf];
  const octiga_extraction *extraction = octiga_space_extraction(space, leaf);
  const octiga_seat seat = context->hierarchy->seats[leaf];
  const octiga_level *level = &context->hierarchy->levels[seat.level];
  const octiga_block *block = &level->blocks.data[seat.block];
  const int size = octiga_block_size(space->forest->dimension);
  const octiga_local *nodes = level->nodes.data + (size_t)seat.block * size;
  const int list = octiga_touches_ghosts(&level->layout, nodes, size);
  for (int e = 0; e < octiga_extraction_count_elements(extraction); e++) {
    const octiga_element element = octiga_cell_element(cell, extraction->pieces, e);
    OCTIGA_TRY(octiga_form_pull_back(context->form, context->sample, &element, &context->points,
                                     context->pulled_back));
    octiga_element_task task = {.nodes = nodes, .is_affine = context->sample->is_affine};
    for (int j = 0, stride = 1; j < space->forest->dimension; j++, stride *= OCTIGA_WIDTH) {
      const int part = element.size[j] > octiga_level_size(seat.level)
                           ? BOTH_CELLS
                           : element.x[j] > block->cell.x[j];
      task.bases[j] = BASES_PER_WINDOW * block->windows[j] + part;
      task.nodes += part % BOTH_CELLS * stride;
    }
    store_coefficients(context, &task);
    void *room = NULL;
    OCTIGA_TRY(octiga_tasks_add(tasks, list, &room));
    memcpy(room, &task, sizeof task);
  }
  return OCTIGA_OK;
}
