#include "operator/term_reader.h"

#include <string.h>

octiga_status octiga_term_reader_init(octiga_term_reader *self, const octiga_scalar_form *scalar,
                                      octiga_stored_form *stored) {
  *self = (octiga_term_reader){.scalar = scalar, .stored = stored, .known = {.level = -1}};
  const octiga_space *space = stored->space;
  const size_t slots = octiga_slot(stored->components, 0);
  OCTIGA_TRY(octiga_term_list_init(&self->list, stored->components, space->forest->dimension,
                                   stored->kinds));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->terms, slots * slots));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->means, self->list.count));
  return octiga_sample_create(space, OCTIGA_QUADRATURE_ROUGH, 1, &self->sample);
}

void octiga_term_reader_release(octiga_term_reader *self) {
  octiga_term_list_release(&self->list);
  free(self->terms);
  free(self->means);
  octiga_sample_destroy(self->sample);
}

static void add_function(octiga_term_reader *self, int first, int end, const double *values,
                         int count) {
  const bool is_constant = memcmp(values, values + 1, (count - 1) * sizeof *values) == 0;
  for (int slot = first; slot < end && (!is_constant || values[0] != 0); slot++)
    self->terms[self->count++] =
        (octiga_term_values){slot, slot, is_constant ? NULL : values, values[0]};
}

static octiga_status read_functions(octiga_term_reader *self, const octiga_sample *sample) {
  const int count = sample->places.count;
  OCTIGA_TRY(octiga_form_evaluate(self->scalar, &sample->places, self->diffusion, self->reaction));
  self->count = 0;
  add_function(self, OCTIGA_VALUE, OCTIGA_FIRST, self->reaction, count);
  add_function(self, OCTIGA_FIRST, OCTIGA_FIRST + sample->space->forest->geometry->space_dimension,
               self->diffusion, count);
  return OCTIGA_OK;
}

static const octiga_stored_element *first_record(const octiga_stored_form *stored,
                                                 octiga_local leaf) {
  return &stored->records.data[stored->first_record[leaf]];
}

octiga_status octiga_term_reader_read(octiga_term_reader *self, octiga_sample *sample) {
  if (self->scalar)
    return read_functions(self, sample);
  const octiga_stored_element *record =
      first_record(self->stored, sample->element.cell) + sample->element.number;
  octiga_sample_demand(sample, record->derivatives);
  for (self->count = 0; self->count < record->count; self->count++) {
    const octiga_stored_coefficient *term =
        &self->stored->coefficients.data[record->first + self->count];
    self->terms[self->count] = (octiga_term_values){
        term->test, term->trial, octiga_stored_values(self->stored, term), term->constant};
  }
  return OCTIGA_OK;
}

static int count_elements(const octiga_stored_form *stored, octiga_local leaf) {
  return octiga_extraction_count_elements(octiga_space_extraction(stored->space, leaf));
}

bool octiga_stored_terms_are_constant(const octiga_stored_form *stored, octiga_local leaf) {
  const octiga_stored_element *record = first_record(stored, leaf);
  for (int k = 1; k < count_elements(stored, leaf); k++)
    if (record[k].first != record->first || record[k].count != record->count)
      return false;
  return record->is_constant;
}

/* Sets `terms` to the mean of each stored term over a leaf. */
static void average_stored(octiga_term_reader *self, octiga_local leaf) {
  const octiga_stored_form *stored = self->stored;
  const octiga_points *points = octiga_sample_whole_grid(stored->sample, -1);
  const int elements = count_elements(stored, leaf);
  self->count = 0;
  for (const octiga_stored_element *record = first_record(stored, leaf);
       record < first_record(stored, leaf) + elements; record++)
    for (int f = 0; f < record->count; f++) {
      const octiga_stored_coefficient *term = &stored->coefficients.data[record->first + f];
      const double *values = octiga_stored_values(stored, term);
      double mean = values ? 0 : term->constant;
      for (int i = 0; values && i < points->count; i++)
        mean += points->weights[i] * values[i];
      int k = record->element == 0 ? self->count : 0;
      while (k < self->count &&
             (self->terms[k].test != term->test || self->terms[k].trial != term->trial))
        k++;
      if (k == self->count)
        self->terms[self->count++] = (octiga_term_values){term->test, term->trial, NULL, 0};
      self->terms[k].constant += mean / elements;
    }
}

octiga_status octiga_term_reader_average(octiga_term_reader *self, const octiga_cell *cell,
                                         octiga_local leaf, int level) {
  enum { LARGEST_LEVELS = 2 };
  octiga_sample *sample = self->sample;
  const octiga_patch *patch = &sample->space->forest->geometry->patches[cell->patch];
  const octiga_cell tree = octiga_cell_at(cell->patch, cell->x, 0);
  const bool repeats = self->scalar ? octiga_form_repeats(self->scalar, sample->space, patch)
                                    : octiga_is_affine(sample->space, patch) &&
                                          octiga_stored_terms_are_constant(self->stored, leaf);
  const size_t coefficients = self->scalar ? 0 : first_record(self->stored, leaf)->first;
  if (repeats && self->known.level == level && self->known.cell_level == cell->level &&
      self->known.coefficients == coefficients &&
      memcmp(&tree, &self->known.tree, sizeof tree) == 0)
    return OCTIGA_OK;
  self->known.tree = tree;
  self->known.cell_level = cell->level;
  self->known.level = repeats ? level : -1;
  self->known.coefficients = coefficients;
  const bool is_large = cell->level < LARGEST_LEVELS && !repeats;
  sample->quadrature = is_large ? OCTIGA_QUADRATURE_FORM : OCTIGA_QUADRATURE_ROUGH;
  const octiga_element whole = octiga_whole_cell(cell, -1);
  octiga_sample_element(sample, &whole);
  if (self->scalar)
    OCTIGA_TRY(read_functions(self, sample));
  else
    average_stored(self, leaf);
  octiga_terms_pull_back(&self->list, sample, self->count, self->terms, level - cell->level,
                         self->means);
  return OCTIGA_OK;
}
