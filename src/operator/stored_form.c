#include "operator/stored_form.h"

#include <math.h>
#include <string.h>

#include "operator/kernels.h"

octiga_status octiga_stored_form_init(octiga_stored_form *stored, const octiga_space *space,
                                      int components) {
  *stored =
      (octiga_stored_form){.space = space, .components = components, .stiffness = {INFINITY, 0}};
  const size_t cells = space->forest->num_local;
  OCTIGA_TRY(OCTIGA_ALLOCATE(stored->sees_constants, components));
  OCTIGA_TRY(OCTIGA_ALLOCATE(stored->first_record, cells));
  OCTIGA_TRY(OCTIGA_ALLOCATE(stored->means, components * cells));
  OCTIGA_TRY(OCTIGA_RESERVE(stored->records, 2 * cells));
  stored->jets =
      octiga_allocate_aligned(64, 2 * (size_t)octiga_slot(components, 0) * sizeof(octiga_values));
  return stored->jets ? octiga_sample_create(space, OCTIGA_QUADRATURE_FORM, 1, &stored->sample)
                      : OCTIGA_FAILURE;
}

void octiga_stored_form_release(octiga_stored_form *stored) {
  free(stored->sees_constants);
  free(stored->records.data);
  free(stored->pieces.data);
  free(stored->first_record);
  free(stored->coefficients.data);
  free(stored->values.data);
  free(stored->means);
  octiga_sample_destroy(stored->sample);
  free(stored->jets);
  *stored = (octiga_stored_form){0};
}

static bool is_constant(int count, const double *values) {
  return memcmp(values, values + 1, (count - 1) * sizeof *values) == 0;
}

static octiga_status store_coefficient(octiga_stored_form *stored, octiga_stored_element *record,
                                       int count, const octiga_coefficient *coefficient) {
  octiga_stored_coefficient kept = {coefficient->test, coefficient->trial, -1,
                                    coefficient->values[0]};
  if (!is_constant(count, coefficient->values)) {
    for (size_t i = record->first; kept.first < 0 && i < stored->coefficients.count; i++) {
      const double *earlier = octiga_stored_values(stored, &stored->coefficients.data[i]);
      if (earlier && earlier[0] == kept.constant &&
          memcmp((const void *)earlier, (const void *)coefficient->values,
                 count * sizeof *earlier) == 0)
        kept.first = stored->coefficients.data[i].first;
    }
    if (kept.first < 0) {
      const size_t room = octiga_padded(count);
      kept.first = (int64_t)stored->values.count;
      OCTIGA_TRY(OCTIGA_RESERVE(stored->values, stored->values.count + room));
      memcpy(stored->values.data + kept.first, coefficient->values, room * sizeof(double));
      stored->values.count += room;
    }
  } else if (kept.constant == 0) {
    return OCTIGA_OK;
  }
  record->count++;
  return OCTIGA_APPEND(stored->coefficients, kept);
}

/* Whether the term with test and trial function exchanged has the same coefficient, to 1e-8 of
 * `size`. */
static bool is_mirrored(const octiga_batch *batch, const octiga_coefficient *coefficient,
                        double size) {
  const double *mirror =
      octiga_batch_find(batch, OCTIGA_MATRIX, coefficient->trial, coefficient->test);
  bool is_same = true;
  for (int i = 0; coefficient->test != coefficient->trial && i < batch->places->count; i++)
    is_same &= fabs(coefficient->values[i] - (mirror ? mirror[i] : 0)) <= 1e-8 * size;
  return is_same;
}

static bool is_isotropic(const octiga_stored_form *stored, const octiga_stored_element *record) {
  const octiga_stored_coefficient *diffusion = NULL;
  int count = 0;
  for (int i = 0; i < record->count; i++) {
    const octiga_stored_coefficient *coefficient = &stored->coefficients.data[record->first + i];
    if (coefficient->test != coefficient->trial || coefficient->test >= OCTIGA_SECOND)
      return false;
    if (coefficient->test == OCTIGA_VALUE ||
        coefficient->test > stored->space->forest->geometry->space_dimension)
      continue;
    if (diffusion &&
        (diffusion->first != coefficient->first || diffusion->constant != coefficient->constant))
      return false;
    diffusion = coefficient;
    count++;
  }
  return count == 0 || count == stored->space->forest->geometry->space_dimension;
}

static void find_traits(octiga_stored_form *stored, const octiga_batch *batch,
                        octiga_stored_element *record) {
  double size = 0;
  for (int i = 0; i < record->count; i++) {
    const octiga_stored_coefficient *coefficient = &stored->coefficients.data[record->first + i];
    const int test = octiga_jet_order(coefficient->test % OCTIGA_JET),
              trial = octiga_jet_order(coefficient->trial % OCTIGA_JET);
    record->derivatives = OCTIGA_MAX(record->derivatives, OCTIGA_MAX(test, trial));
    stored->traits |= (record->derivatives == 2 ? OCTIGA_HAS_HESSIANS : 0) |
                      (test + trial == 4 ? OCTIGA_TESTS_HESSIANS : 0);
    stored->sees_constants[coefficient->trial / OCTIGA_JET] |= trial == 0;
    size = fmax(size, fabs(coefficient->constant));
  }
  const octiga_coefficients *matrix = &batch->coefficients[OCTIGA_MATRIX];
  for (size_t i = 0; !(stored->traits & OCTIGA_IS_ASYMMETRIC) && i < matrix->count; i++)
    stored->traits |= is_mirrored(batch, &matrix->data[i], size) ? 0 : OCTIGA_IS_ASYMMETRIC;
  if (record->face >= 0)
    stored->traits |= record->count > 0 ? OCTIGA_HAS_FACES : 0;
  else if (stored->components > 1 || batch->sample->is_rational || !is_isotropic(stored, record))
    stored->traits |= OCTIGA_IS_GENERAL;
}

/* An element counts by its stiffest direction, so that anisotropy is not taken for a contrast. */
static void note_stiffness(octiga_stored_form *stored, const octiga_stored_element *record,
                           int count) {
  octiga_range stiffest = {0, 0};
  for (int f = 0; f < record->count; f++) {
    const octiga_stored_coefficient *coefficient = &stored->coefficients.data[record->first + f];
    if (coefficient->test != coefficient->trial || coefficient->test % OCTIGA_JET == OCTIGA_VALUE)
      continue;
    octiga_range range = {coefficient->constant, coefficient->constant};
    if (coefficient->first >= 0)
      octiga_range_widen(&range, count, octiga_stored_values(stored, coefficient));
    stiffest.least = OCTIGA_MAX(stiffest.least, range.least);
    stiffest.largest = OCTIGA_MAX(stiffest.largest, range.largest);
  }
  if (stiffest.least > 0)
    octiga_range_widen(&stored->stiffness, 2, (const double[2]){stiffest.least, stiffest.largest});
}

/* Adds to the cell's `means`, with point i standing for that share of the element. */
static void add_means(octiga_stored_form *stored, const octiga_sample *sample,
                      const octiga_stored_element *record, int i, double share) {
  const int *pieces = octiga_space_extraction(stored->space, record->cell)->pieces;
  const double weight = octiga_sample_weight(sample, i);
  share *= sample->measure[i] / (sample->points->weights[i] * weight * weight);
  double duals[3][3] = {{0}};
  for (int a = 0; a < sample->points->dimension; a++)
    for (int j = 0; j < 3; j++)
      duals[j][a] = sample->dual[a][j][i] * (pieces[a] == 2 ? 0.5 : 1);
  for (int f = 0; f < record->count; f++) {
    const octiga_stored_coefficient *coefficient = &stored->coefficients.data[record->first + f];
    const int component = coefficient->test / OCTIGA_JET, test = coefficient->test % OCTIGA_JET,
              trial = coefficient->trial - octiga_slot(component, 0);
    const double value =
        share * (coefficient->first < 0 ? coefficient->constant
                                        : octiga_stored_values(stored, coefficient)[i]);
    double *means =
        stored->means[(size_t)component * stored->space->forest->num_local + record->cell];
    if (test == OCTIGA_VALUE && trial == OCTIGA_VALUE)
      means[OCTIGA_MASS] += value;
    if (octiga_jet_order(test) != 1 || octiga_jet_order(trial) != 1)
      continue;
    const double *u = duals[test - OCTIGA_FIRST], *v = duals[trial - OCTIGA_FIRST];
    for (int a = 0, k = 0; a < 3; a++)
      for (int b = 0; b <= a; b++)
        means[k++] += value / 2 * (u[a] * v[b] + u[b] * v[a]);
  }
}

/* Most records repeat the one before. */
static void share_coefficients(octiga_stored_form *stored, octiga_stored_element *record) {
  if (stored->records.count == 0 || record->count == 0)
    return;
  const octiga_stored_element *before = &stored->records.data[stored->records.count - 1];
  const octiga_stored_coefficient *coefficients = stored->coefficients.data;
  if (before->count == record->count && memcmp((const void *)(coefficients + before->first),
                                               (const void *)(coefficients + record->first),
                                               record->count * sizeof *coefficients) == 0) {
    stored->coefficients.count = record->first;
    record->first = before->first;
  }
}

/* The need that a refusal gives is for all cells, if the rest are like those so far. */
static octiga_status check_memory(const octiga_stored_form *stored,
                                  const octiga_stored_element *record) {
  const octiga_forest *forest = stored->space->forest;
  const double room = (double)stored->values.capacity * sizeof(double),
               share = record->face < 0 ? (record->cell + 1.0) / forest->num_local : 1;
  if (octiga_forest_check_memory(forest, room, "the form") == OCTIGA_OK)
    return OCTIGA_OK;
  return octiga_forest_check_memory(
      forest, fmax(room, (double)stored->values.count * sizeof(double) / share), "the form");
}

octiga_status octiga_stored_form_add(octiga_stored_form *stored, octiga_batch *batch) {
  const int count = batch->places->count;
  const size_t room = stored->values.capacity;
  const octiga_element *element = &batch->sample->element;
  octiga_stored_element record = {.cell = element->cell,
                                  .element = (int16_t)element->number,
                                  .face = (int16_t)element->face,
                                  .first = stored->coefficients.count};
  for (size_t i = 0; i < batch->coefficients[OCTIGA_MATRIX].count; i++)
    OCTIGA_TRY(
        store_coefficient(stored, &record, count, &batch->coefficients[OCTIGA_MATRIX].data[i]));
  if (stored->values.capacity > room)
    OCTIGA_TRY(check_memory(stored, &record));
  find_traits(stored, batch, &record);
  share_coefficients(stored, &record);
  if (record.face >= 0) {
    if (record.count == 0)
      return OCTIGA_OK;
    OCTIGA_TRY(OCTIGA_APPEND(stored->pieces, batch->sample->piece));
    return OCTIGA_APPEND(stored->records, record);
  }
  note_stiffness(stored, &record, count);
  /* Two opposite points near the middle stand for the element. */
  const int side = octiga_sample_grid(batch->sample)->rules[0].count,
            middle = (count - 1) / (side - 1) * ((side - 1) / 2);
  add_means(stored, batch->sample, &record, middle, 0.5);
  add_means(stored, batch->sample, &record, count - 1 - middle, 0.5);
  if (record.element == 0)
    stored->first_record[record.cell] = stored->num_elements;
  stored->num_elements++;
  return OCTIGA_APPEND(stored->records, record);
}

void octiga_stored_form_finish(octiga_stored_form *stored) {
  const octiga_forest *forest = stored->space->forest;
  for (size_t i = 0; stored->num_elements > 0 && i < (size_t)stored->components * forest->num_local;
       i++) {
    double least = INFINITY;
    for (int j = 0; j < forest->dimension; j++)
      least = fmin(least, stored->means[i][octiga_symmetric(j, j)]);
    if (least < 0 || (least == 0 && stored->means[i][OCTIGA_MASS] <= 0))
      stored->traits |= OCTIGA_IS_DEGENERATE;
  }
  MPI_Allreduce(MPI_IN_PLACE, &stored->traits, 1, MPI_UNSIGNED, MPI_BOR, forest->comm);
  MPI_Allreduce(MPI_IN_PLACE, stored->sees_constants, stored->components, MPI_C_BOOL, MPI_LOR,
                forest->comm);
}

void octiga_stored_form_visit(octiga_stored_form *stored, const octiga_stored_element *record) {
  const octiga_element element =
      octiga_local_element(stored->space, record->cell, record->element, record->face);
  stored->sample->derivatives = OCTIGA_MAX(record->derivatives, 1);
  if (record->face < 0)
    octiga_sample_element(stored->sample, &element);
  else
    octiga_sample_piece(stored->sample, &element,
                        &stored->pieces.data[record - stored->records.data - stored->num_elements]);
}

void octiga_stored_form_apply(octiga_stored_form *stored, bool only_faces, const double *in,
                              double *out) {
  octiga_sample *sample = stored->sample;
  const size_t length = stored->space->layout.num_local;
  octiga_values *trials = stored->jets, *tests = trials + octiga_slot(stored->components, 0);
  for (size_t r = only_faces ? stored->num_elements : 0; r < stored->records.count; r++) {
    const octiga_stored_element *record = &stored->records.data[r];
    octiga_stored_form_visit(stored, record);
    const int count = sample->places.count;
    for (int c = 0; c < stored->components; c++) {
      octiga_sample_extract(sample, in + c * length);
      octiga_sample_jet(sample, record->derivatives, trials + octiga_slot(c, 0));
      for (int k = 0; k < octiga_jet_length(record->derivatives); k++)
        memset(tests[octiga_slot(c, k)], 0, octiga_padded(count) * sizeof(double));
    }
    for (int f = 0; f < record->count; f++) {
      const octiga_stored_coefficient *coefficient = &stored->coefficients.data[record->first + f];
      sample->kernels->add_product(count, coefficient->constant,
                                   octiga_stored_values(stored, coefficient),
                                   trials[coefficient->trial], tests[coefficient->test]);
    }
    for (int c = 0; c < stored->components; c++)
      octiga_sample_test_jet(sample, record->derivatives, tests + octiga_slot(c, 0),
                             out + c * length);
  }
}

void octiga_stored_form_read(const octiga_stored_form *stored, const octiga_sample *sample,
                             double *diffusion, double *reaction) {
  const octiga_stored_element *record =
      &stored->records.data[stored->first_record[sample->element.cell] + sample->element.number];
  const int count = sample->places.count;
  memset(diffusion, 0, count * sizeof *diffusion);
  memset(reaction, 0, count * sizeof *reaction);
  for (int f = 0; f < record->count; f++) {
    const octiga_stored_coefficient *coefficient = &stored->coefficients.data[record->first + f];
    double *target = coefficient->test == OCTIGA_VALUE ? reaction : diffusion;
    if (coefficient->test <= OCTIGA_DX && coefficient->first >= 0)
      memcpy(target, octiga_stored_values(stored, coefficient), count * sizeof *target);
    for (int i = 0; coefficient->test <= OCTIGA_DX && coefficient->first < 0 && i < count; i++)
      target[i] = coefficient->constant;
  }
}

bool octiga_stored_form_is_uniform(const octiga_stored_form *stored, double *diffusion,
                                   double *reaction) {
  *diffusion = *reaction = 0;
  const octiga_stored_element *first = stored->records.data;
  for (size_t r = 0; r < stored->num_elements; r++)
    if (first[r].first != first->first || first[r].count != first->count)
      return false;
  for (int f = 0; stored->num_elements > 0 && f < first->count; f++) {
    const octiga_stored_coefficient *coefficient = &stored->coefficients.data[first->first + f];
    if (coefficient->first >= 0)
      return false;
    if (coefficient->test <= OCTIGA_DX)
      *(coefficient->test == OCTIGA_VALUE ? reaction : diffusion) = coefficient->constant;
  }
  return true;
}
