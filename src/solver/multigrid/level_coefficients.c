#include "solver/multigrid/level_coefficients.h"

#include <math.h>
#include <string.h>

#include "base/sparse_exchange.h"
#include "solver/multigrid/definite_terms.h"

enum { PENALTIES = sizeof(octiga_penalties) / sizeof(double) };

typedef struct level_averager {
  const octiga_hierarchy *hierarchy;
  octiga_term_reader *reader;
  octiga_level_coefficients *levels;
  /* For each level: the last block that starts at the leaf at hand or before it; and what the local
   * leaves add to the block above the first one, if that is another rank's. */
  octiga_local cursors[OCTIGA_NUM_LEVELS];
  double *foreign;
  octiga_exchange exchange;
} level_averager;

/* The cell whose block on a level holds a leaf. */
static octiga_cell find_parent(const octiga_cell *leaf, int level) {
  return octiga_cell_at(leaf->patch, leaf->x, OCTIGA_MAX(level - 1, 0));
}

/* The row on level l that a leaf adds to. Leaves come in ascending order. */
static double *find_row(level_averager *self, int l, octiga_local leaf) {
  const octiga_level *level = &self->hierarchy->levels[l];
  const octiga_block *blocks = level->blocks.data;
  octiga_local *at = &self->cursors[l];
  while ((size_t)*at + 1 < level->blocks.count && blocks[*at + 1].leaf <= leaf)
    ++*at;
  return level->blocks.count > 0 && blocks[*at].leaf <= leaf && blocks[*at].is_own
             ? octiga_level_coefficients_row(&self->levels[l], *at)
             : self->foreign + (size_t)l * self->levels->row_length;
}

/* A leaf's share of a block of level l, in `dimension` directions. */
static double find_share(const octiga_cell *leaf, int l, int dimension) {
  return ldexp(1, dimension * (OCTIGA_MAX(l - 1, 0) - leaf->level));
}

/* Leaves in a row that have the same block and the same means are added as one. */
static octiga_status add_cells(level_averager *self) {
  const octiga_hierarchy *hierarchy = self->hierarchy;
  const octiga_forest *forest = hierarchy->space->forest;
  const octiga_stored_form *stored = self->reader->stored;
  for (octiga_local i = 0, end = 0; i < forest->num_local; i = end) {
    const octiga_cell *leaf = &forest->leaves[i];
    const size_t terms = stored->records.data[stored->first_record[i]].first;
    const bool repeats =
        octiga_is_affine(hierarchy->space, &forest->geometry->patches[leaf->patch]);
    for (end = i + 1; repeats && end < forest->num_local &&
                      forest->leaves[end].level == leaf->level &&
                      memcmp(&hierarchy->leaf_blocks[end], &hierarchy->leaf_blocks[i],
                             sizeof(octiga_leaf_block)) == 0 &&
                      stored->records.data[stored->first_record[end]].first == terms &&
                      octiga_stored_terms_are_constant(stored, end);)
      end++;
    OCTIGA_TRY(octiga_term_reader_average(self->reader, leaf, i, leaf->level));
    for (int l = 0; l <= hierarchy->leaf_blocks[i].level; l++)
      octiga_terms_add_scaled(&self->reader->list, self->reader->means, l - leaf->level,
                              (end - i) * find_share(leaf, l, forest->dimension),
                              find_row(self, l, i));
  }
  return OCTIGA_OK;
}

/* The integrals over a face record of each component's penalties, with the slope along its leaf. */
static void integrate_face(octiga_stored_form *stored, const octiga_stored_element *record,
                           double integrals[][2]) {
  const octiga_sample *sample = stored->sample;
  octiga_stored_form_visit(stored, record);
  const int normal = record->face / 2;
  const double pieces = octiga_space_extraction(stored->space, record->cell)->pieces[normal];
  memset(integrals, 0, stored->components * sizeof *integrals);
  for (int f = 0; f < record->count; f++) {
    const octiga_stored_coefficient *term = &stored->coefficients.data[record->first + f];
    const double *values = octiga_stored_values(stored, term);
    const int c = term->test / OCTIGA_JET, test = term->test % OCTIGA_JET,
              trial = term->trial % OCTIGA_JET, order = octiga_jet_order(test);
    if (term->trial / OCTIGA_JET != c || octiga_jet_order(trial) != order || order == 2)
      continue;
    for (int i = 0; i < sample->places.count; i++) {
      const double weight = octiga_sample_weight(sample, i),
                   chain = order == 0 ? 1
                                      : sample->dual[normal][test - OCTIGA_FIRST][i] *
                                            sample->dual[normal][trial - OCTIGA_FIRST][i] /
                                            (pieces * pieces);
      integrals[c][order] +=
          sample->measure[i] * chain * (values ? values[i] : term->constant) / (weight * weight);
    }
  }
}

static void add_face(const octiga_level_coefficients *form, const octiga_stored_element *record,
                     double integrals[][2], double *row) {
  const int l = form->level_number,
            leaf_level = form->hierarchy->space->forest->leaves[record->cell].level;
  const double area = l > 0 ? 1 << (form->dimension - 1) : 1;
  for (int c = 0; c < form->terms->components; c++) {
    double *penalties = row + form->terms->count + c * PENALTIES + 2 * record->face;
    penalties[0] += integrals[c][0] / area;
    penalties[1] += ldexp(integrals[c][1], 2 * (l - leaf_level)) / area;
  }
}

static void add_faces(level_averager *self) {
  octiga_stored_form *stored = self->reader->stored;
  memset(self->cursors, 0, sizeof self->cursors);
  for (size_t r = stored->num_elements; r < stored->records.count; r++) {
    const octiga_stored_element *record = &stored->records.data[r];
    double integrals[OCTIGA_MAX_COMPONENTS][2];
    integrate_face(stored, record, integrals);
    for (int l = 0; l <= self->hierarchy->leaf_blocks[record->cell].level; l++)
      add_face(&self->levels[l], record, integrals, find_row(self, l, record->cell));
  }
}

static octiga_status sample_blocks(const level_averager *self,
                                   const octiga_level_coefficients *form) {
  for (octiga_local b = 0; b < (octiga_local)form->level->blocks.count; b++) {
    const octiga_block *block = &form->level->blocks.data[b];
    if (!block->is_own)
      continue;
    OCTIGA_TRY(octiga_term_reader_average(self->reader, &block->cell, -1, form->level_number));
    memcpy(octiga_level_coefficients_row(form, b), self->reader->means,
           form->terms->count * sizeof(double));
  }
  return OCTIGA_OK;
}

/* A message is a level's number, and then a row. */
static octiga_status send_foreign(level_averager *self) {
  const octiga_forest *forest = self->hierarchy->space->forest;
  const size_t length = self->levels->row_length;
  for (int l = 0; forest->num_local > 0 && l <= forest->leaves->level; l++) {
    const octiga_cell parent = find_parent(forest->leaves, l);
    const int owner = octiga_forest_owner(forest, &parent);
    if (owner == forest->rank)
      continue;
    OCTIGA_TRY(octiga_exchange_add(&self->exchange, owner, &(double){l}, sizeof(double)));
    OCTIGA_TRY(octiga_exchange_add(&self->exchange, owner, self->foreign + l * length,
                                   length * sizeof(double)));
  }
  return OCTIGA_OK;
}

static octiga_status average_locally(level_averager *self) {
  const octiga_hierarchy *hierarchy = self->hierarchy;
  const octiga_term_list *terms = &self->reader->list;
  const bool has_faces = self->reader->stored->traits & OCTIGA_HAS_FACES;
  const int length = terms->count + has_faces * terms->components * PENALTIES;
  for (int l = 0; l < hierarchy->num_levels; l++) {
    octiga_level_coefficients *form = &self->levels[l];
    *form = (octiga_level_coefficients){
        hierarchy, &hierarchy->levels[l], l, hierarchy->dimension, terms,
        has_faces, .row_length = length};
    OCTIGA_TRY(OCTIGA_ALLOCATE(form->rows, form->level->blocks.count * length));
    if (self->reader->scalar)
      OCTIGA_TRY(sample_blocks(self, form));
  }
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->foreign, (size_t)hierarchy->num_levels * length));
  if (!self->reader->scalar)
    OCTIGA_TRY(add_cells(self));
  add_faces(self);
  return self->reader->scalar && !has_faces ? OCTIGA_OK : send_foreign(self);
}

/* A block that goes on beyond this rank's leaves is the last of its level. */
static void take_foreign(level_averager *self) {
  const int length = self->levels->row_length;
  octiga_item_iterator items = {.exchange = &self->exchange};
  for (const double *sent; (sent = octiga_next_item(&items, (length + 1) * sizeof(double)));) {
    const octiga_level_coefficients *form = &self->levels[(int)sent[0]];
    double *row = octiga_level_coefficients_row(form, (octiga_local)form->level->blocks.count - 1);
    for (int k = 0; k < length; k++)
      row[k] += sent[1 + k];
  }
}

static octiga_status finish_row(const octiga_level_coefficients *form, double *row) {
  for (int k = form->terms->count; k < form->row_length; k++)
    row[k] = OCTIGA_MAX(row[k], 0);
  return octiga_terms_make_definite(form->terms, row);
}

static octiga_status finish_rows(const octiga_level_coefficients *form) {
  const size_t size = form->row_length * sizeof(double);
  double *before = NULL; /* the last row that differed from its predecessor, as it came */
  octiga_status status = OCTIGA_ALLOCATE(before, form->row_length);
  for (octiga_local b = 0; status == OCTIGA_OK && b < (octiga_local)form->level->blocks.count;
       b++) {
    double *row = octiga_level_coefficients_row(form, b);
    if (b > 0 && memcmp((const void *)row, (const void *)before, size) == 0) {
      memcpy(row, row - form->row_length, size);
    } else {
      memcpy(before, row, size);
      status = finish_row(form, row);
    }
  }
  free(before);
  return status;
}

octiga_status octiga_level_coefficients_find(const octiga_hierarchy *hierarchy,
                                             octiga_term_reader *reader,
                                             octiga_level_coefficients *levels) {
  MPI_Comm comm = hierarchy->space->forest->comm;
  level_averager self = {.hierarchy = hierarchy, .reader = reader, .levels = levels};
  octiga_status status = octiga_exchange_run(comm, average_locally(&self), &self.exchange);
  if (status == OCTIGA_OK)
    take_foreign(&self);
  for (int l = 0; status == OCTIGA_OK && l < hierarchy->num_levels; l++)
    status = finish_rows(&levels[l]);
  free(self.foreign);
  octiga_exchange_release(&self.exchange);
  return octiga_agree(comm, status);
}

octiga_status octiga_level_coefficients_of_leaf(const octiga_level_coefficients *form,
                                                octiga_term_reader *reader, octiga_local leaf,
                                                double *row) {
  octiga_stored_form *stored = reader->stored;
  OCTIGA_TRY(octiga_term_reader_average(reader, &stored->space->forest->leaves[leaf], leaf,
                                        form->level_number));
  memset(row, 0, form->row_length * sizeof *row);
  memcpy(row, reader->means, form->terms->count * sizeof *row);
  size_t r = stored->num_elements;
  for (size_t end = stored->records.count; r < end;) {
    const size_t middle = r + (end - r) / 2;
    if (stored->records.data[middle].cell < leaf)
      r = middle + 1;
    else
      end = middle;
  }
  for (; r < stored->records.count && stored->records.data[r].cell == leaf; r++) {
    double integrals[OCTIGA_MAX_COMPONENTS][2];
    integrate_face(stored, &stored->records.data[r], integrals);
    add_face(form, &stored->records.data[r], integrals, row);
  }
  return finish_row(form, row);
}
