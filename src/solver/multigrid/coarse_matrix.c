#include "solver/multigrid/coarse_matrix.h"

#include <string.h>

typedef struct coarse_assembler {
  const octiga_level_coefficients *form;
  octiga_matrix_table *table;
  bool is_multilinear;
  int width, size; /* a tree's functions in one direction, and in all */
  OCTIGA_ARRAY(size_t) start;
  OCTIGA_ARRAY(octiga_local) rows; /* of each own tree, with one component after the other */
  double *entries;
} coarse_assembler;

/* How unevenly a B-spline's inner knots lie round an end of the tree. Every tree there agrees. */
static int find_imbalance(const octiga_block_knots *block_knots, int degree, int node, int end) {
  int balance = 0;
  for (int k = 1; k <= degree; k++)
    balance += (block_knots->knots[node + k] > end) - (block_knots->knots[node + k] < end);
  return abs(balance);
}

/* At a double knot two B-splines are equally near the vertex, and every tree there has both. */
void octiga_tree_vertices(const octiga_level_coefficients *form, octiga_local block,
                          octiga_local vertices[8]) {
  const octiga_layout *layout = &form->level->layout;
  const octiga_local *nodes = octiga_level_coefficients_nodes(form, block);
  const int degree = form->hierarchy->degree, width = form->hierarchy->width;
  int firsts[3][2] = {{0}}, counts[3][2] = {{1, 1}, {1, 1}, {1, 1}};
  for (int k = 0; k < 6 && k < 2 * form->dimension; k++)
    for (int node = 0, least = INT32_MAX; node <= degree; node++) {
      const int imbalance =
          find_imbalance(octiga_level_coefficients_knots(form, block, k / 2), degree, node, k % 2);
      counts[k / 2][k % 2] = imbalance < least ? 1 : counts[k / 2][k % 2] + (imbalance == least);
      firsts[k / 2][k % 2] = imbalance < least ? node : firsts[k / 2][k % 2];
      least = OCTIGA_MIN(least, imbalance);
    }
  for (int corner = 0; corner < 1 << form->dimension; corner++) {
    const int x = corner & 1, y = corner >> 1 & 1, z = corner >> 2;
    vertices[corner] = -1;
    for (int i = 0; i < counts[0][x] * counts[1][y] * counts[2][z]; i++) {
      const int a = firsts[0][x] + i % counts[0][x],
                b = firsts[1][y] + i / counts[0][x] % counts[1][y],
                c = firsts[2][z] + i / counts[0][x] / counts[1][y];
      const octiga_local node = nodes[(c * width + b) * width + a];
      if (vertices[corner] < 0 ||
          octiga_layout_id(layout, node) < octiga_layout_id(layout, vertices[corner]))
        vertices[corner] = node;
    }
  }
}

static octiga_status list_rows(coarse_assembler *self, octiga_local block) {
  const octiga_local *nodes = octiga_level_coefficients_nodes(self->form, block);
  const int n = self->width, width = self->form->hierarchy->width,
            components = self->form->terms->components;
  octiga_local vertices[8] = {0};
  if (self->is_multilinear)
    octiga_tree_vertices(self->form, block, vertices);
  for (int c = 0; c < components; c++)
    for (int i = 0; i < self->size; i++) {
      const octiga_local node = self->is_multilinear
                                    ? vertices[i]
                                    : nodes[i % n + width * (i / n % n + width * (i / n / n))];
      OCTIGA_TRY(OCTIGA_APPEND(self->rows, components * node + c));
    }
  return OCTIGA_APPEND(self->start, self->rows.count);
}

/* From a 1D matrix of the B-splines to that of the two hat functions. */
static void change_to_hats(const octiga_block_knots *block_knots, int degree,
                           octiga_small_matrix matrix) {
  double hats[2][OCTIGA_MAX_WIDTH], entries[2][2] = {{0}};
  for (int i = 0; i <= degree; i++) {
    hats[1][i] = octiga_greville_point(block_knots, degree, i);
    hats[0][i] = 1 - hats[1][i];
  }
  for (int k = 0; k < 4; k++)
    for (int i = 0; i <= degree; i++)
      for (int j = 0; j <= degree; j++)
        entries[k / 2][k % 2] += hats[k / 2][i] * matrix[i][j] * hats[k % 2][j];
  for (int k = 0; k < 4; k++)
    matrix[k / 2][k % 2] = entries[k / 2][k % 2];
}

/* Adds one term, in the cells or with `face` on that face. */
static octiga_status add_term(coarse_assembler *self, octiga_local block, int face,
                              octiga_slot_pair pair, double coefficient) {
  const octiga_level_coefficients *form = self->form;
  octiga_small_matrix along[3] = {[2] = {{1}}};
  for (int j = 0; j < 3 && j < form->dimension; j++) {
    octiga_block_range range = octiga_level_coefficients_range(form, block, j, false);
    if (face >= 0 && j == face / 2)
      range = (octiga_block_range){range.knot_vector, (int16_t)(face % 2), -1};
    octiga_local number = 0;
    OCTIGA_TRY(octiga_matrix_table_enter(self->table, form->hierarchy, range, &number));
    const int kind = octiga_matrix_kind(octiga_jet_orders(pair.test % OCTIGA_JET)[j],
                                        octiga_jet_orders(pair.trial % OCTIGA_JET)[j]);
    memcpy(along[j], self->table->matrices.data[number].of[kind], sizeof along[j]);
    if (self->is_multilinear)
      change_to_hats(octiga_level_coefficients_knots(form, block, j), form->hierarchy->degree,
                     along[j]);
  }
  const int n = self->width, layers = self->size / (n * n);
  const size_t stride = (size_t)form->terms->components * self->size;
  for (int u = 0; u < self->size; u++) {
    double *entry = self->entries + (pair.test / OCTIGA_JET * self->size + u) * stride +
                    pair.trial / OCTIGA_JET * self->size;
    const double *row = along[0][u % n];
    for (int z = 0; z < layers; z++)
      for (int y = 0; y < n; y++) {
        const double across = coefficient * along[2][u / n / n][z] * along[1][u / n % n][y];
        for (int x = 0; x < n; x++)
          *entry++ += across * row[x];
      }
  }
  return OCTIGA_OK;
}

static octiga_status find_entries(coarse_assembler *self, octiga_local block) {
  const octiga_level_coefficients *form = self->form;
  const double *row = octiga_level_coefficients_row(form, block);
  const size_t length = (size_t)form->terms->components * self->size;
  memset(self->entries, 0, length * length * sizeof *self->entries);
  for (int k = 0; k < form->terms->count; k++)
    if (row[k] != 0)
      OCTIGA_TRY(add_term(self, block, -1, form->terms->slots[k], row[k]));
  for (int c = 0; form->has_faces && c < form->terms->components; c++)
    for (int k = 0; k < 12; k++) {
      const int face = k / 2, slot = octiga_slot(c, octiga_jet_along(face / 2, k % 2));
      const double penalty = (*octiga_row_penalties(form, row, c))[face / 2][face % 2][k % 2];
      if (penalty != 0)
        OCTIGA_TRY(add_term(self, block, face, (octiga_slot_pair){slot, slot}, penalty));
    }
  return OCTIGA_OK;
}

static octiga_status assemble(coarse_assembler *self, octiga_matrix *matrix) {
  const octiga_level *level = self->form->level;
  const int components = self->form->terms->components, length = components * self->size;
  OCTIGA_TRY(OCTIGA_APPEND(self->start, 0));
  for (octiga_local b = 0; b < (octiga_local)level->blocks.count; b++)
    if (level->blocks.data[b].is_own)
      OCTIGA_TRY(list_rows(self, b));
  const octiga_cliques cliques = {(octiga_local)self->start.count - 1, self->start.data,
                                  self->rows.data};
  OCTIGA_TRY(octiga_matrix_init(matrix, components * level->layout.num_local, &cliques,
                                self->form->hierarchy->space->forest->budget));
  matrix->is_general = true;
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->entries, (size_t)length * length));
  for (octiga_local b = 0, tree = 0; b < (octiga_local)level->blocks.count; b++)
    if (level->blocks.data[b].is_own) {
      OCTIGA_TRY(find_entries(self, b));
      octiga_matrix_add(matrix, length, self->rows.data + self->start.data[tree++], self->entries,
                        length);
    }
  octiga_matrix_finish(matrix);
  return OCTIGA_OK;
}

octiga_status octiga_coarse_matrix_assemble(const octiga_level_coefficients *form,
                                            octiga_matrix_table *table, bool is_multilinear,
                                            octiga_matrix *matrix) {
  const int width = is_multilinear ? 2 : form->hierarchy->degree + 1;
  coarse_assembler self = {form, table, is_multilinear, width,
                           .size = octiga_tensor_size(width, form->dimension)};
  *matrix = (octiga_matrix){0};
  const octiga_status status = assemble(&self, matrix);
  free(self.start.data);
  free(self.rows.data);
  free(self.entries);
  return status;
}
