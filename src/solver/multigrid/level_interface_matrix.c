/* The matrix of a level interface's truncated functions, with constant coefficients on each cell of
 * its level. */
#include "solver/multigrid/level_interface.h"

#include "operator/kernels.h"
#include "solver/multigrid/definite_terms.h"
#include "space/truncation.h"

enum { MAX_WIDTH = OCTIGA_MAX_WIDTH, VOLUME = OCTIGA_MAX_BLOCK_SIZE };

/* A cell of the interface's level. It is a block of the next level, or a leaf that none of that
 * level's functions reach. */
typedef struct interface_cell {
  octiga_local leaf;   /* the first in it, which has all its functions of the interface */
  octiga_local block;  /* or -1 */
  octiga_local parent; /* in a plain hierarchy, the block of the interface's level that it is in */
} interface_cell;

/* A 1D factor of the extraction table as a sum of a block's B-splines. The last one is cached. */
typedef struct bspline_expansion {
  octiga_local knot_vector;
  double size, offset; /* of the leaf in the cell; the size is 0 at first */
  double weights[MAX_WIDTH];
} bspline_expansion;

/* The B-splines on one half of a block as sums of a finer block's. The last ones are cached. */
typedef struct half_refinement {
  octiga_local knot_vectors[2]; /* the first counts from 1 */
  double weights[MAX_WIDTH][MAX_WIDTH];
} half_refinement;

typedef struct interface_assembler {
  const octiga_level_interface_source *source;
  const octiga_space *space;
  const octiga_local *members;
  octiga_truncation truncation;
  octiga_block_truncation found;
  OCTIGA_ARRAY(interface_cell) cells;
  OCTIGA_ARRAY(octiga_local) cliques;
  OCTIGA_ARRAY(size_t) start;
  int degree, width, stride;
  double *row; /* the coefficients of a leaf */
  double *factors, *scratch, *entries;
  bspline_expansion *expansions; /* for each factor of the space */
  half_refinement refinements[3][2];
} interface_assembler;

static const octiga_block *find_parent(const interface_assembler *self, interface_cell at,
                                       int halves[3]) {
  const int level = self->source->level;
  for (int j = 0; j < 3; j++)
    halves[j] = level > 0 && self->space->forest->leaves[at.leaf].x[j] & octiga_level_size(level);
  return &self->source->hierarchy->levels[level].blocks.data[at.parent];
}

/* The functions on a cell, as `members` numbers them. Those of a plain hierarchy are put in `room`.
 */
static const octiga_local *list_functions(const interface_assembler *self, interface_cell at,
                                          octiga_local room[VOLUME], int *count) {
  if (!self->source->hierarchy->is_plain) {
    *count = octiga_space_extraction(self->space, at.leaf)->num_terms;
    return octiga_space_dofs(self->space, at.leaf);
  }
  int halves[3];
  find_parent(self, at, halves);
  const octiga_local *nodes = self->source->hierarchy->levels[self->source->level].nodes.data +
                              (size_t)at.parent * self->truncation.size;
  const int order = self->degree + 1;
  *count = 0;
  for (int z = 0; z < (self->space->forest->dimension == 3 ? order : 1); z++)
    for (int y = 0; y < order; y++)
      for (int x = 0; x < order; x++)
        room[(*count)++] =
            nodes[((z + halves[2]) * self->width + y + halves[1]) * self->width + x + halves[0]];
  return room;
}

static octiga_status add_cell(interface_assembler *self, interface_cell added) {
  octiga_local room[VOLUME];
  int terms = 0;
  const octiga_local *dofs = list_functions(self, added, room, &terms);
  for (int t = 0; t < terms; t++)
    if (self->members[dofs[t]] >= 0)
      OCTIGA_TRY(OCTIGA_APPEND(self->cliques, self->members[dofs[t]]));
  if (self->cliques.count == self->start.data[self->cells.count])
    return OCTIGA_OK;
  OCTIGA_TRY(OCTIGA_APPEND(self->start, self->cliques.count));
  return OCTIGA_APPEND(self->cells, added);
}

/* In the order of the leaves, which keeps neighbours together. */
static octiga_status list_cells(interface_assembler *self) {
  const octiga_level *fine = self->truncation.level;
  OCTIGA_TRY(OCTIGA_APPEND(self->start, 0));
  const octiga_level *coarse = fine - 1;
  octiga_local b = 0, parent = 0;
  for (octiga_local leaf = 0; leaf < self->space->forest->num_local; leaf++) {
    while ((size_t)parent + 1 < coarse->blocks.count &&
           coarse->blocks.data[parent + 1].leaf <= leaf)
      parent++;
    if (self->source->hierarchy->leaf_blocks[leaf].level == self->source->level &&
        self->space->forest->leaves[leaf].level == self->source->level)
      OCTIGA_TRY(add_cell(self, (interface_cell){leaf, -1, parent}));
    for (; (size_t)b < fine->blocks.count && fine->blocks.data[b].leaf == leaf; b++)
      if (fine->blocks.data[b].is_own)
        OCTIGA_TRY(add_cell(self, (interface_cell){leaf, b, parent}));
  }
  return OCTIGA_OK;
}

static const double *expand_factor(interface_assembler *self, octiga_local factor,
                                   const bspline_expansion *wanted) {
  bspline_expansion *known = &self->expansions[factor];
  if (known->knot_vector == wanted->knot_vector && known->size == wanted->size &&
      known->offset == wanted->offset)
    return known->weights;
  *known = *wanted;
  const double *given = octiga_intern_key(&self->space->table.bspline_1d_knots, factor);
  const octiga_block_knots *block_knots =
      octiga_hierarchy_knots(self->source->hierarchy, known->knot_vector);
  double knots[MAX_WIDTH];
  for (int i = 0; i < self->degree + 2; i++)
    knots[i] = known->offset + known->size * given[i];
  for (int i = 0; i < self->width; i++)
    known->weights[i] = octiga_bspline_blossom(self->degree, knots, 1, block_knots->knots + i + 1);
  return known->weights;
}

/* Writes the 1D factors of the interface's functions on a leaf into the columns of `factors`. */
static void expand_functions(interface_assembler *self, octiga_local leaf,
                             const octiga_block *block) {
  const octiga_extraction *extraction = octiga_space_extraction(self->space, leaf);
  const octiga_local *dofs = octiga_space_dofs(self->space, leaf);
  const octiga_cell *cell = &self->space->forest->leaves[leaf];
  const double unit = (double)octiga_level_size(block->cell.level + 1);
  bspline_expansion wanted[3];
  for (int j = 0; j < 3; j++)
    wanted[j] = (bspline_expansion){block->knot_numbers[j],
                                    (double)octiga_level_size(cell->level) / unit,
                                    (double)(cell->x[j] - block->cell.x[j]) / unit,
                                    {0}};
  double *column = self->factors;
  for (octiga_term_cursor at = {.term = -1}; octiga_term_cursor_next(extraction, &at);) {
    if (self->members[dofs[at.term]] < 0)
      continue;
    for (int j = 0; j < self->space->forest->dimension; j++) {
      const double *weights =
          expand_factor(self, extraction->bsplines_1d[j][at.bsplines_1d[j]], &wanted[j]);
      for (int i = 0; i < self->width; i++)
        column[(j * self->width + i) * self->stride] = weights[i];
    }
    column++;
  }
}

/* The same for the B-splines of a plain hierarchy. */
static void expand_bsplines(interface_assembler *self, interface_cell at,
                            const octiga_block *block) {
  const int dimension = self->space->forest->dimension;
  int halves[3], count = 0;
  const octiga_block *parent = find_parent(self, at, halves);
  for (int j = 0; j < 3 && j < dimension; j++) {
    half_refinement *known = &self->refinements[j][halves[j]];
    if (known->knot_vectors[0] == parent->knot_numbers[j] + 1 &&
        known->knot_vectors[1] == block->knot_numbers[j])
      continue;
    *known =
        (half_refinement){.knot_vectors = {parent->knot_numbers[j] + 1, block->knot_numbers[j]}};
    const double *coarse =
        octiga_hierarchy_knots(self->source->hierarchy, parent->knot_numbers[j])->knots + halves[j];
    const double *fine =
        octiga_hierarchy_knots(self->source->hierarchy, block->knot_numbers[j])->knots;
    double knots[2 * MAX_WIDTH];
    for (int k = 0; k < 2 * (self->degree + 1); k++)
      knots[k] = 2 * (coarse[k] - halves[j]);
    for (int k = 0; k < (self->degree + 1) * self->width; k++)
      known->weights[k / self->width][k % self->width] = octiga_bspline_blossom(
          self->degree, knots + k / self->width, 1, fine + k % self->width + 1);
  }
  octiga_local room[VOLUME];
  const octiga_local *nodes = list_functions(self, at, room, &count);
  double *column = self->factors;
  for (int t = 0; t < count; t++) {
    if (self->members[nodes[t]] < 0)
      continue;
    for (int j = 0, rest = t; j < 3 && j < dimension; j++, rest /= self->degree + 1)
      for (int i = 0; i < self->width; i++)
        column[(j * self->width + i) * self->stride] =
            self->refinements[j][halves[j]].weights[rest % (self->degree + 1)][i];
    column++;
  }
}

/* The form's squares on a cell, and the 1D matrices with its penalties in them. */
static octiga_status describe_form(interface_assembler *self, interface_cell at,
                                   const octiga_block *block, double squares[OCTIGA_JET],
                                   octiga_block_gram *gram) {
  const octiga_level_interface_source *source = self->source;
  const double *row =
      at.block >= 0 ? octiga_level_coefficients_row(source->fine, at.block) : self->row;
  if (at.block < 0)
    OCTIGA_TRY(octiga_level_coefficients_of_leaf(source->fine, source->reader, at.leaf, self->row));
  octiga_terms_for_smoothing(source->fine->terms, row, source->component, squares);
  const octiga_penalties *penalties = octiga_row_penalties(source->fine, row, source->component);
  for (int j = 0; j < 3 && j < gram->dimension; j++) {
    octiga_local number = 0;
    OCTIGA_TRY(octiga_matrix_table_enter(source->table, source->hierarchy,
                                         (octiga_block_range){block->knot_numbers[j], 0, 2},
                                         &number));
    const octiga_matrices_1d *matrices = &source->table->matrices.data[number];
    for (int order = 0; order <= source->fine->terms->order; order++)
      memcpy(gram->matrices[j][order], matrices->of[octiga_matrix_kind(order, order)],
             sizeof(octiga_small_matrix));
    const int order = squares[octiga_jet_along(j, 2)] > 0 ? 2 : 1;
    const double stiffness = squares[octiga_jet_along(j, order)];
    double ratios[2][2];
    for (int k = 0; k < 4; k++)
      ratios[k / 2][k % 2] = stiffness > 0 ? (*penalties)[j][k / 2][k % 2] / stiffness : 0;
    octiga_matrices_1d_penalise(matrices, ratios, gram->matrices[j][order]);
  }
  return OCTIGA_OK;
}

static octiga_status add_entries(interface_assembler *self, octiga_local number,
                                 octiga_matrix *matrix) {
  const octiga_level_interface_source *source = self->source;
  const octiga_level *fine = self->truncation.level;
  const interface_cell at = self->cells.data[number];
  /* Without a block nothing is truncated, and uniform knots will do. */
  const octiga_block block =
      at.block >= 0 ? fine->blocks.data[at.block]
                    : (octiga_block){.cell = self->space->forest->leaves[at.leaf], .leaf = at.leaf};
  double squares[OCTIGA_JET];
  octiga_block_gram gram = {.dimension = self->space->forest->dimension,
                            .width = self->width,
                            .squares = squares,
                            .truncation = &self->found,
                            .count = (int)(self->start.data[number + 1] - self->start.data[number]),
                            .stride = self->stride,
                            .factors = self->factors,
                            .scratch = self->scratch,
                            .matrix = self->entries};
  octiga_truncation_find(
      &self->truncation,
      at.block >= 0 ? fine->nodes.data + (size_t)at.block * self->truncation.size : NULL,
      source->fine->is_free + source->component * octiga_level_stride(fine), &self->found);
  if (self->found.num_kept == 0)
    return OCTIGA_OK;
  if (source->hierarchy->is_plain)
    expand_bsplines(self, at, &block);
  else
    expand_functions(self, at.leaf, &block);
  OCTIGA_TRY(describe_form(self, at, &block, squares, &gram));
  source->reader->sample->kernels->block_gram(&gram);
  octiga_matrix_add(matrix, gram.count, self->cliques.data + self->start.data[number],
                    self->entries, self->stride);
  return OCTIGA_OK;
}

static octiga_status assemble(interface_assembler *self, octiga_level_interface *interface) {
  OCTIGA_TRY(list_cells(self));
  size_t most = 0;
  for (size_t i = 0; i < self->cells.count; i++)
    most = OCTIGA_MAX(most, self->start.data[i + 1] - self->start.data[i]);
  const size_t stride = (most / OCTIGA_BATCH + 2) * OCTIGA_BATCH;
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->factors,
                             (3 * (size_t)self->width + self->truncation.size + stride) * stride));
  self->stride = (int)stride;
  self->scratch = self->factors + 3 * stride * self->width;
  self->entries = self->scratch + self->truncation.size * stride;
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->row, self->source->fine->row_length));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->expansions, self->space->table.is_split.count));
  const octiga_cliques cliques = {(octiga_local)self->cells.count, self->start.data,
                                  self->cliques.data};
  OCTIGA_TRY(octiga_matrix_init(&interface->matrix, interface->layout.num_local, &cliques,
                                self->space->forest->budget));
  for (octiga_local i = 0; i < cliques.count; i++)
    OCTIGA_TRY(add_entries(self, i, &interface->matrix));
  octiga_matrix_finish(&interface->matrix);
  return OCTIGA_OK;
}

octiga_status octiga_level_interface_assemble(octiga_level_interface *interface,
                                              const octiga_level_interface_source *source,
                                              const octiga_local *members) {
  interface_assembler self = {.source = source,
                              .space = source->hierarchy->space,
                              .members = members,
                              .degree = source->hierarchy->degree,
                              .width = source->hierarchy->width};
  octiga_status status =
      octiga_truncation_init(&self.truncation, source->hierarchy, source->level + 1);
  if (status == OCTIGA_OK)
    status = octiga_agree(interface->layout.comm, assemble(&self, interface));
  octiga_truncation_release(&self.truncation);
  free(self.cells.data);
  free(self.cliques.data);
  free(self.start.data);
  free(self.factors);
  free(self.row);
  free(self.expansions);
  return status;
}
