#include "solver/multigrid/seam_matrix.h"

#include <math.h>
#include <string.h>

#include "operator/kernels.h"
#include "space/truncation.h"

enum { DEGREE = OCTIGA_ORDER - 1, WIDTH = OCTIGA_WIDTH, VOLUME = WIDTH * WIDTH * WIDTH };

/* A cell of the seam's level. It is a block of the next level, or a leaf that none of that level's
 * functions reach. */
typedef struct piece {
  octiga_local leaf;  /* the first in it, which has all its functions of the seam */
  octiga_local block; /* or -1 */
} piece;

typedef struct assembler {
  const octiga_seam_source *source;
  const octiga_space *space;
  const octiga_local *members;
  octiga_truncation truncation;
  OCTIGA_ARRAY(piece) pieces;
  OCTIGA_ARRAY(octiga_local) cliques;
  OCTIGA_ARRAY(size_t) start;
  double *splines, *entries;
  double (*factors)[3][WIDTH]; /* a leaf's, in the B-splines of the piece */
  octiga_local (*known)[3];    /* 1 + the last piece that each was worked out for */
} assembler;

static octiga_status add_piece(assembler *self, piece added) {
  const octiga_local *dofs = octiga_space_dofs(self->space, added.leaf);
  const int terms = octiga_space_extraction(self->space, added.leaf)->num_terms;
  for (int t = 0; t < terms; t++)
    if (self->members[dofs[t]] >= 0)
      OCTIGA_TRY(OCTIGA_APPEND(self->cliques, self->members[dofs[t]]));
  if (self->cliques.count == self->start.data[self->pieces.count])
    return OCTIGA_OK;
  OCTIGA_TRY(OCTIGA_APPEND(self->start, self->cliques.count));
  return OCTIGA_APPEND(self->pieces, added);
}

/* In the order of the leaves, which keeps neighbours together. */
static octiga_status list_pieces(assembler *self) {
  const octiga_level *fine = self->truncation.level;
  OCTIGA_TRY(OCTIGA_APPEND(self->start, 0));
  octiga_local b = 0;
  for (octiga_local leaf = 0; leaf < self->space->forest->num_local; leaf++) {
    if (self->source->hierarchy->seats[leaf].level == self->source->level &&
        self->space->forest->leaves[leaf].level == self->source->level)
      OCTIGA_TRY(add_piece(self, (piece){leaf, -1}));
    for (; (size_t)b < fine->blocks.count && fine->blocks.data[b].leaf == leaf; b++)
      if (fine->blocks.data[b].is_own)
        OCTIGA_TRY(add_piece(self, (piece){leaf, b}));
  }
  return OCTIGA_OK;
}

/* A factor of the piece's leaf as a sum of the window's B-splines. */
static const double *expand_factor(assembler *self, octiga_local number, const octiga_cell *cell,
                                   const octiga_window *window, int j, int factor) {
  double *expanded = self->factors[factor][j];
  if (self->known[factor][j] == number + 1)
    return expanded;
  self->known[factor][j] = number + 1;
  const octiga_local leaf = self->pieces.data[number].leaf;
  const octiga_cell *inside = &self->space->forest->leaves[leaf];
  const double *given =
      octiga_catalogue_key(&self->space->table.factor_knots,
                           octiga_space_extraction(self->space, leaf)->factors[j][factor]);
  const double size = (double)octiga_level_size(cell->level + 1);
  double knots[DEGREE + 2];
  for (int i = 0; i < DEGREE + 2; i++)
    knots[i] = (given[i] * (double)octiga_level_size(inside->level) +
                (double)(inside->x[j] - cell->x[j])) /
               size;
  for (int i = 0; i < WIDTH; i++)
    expanded[i] = octiga_bspline_blossom(DEGREE, knots, 1, window->knots + i + 1);
  return expanded;
}

/* Writes the seam's functions on a piece into the columns of `splines`. */
static void expand_functions(assembler *self, octiga_local number, const octiga_block *block,
                             int count) {
  const octiga_local leaf = self->pieces.data[number].leaf;
  const octiga_extraction *extraction = octiga_space_extraction(self->space, leaf);
  const octiga_local *dofs = octiga_space_dofs(self->space, leaf);
  const int dimension = self->space->forest->dimension;
  memset(self->splines, 0, (size_t)self->truncation.size * count * sizeof(double));
  for (int f = 0, t = 0, column = 0; f < extraction->num_fibres; f++)
    for (const octiga_fibre *fibre = &extraction->fibres[f]; t < fibre->end; t++) {
      if (self->members[dofs[t]] < 0)
        continue;
      const double *along[3] = {[2] = (const double[]){1}};
      for (int j = 0; j < dimension; j++)
        along[j] =
            expand_factor(self, number, &block->cell,
                          octiga_hierarchy_window(self->source->hierarchy, block->windows[j]), j,
                          j == 0 ? extraction->term_factor[t] : fibre->factor[j - 1]);
      double *entry = self->splines + column++;
      for (int z = 0; z < (dimension == 3 ? WIDTH : 1); z++)
        for (int y = 0; y < WIDTH; y++)
          for (int x = 0; x < WIDTH; x++, entry += count)
            *entry = along[0][x] * (along[1][y] * along[2][z]);
    }
}

static octiga_status add_entries(assembler *self, octiga_local number, octiga_matrix *matrix) {
  const octiga_seam_source *source = self->source;
  const octiga_level *fine = self->truncation.level;
  const piece at = self->pieces.data[number];
  const int size = self->truncation.size,
            members = (int)(self->start.data[number + 1] - self->start.data[number]);
  /* The uniform window will do for whole functions. */
  const octiga_block block = at.block >= 0
                                 ? fine->blocks.data[at.block]
                                 : (octiga_block){.cell = self->space->forest->leaves[at.leaf]};
  int rows[VOLUME];
  octiga_block_gram gram = {.dimension = self->space->forest->dimension,
                            .coefficients = source->sampler->means,
                            .count = octiga_cell_form_stride(members),
                            .splines = self->splines,
                            .rows = rows,
                            .matrix = self->entries};
  expand_functions(self, number, &block, gram.count);
  const octiga_local *nodes = at.block >= 0 ? fine->nodes.data + (size_t)at.block * size : NULL;
  if (nodes)
    octiga_truncation_retract(&self->truncation, nodes, gram.count, self->splines);
  for (int i = 0; i < size; i++)
    if (nodes && source->is_free[nodes[i]] != 0)
      memset(self->splines + i * gram.count, 0, gram.count * sizeof(double));
    else
      rows[gram.num_rows++] = i;
  octiga_local tables[3];
  for (int j = 0; j < gram.dimension; j++)
    OCTIGA_TRY(octiga_product_table_enter(source->table, source->hierarchy,
                                          (octiga_window_part){block.windows[j], 0, 2, {0}},
                                          &tables[j]));
  for (int j = 0; j < gram.dimension; j++)
    gram.products[j] = &source->table->products.data[tables[j]];
  OCTIGA_TRY(octiga_block_sample(source->sampler, source->level + 1, &block));
  source->sampler->sample->kernels->block_gram(&gram);
  octiga_matrix_add(matrix, members, self->cliques.data + self->start.data[number], self->entries,
                    gram.count);
  return OCTIGA_OK;
}

static octiga_status assemble(assembler *self, octiga_seam *seam) {
  const octiga_extraction_table *table = &self->space->table;
  const size_t terms = octiga_cell_form_stride(table->max_terms);
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->splines, VOLUME * terms));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->entries, terms * terms));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->factors, table->max_factors));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->known, table->max_factors));
  OCTIGA_TRY(list_pieces(self));
  const octiga_cliques cliques = {(octiga_local)self->pieces.count, self->start.data,
                                  self->cliques.data};
  OCTIGA_TRY(octiga_matrix_init(&seam->matrix, seam->layout.num_local, &cliques,
                                self->space->forest->budget));
  for (octiga_local i = 0; i < cliques.count; i++)
    OCTIGA_TRY(add_entries(self, i, &seam->matrix));
  octiga_matrix_finish(&seam->matrix);
  return OCTIGA_OK;
}

octiga_status octiga_seam_assemble(octiga_seam *seam, const octiga_seam_source *source,
                                   const octiga_local *members) {
  assembler self = {.source = source, .space = source->hierarchy->space, .members = members};
  octiga_status status =
      octiga_truncation_init(&self.truncation, source->hierarchy, source->level + 1);
  if (status == OCTIGA_OK)
    status = octiga_agree(seam->layout.comm, assemble(&self, seam));
  octiga_truncation_release(&self.truncation);
  free(self.pieces.data);
  free(self.cliques.data);
  free(self.start.data);
  free(self.splines);
  free(self.entries);
  free(self.factors);
  free(self.known);
  return status;
}
