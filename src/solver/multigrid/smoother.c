#include "solver/multigrid/smoother.h"

#include <math.h>
#include <string.h>

#include "operator/kernels.h"
#include "solver/multigrid/definite_terms.h"
#include "solver/multigrid/schwarz_boxes.h"

enum { WIDTH = OCTIGA_MAX_WIDTH, VOLUME = OCTIGA_MAX_BLOCK_SIZE };

/* A batch that is being filled. */
typedef struct open_box_batch {
  octiga_schwarz_batch batch; /* with the diagonals of the one before */
  float diagonals[2 * VOLUME][OCTIGA_BATCH];
} open_box_batch;

/* What depends only on a block's coefficients and knots, and on the box. Most blocks are like the
 * one before. */
typedef struct box_solver {
  const double *row; /* NULL at first */
  octiga_local knot_numbers[3];
  octiga_schwarz_box box;
  octiga_local bases[3];
  double scale, diagonal[VOLUME]; /* of a box, the roots of its entries */
  float inverses[VOLUME];
} box_solver;

typedef struct smoother_builder {
  const octiga_level_coefficients *form;
  int component;
  const double *is_free;
  octiga_smoother_context *context;
  int dimension, width, size;
  double *diagonal; /* of the level's matrix; in the end, each node's weight */
  double *overlap;  /* how many boxes each node is in */
  octiga_schwarz_boxes boxes;
  box_solver latest;
  open_box_batch open_batches[OCTIGA_OPEN_BATCHES];
  octiga_tasks *tasks;
} smoother_builder;

void octiga_smoother_context_release(octiga_smoother_context *context) {
  free(context->boxes.bases.data);
  octiga_lane_storage_release(&context->diagonals);
  octiga_intern_release(&context->ranges);
}

/* The sum over the squares of the product of each direction's entry for that order, at each node.
 */
static void sum_products(const smoother_builder *self, const double squares[OCTIGA_JET],
                         const double (*const along[3])[WIDTH], double *sums) {
  const int width = self->width;
  for (int z = 0; z < (self->dimension == 3 ? width : 1); z++)
    for (int y = 0; y < width; y++) {
      double across[3] = {0};
      for (int k = 0; k < octiga_jet_length(self->form->terms->order); k++) {
        const int *orders = octiga_jet_orders(k);
        across[orders[0]] += squares[k] * along[1][orders[1]][y] *
                             (self->dimension == 3 ? along[2][orders[2]][z] : 1);
      }
      for (int x = 0; x < width; x++)
        *sums++ =
            across[0] * along[0][0][x] + across[1] * along[0][1][x] + across[2] * along[0][2][x];
    }
}

/* A penalty goes into the 1D matrix of the highest order. Its ratio to that one's coefficient is
 * rounded to a power of the root of 2, so that few matrices differ. However small, it may be all
 * that keeps them regular. Code 0 is for none. */
static uint8_t encode_ratio(double ratio) {
  return ratio > 0 ? (uint8_t)lround(2 * log2(fmin(fmax(ratio, 1e-14), 1e15)) + 128) : 0;
}

/* A key of the context's `ranges`. */
typedef struct eigenbasis_key {
  octiga_local matrices;
  uint8_t first, end, order, unused;
  uint16_t penalties[2][2];
} eigenbasis_key;

static void make_eigenbasis(const octiga_matrices_1d *matrices, const eigenbasis_key *key,
                            octiga_eigenbasis *basis) {
  double penalties[2][2];
  for (int i = 0; i < 2; i++)
    for (int k = 0; k < 2; k++)
      penalties[i][k] = key->penalties[i][k] ? exp2(key->penalties[i][k] / 2.0 - 64) : 0;
  octiga_small_matrix of[3];
  for (int order = 0; order < 3; order++)
    memcpy(of[order], matrices->of[octiga_matrix_kind(order, order)], sizeof of[order]);
  octiga_matrices_1d_penalise(matrices, penalties, of[key->order]);
  octiga_small_matrix_diagonalise(of[key->order], of[0], key->first, key->end, basis->vectors);
  for (int order = 0; order < 3; order++)
    for (int i = 0; i < WIDTH; i++) {
      basis->diagonals[order][i] = of[order][i][i];
      basis->values[order][i] =
          order == 0 ? 1 : octiga_small_matrix_product(of[order], basis->vectors, i, i);
    }
}

/* Of a box's matrices in direction j, over the whole supports; or for an empty box, of the block's
 * own. */
static octiga_status find_eigenbasis(smoother_builder *self, const octiga_schwarz_box *box, int j,
                                     const double squares[OCTIGA_JET], octiga_local *number) {
  octiga_smoother_context *context = self->context;
  const octiga_level_coefficients *form = self->form;
  const octiga_penalties *penalties =
      octiga_row_penalties(form, octiga_level_coefficients_row(form, box->block), self->component);
  const int order = squares[octiga_jet_along(j, 2)] > 0 ? 2 : 1;
  eigenbasis_key key = {.first = box->first[j], .end = box->end[j], .order = (uint8_t)order};
  for (int k = 0; form->has_faces && k < 4; k++)
    key.penalties[k / 2][k % 2] =
        encode_ratio((*penalties)[j][k / 2][k % 2] / squares[octiga_jet_along(j, order)]);
  OCTIGA_TRY(octiga_matrix_table_enter(
      context->table, form->hierarchy,
      octiga_level_coefficients_range(form, box->block, j, box->end[0] > 0), &key.matrices));
  OCTIGA_TRY(octiga_intern_near(&context->ranges, &key, sizeof key, &context->guesses[j]));
  *number = context->guesses[j];
  if ((size_t)*number < context->boxes.bases.count)
    return OCTIGA_OK;
  octiga_eigenbasis basis;
  make_eigenbasis(&context->table->matrices.data[key.matrices], &key, &basis);
  return OCTIGA_APPEND(context->boxes.bases, basis);
}

static void invert_eigenvalues(smoother_builder *self, const double squares[OCTIGA_JET]) {
  box_solver *solver = &self->latest;
  const double(*values[3])[WIDTH] = {NULL};
  double least = INFINITY, eigenvalues[VOLUME];
  for (int j = 0; j < 3 && j < self->dimension; j++) {
    values[j] = self->context->boxes.bases.data[solver->bases[j]].values;
    least = fmin(least, squares[octiga_jet_along(j, 1)] + squares[octiga_jet_along(j, 2)]);
  }
  solver->scale = 0;
  for (int k = 0; k < OCTIGA_JET; k++)
    solver->scale += squares[k];
  /* A box with natural conditions all round is singular. Any other has no eigenvalue below this. */
  least = fmax(least / 20, 1e-30 * solver->scale);
  sum_products(self, squares, values, eigenvalues);
  for (int i = 0; i < self->size; i++)
    solver->inverses[i] =
        solver->scale > 0 ? (float)(solver->scale / OCTIGA_MAX(eigenvalues[i], least)) : 0;
}

/* Makes `latest` that of a box; for an empty one, only the diagonal of the block's own matrix. */
static octiga_status find_solver(smoother_builder *self, const octiga_schwarz_box *box) {
  box_solver *solver = &self->latest;
  const double *row = octiga_level_coefficients_row(self->form, box->block);
  const octiga_local *knot_numbers = self->form->level->blocks.data[box->block].knot_numbers;
  if (solver->row && memcmp(solver->knot_numbers, knot_numbers, sizeof solver->knot_numbers) == 0 &&
      memcmp(solver->box.first, box->first, 3) == 0 && memcmp(solver->box.end, box->end, 3) == 0 &&
      memcmp((const void *)solver->row, (const void *)row, self->form->row_length * sizeof *row) ==
          0)
    return OCTIGA_OK;
  solver->row = row;
  solver->box = *box;
  memcpy(solver->knot_numbers, knot_numbers, sizeof solver->knot_numbers);
  double squares[OCTIGA_JET];
  octiga_terms_for_smoothing(self->form->terms, row, self->component, squares);
  for (int j = 0; j < 3 && j < self->dimension; j++)
    OCTIGA_TRY(find_eigenbasis(self, box, j, squares, &solver->bases[j]));
  const double(*diagonals[3])[WIDTH];
  for (int j = 0; j < 3; j++)
    diagonals[j] = self->context->boxes.bases.data[solver->bases[j]].diagonals;
  sum_products(self, squares, diagonals, solver->diagonal);
  if (box->end[0] == 0)
    return OCTIGA_OK;
  for (int i = 0; i < self->size; i++)
    solver->diagonal[i] = sqrt(solver->diagonal[i]);
  invert_eigenvalues(self, squares);
  return OCTIGA_OK;
}

static octiga_status list_boxes(smoother_builder *self) {
  const octiga_level *level = self->form->level;
  OCTIGA_TRY(OCTIGA_RESERVE(self->boxes, level->blocks.count));
  for (octiga_local b = 0; b < (octiga_local)level->blocks.count; b++) {
    if (!level->blocks.data[b].is_own)
      continue;
    const octiga_local *nodes = octiga_level_coefficients_nodes(self->form, b);
    OCTIGA_TRY(find_solver(self, &(octiga_schwarz_box){.block = b}));
    for (int i = 0; i < self->size; i++)
      self->diagonal[nodes[i]] += self->latest.diagonal[i];
    OCTIGA_TRY(octiga_schwarz_boxes_add(self->form, self->is_free, b, self->overlap, &self->boxes));
  }
  return OCTIGA_OK;
}

/* Collective. A node's part is shared among its boxes, and scaled from their diagonals to its own.
 * An extended function is wider than the B-spline that the boxes take it for, so it gets less. */
static void weigh_nodes(smoother_builder *self) {
  const octiga_level *level = self->form->level;
  octiga_layout_accumulate(&level->layout, self->diagonal);
  octiga_layout_accumulate(&level->layout, self->overlap);
  double *width = self->overlap;
  for (octiga_local i = 0; i < level->layout.num_owned; i++) {
    const double whole = self->is_free[i] * self->diagonal[i] * self->overlap[i];
    self->diagonal[i] = whole > 0 ? 1 / whole : 0;
    width[i] = 1;
  }
  for (int list = 0; list < 3; list++)
    for (size_t i = 0; i < level->extensions[list].count; i++)
      width[level->extensions[list].data[i].source] += level->extensions[list].data[i].weight;
  for (octiga_local i = 0; i < level->layout.num_owned; i++)
    self->diagonal[i] = sqrt(self->diagonal[i] / width[i]);
  self->diagonal[level->layout.num_local] = 0;
  octiga_layout_update(&level->layout, self->diagonal);
}

/* Batches in a uniform region have the same diagonals, which are then kept once. */
static octiga_status close_batch(smoother_builder *self, int list) {
  open_box_batch *open = &self->open_batches[list];
  const size_t bytes = 2 * (size_t)self->size * sizeof *open->diagonals;
  if (!open->batch.diagonals ||
      memcmp((const void *)open->batch.diagonals, (const void *)open->diagonals, bytes) != 0) {
    void *kept = octiga_lane_storage_take(&self->context->diagonals, self->size);
    if (!kept)
      return OCTIGA_FAILURE;
    open->batch.diagonals = memcpy(kept, open->diagonals, bytes);
  }
  octiga_lanes_finish(&open->batch.lanes, self->form->hierarchy, self->form->level_number);
  OCTIGA_TRY(octiga_tasks_add(self->tasks, list % 2, &open->batch));
  open->batch.lanes.count = 0;
  return OCTIGA_OK;
}

static octiga_status add_box(smoother_builder *self, const octiga_schwarz_box *box) {
  OCTIGA_TRY(find_solver(self, box));
  const box_solver *solver = &self->latest;
  const octiga_local *nodes = octiga_level_coefficients_nodes(self->form, box->block);
  const octiga_block *block = &self->form->level->blocks.data[box->block];
  const int next = self->open_batches[octiga_choose_batch(block, true)].batch.lanes.count % 4 + 1,
            list = octiga_choose_batch(block, block->place_in_quad == next);
  open_box_batch *open = &self->open_batches[list];
  const int lane = open->batch.lanes.count;
  for (int i = 0; i < self->size; i++) {
    open->diagonals[i][lane] = (float)(solver->diagonal[i] * self->diagonal[nodes[i]]);
    open->diagonals[self->size + i][lane] = solver->inverses[i];
  }
  open->batch.scales[lane] = solver->scale > 0 ? 1 / solver->scale : 0;
  octiga_lanes_add(&open->batch.lanes, nodes, solver->bases);
  return lane + 1 == OCTIGA_BATCH ? close_batch(self, list) : OCTIGA_OK;
}

static octiga_status add_boxes(smoother_builder *self) {
  for (size_t i = 0; i < self->boxes.count; i++)
    OCTIGA_TRY(add_box(self, &self->boxes.data[i]));
  for (int list = 0; list < OCTIGA_OPEN_BATCHES; list++)
    if (self->open_batches[list].batch.lanes.count > 0)
      OCTIGA_TRY(close_batch(self, list));
  return OCTIGA_OK;
}

octiga_status octiga_smoother_make(const octiga_level_coefficients *form, int component,
                                   octiga_smoother_context *context, double *diagonal,
                                   double *overlap, octiga_tasks *tasks) {
  const octiga_level *level = form->level;
  *tasks = (octiga_tasks){.kernel = octiga_kernels_select()->solve_boxes,
                          .context = &context->boxes,
                          .size = sizeof(octiga_schwarz_batch)};
  smoother_builder self = {.form = form,
                           .component = component,
                           .is_free = form->is_free + component * octiga_level_stride(level),
                           .context = context,
                           .dimension = form->dimension,
                           .width = form->hierarchy->width,
                           .size = form->hierarchy->block_size,
                           .diagonal = diagonal,
                           .overlap = overlap,
                           .tasks = tasks};
  octiga_level_clear(level, diagonal);
  octiga_level_clear(level, overlap);
  octiga_status status = octiga_agree(level->layout.comm, list_boxes(&self));
  if (status == OCTIGA_OK) {
    weigh_nodes(&self);
    status = octiga_agree(level->layout.comm, add_boxes(&self));
  }
  free(self.boxes.data);
  return status;
}
