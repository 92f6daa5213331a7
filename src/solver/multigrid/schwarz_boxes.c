#include "solver/multigrid/schwarz_boxes.h"

typedef struct box_finder {
  const octiga_level_coefficients *form;
  octiga_local block;
  int width;
  const octiga_local *nodes;
  const double *is_free;
  double *overlap;
  octiga_schwarz_boxes *boxes;
  bool is_covered[OCTIGA_MAX_BLOCK_SIZE];
} box_finder;

static bool is_all_free(const box_finder *self, const octiga_schwarz_box *box) {
  for (int z = box->first[2]; z < box->end[2]; z++)
    for (int y = box->first[1]; y < box->end[1]; y++)
      for (int x = box->first[0]; x < box->end[0]; x++)
        if (self->is_free[self->nodes[(z * self->width + y) * self->width + x]] == 0)
          return false;
  return true;
}

static octiga_status keep_box(box_finder *self, octiga_schwarz_box box) {
  for (int z = box.first[2]; z < box.end[2]; z++)
    for (int y = box.first[1]; y < box.end[1]; y++)
      for (int row = (z * self->width + y) * self->width, i = row + box.first[0];
           i < row + box.end[0]; i++) {
        self->overlap[self->nodes[i]]++;
        self->is_covered[i] = true;
      }
  return OCTIGA_APPEND(*self->boxes, box);
}

/* Whether a B-spline's middle knot, or one of its two, is on the block, in direction j. */
static bool is_anchored(const box_finder *self, int j, int node) {
  const octiga_block_knots *knots = octiga_level_coefficients_knots(self->form, self->block, j);
  const int degree = self->width - 2;
  return node < degree + knots->cells && knots->knots[node + degree / 2 + 1] >= 0 &&
         knots->knots[node + (degree + 1) / 2] <= knots->cells;
}

/* For octree splines, which are cubic. The box grows from the middle. It has to hold every unknown
 * that is anchored on the refined cell, and those show on its axes. Beyond the cell it takes only
 * layers that are all unknowns. */
static octiga_schwarz_box find_box(const box_finder *self) {
  const int cells = 1 + (self->form->level_number > 0);
  octiga_schwarz_box middle = {{0}, {1, 1, 1}, self->block};
  for (int j = 0; j < 3 && j < self->form->dimension; j++) {
    middle.first[j] = (uint8_t)cells;
    middle.end[j] = 3;
  }
  octiga_schwarz_box found = middle;
  for (int step = 0; step < cells; step++)
    for (int face = 0; face < 6 && face < 2 * self->form->dimension; face++) {
      const int j = face / 2, at = face % 2 ? 3 + step : cells - 1 - step;
      octiga_schwarz_box layer = cells == 1 || is_anchored(self, j, at) ? middle : found;
      layer.first[j] = (uint8_t)at;
      layer.end[j] = (uint8_t)(at + 1);
      const bool is_next = face % 2 ? found.end[j] == at : found.first[j] == at + 1;
      if (is_next && is_all_free(self, &layer))
        (face % 2 ? found.end : found.first)[j] = (uint8_t)(at + face % 2);
    }
  return found;
}

/* The largest box of unknowns that grows evenly from a node. */
static octiga_schwarz_box grow_box(const box_finder *self, const int at[3]) {
  octiga_schwarz_box found = {
      {at[0], at[1], at[2]}, {at[0] + 1, at[1] + 1, at[2] + 1}, self->block};
  for (unsigned open = (1U << 2 * self->form->dimension) - 1, face = 0; open;
       face = (face + 1) % 6) {
    const int j = (int)face / 2, next = face % 2 ? found.end[j] : found.first[j] - 1;
    octiga_schwarz_box layer = found;
    layer.first[j] = (uint8_t)next;
    layer.end[j] = (uint8_t)(next + 1);
    if (open >> face & 1 && next >= 0 && next < self->width && is_all_free(self, &layer))
      (face % 2 ? found.end : found.first)[j] = (uint8_t)(next + face % 2);
    else
      open &= ~(1U << face);
  }
  return found;
}

/* Hierarchical B-splines end well inside the refined cells, and the middle may be no unknown. So a
 * block gets as many boxes as it takes to hold those that are anchored on it. */
static octiga_status cover_block(box_finder *self) {
  const int width = self->width;
  int seeds[3][OCTIGA_MAX_WIDTH] = {{0}}, counts[3] = {0, 0, self->form->dimension == 2};
  for (int j = 0; j < 3 && j < self->form->dimension; j++)
    for (int k = 0; k < width; k++) {
      const int node = width / 2 + (k % 2 ? -(k + 1) / 2 : k / 2); /* from the middle */
      if (is_anchored(self, j, node))
        seeds[j][counts[j]++] = node;
    }
  for (int c = 0; c < counts[2]; c++)
    for (int b = 0; b < counts[1]; b++)
      for (int a = 0; a < counts[0]; a++) {
        const int at[3] = {seeds[0][a], seeds[1][b], seeds[2][c]},
                  i = (at[2] * width + at[1]) * width + at[0];
        if (!self->is_covered[i] && self->is_free[self->nodes[i]] != 0)
          OCTIGA_TRY(keep_box(self, grow_box(self, at)));
      }
  return OCTIGA_OK;
}

octiga_status octiga_schwarz_boxes_add(const octiga_level_coefficients *form, const double *is_free,
                                       octiga_local block, double *overlap,
                                       octiga_schwarz_boxes *boxes) {
  const int width = form->hierarchy->width;
  if (form->level->blocks.data[block].is_leaf)
    return OCTIGA_OK;
  box_finder self = {form,    block,   width, octiga_level_coefficients_nodes(form, block),
                     is_free, overlap, boxes, {false}};
  const octiga_schwarz_box whole = {{0}, {width, width, form->dimension == 3 ? width : 1}, block};
  if (is_all_free(&self, &whole))
    return keep_box(&self, whole);
  return form->hierarchy->is_plain ? cover_block(&self) : keep_box(&self, find_box(&self));
}
