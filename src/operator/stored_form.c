#include "operator/stored_form.h"

#include <math.h>
#include <string.h>

#include "operator/kernels.h"
#include "operator/terms.h"

octiga_status octiga_stored_form_init(octiga_stored_form *stored, const octiga_space *space,
                                      int components) {
  *stored =
      (octiga_stored_form){.space = space, .components = components, .stiffness = {INFINITY, 0}};
  const size_t cells = space->forest->num_local;
  OCTIGA_TRY(OCTIGA_ALLOCATE(stored->sees_constants, components));
  OCTIGA_TRY(OCTIGA_ALLOCATE(stored->first_record, cells));
  OCTIGA_TRY(OCTIGA_ALLOCATE(stored->kinds, (size_t)components * components));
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
  free(stored->kinds);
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
    record->is_constant = false;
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

static void find_traits(octiga_stored_form *stored, const octiga_batch *batch,
                        octiga_stored_element *record) {
  double size = 0;
  for (int i = 0; i < record->count; i++) {
    const octiga_stored_coefficient *coefficient = &stored->coefficients.data[record->first + i];
    const int test = octiga_jet_order(coefficient->test % OCTIGA_JET),
              trial = octiga_jet_order(coefficient->trial % OCTIGA_JET);
    record->derivatives = (int16_t)OCTIGA_MAX(record->derivatives, OCTIGA_MAX(test, trial));
    stored->kinds[coefficient->test / OCTIGA_JET * stored->components +
                  coefficient->trial / OCTIGA_JET] |=
        record->face < 0 ? octiga_term_kind(test, trial) : 0;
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

/* A component's own coefficient of an entry of both jets, at two opposite points near the middle.
 */
static double find_own(const octiga_batch *batch, int component, int entry) {
  const int slot = octiga_slot(component, entry), count = batch->places->count,
            side = octiga_sample_grid(batch->sample)->rules[0].count,
            middle = (count - 1) / (side - 1) * ((side - 1) / 2);
  const double *values = octiga_batch_find(batch, OCTIGA_MATRIX, slot, slot);
  return values ? values[middle] + values[count - 1 - middle] : 0;
}

/* Whether a component has no stiffness in some direction and no mass, or a negative stiffness. */
static bool is_degenerate(const octiga_batch *batch, int component) {
  const int dimension = batch->geometry->dimension;
  int stiff = 0; /* directions; a surface needs only as many as it has */
  for (int j = 0; j < batch->geometry->space_dimension; j++) {
    const double bending = find_own(batch, component, octiga_jet_along(j, 2)),
                 stiffness =
                     bending != 0 ? bending : find_own(batch, component, octiga_jet_along(j, 1));
    if (stiffness < 0)
      return true;
    stiff += stiffness > 0;
  }
  return stiff < dimension && find_own(batch, component, OCTIGA_VALUE) <= 0;
}

/* Most records repeat the one before. Returns whether this one does, and then has its traits. */
static bool share_coefficients(octiga_stored_form *stored, octiga_stored_element *record) {
  if (stored->records.count == 0 || record->count == 0)
    return false;
  const octiga_stored_element *before = &stored->records.data[stored->records.count - 1];
  const octiga_stored_coefficient *coefficients = stored->coefficients.data;
  if (before->count != record->count || (before->face < 0) != (record->face < 0) ||
      memcmp((const void *)(coefficients + before->first),
             (const void *)(coefficients + record->first),
             record->count * sizeof *coefficients) != 0)
    return false;
  stored->coefficients.count = record->first;
  record->first = before->first;
  record->derivatives = before->derivatives;
  return true;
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
                                  .first = stored->coefficients.count,
                                  .is_constant = true};
  for (size_t i = 0; i < batch->coefficients[OCTIGA_MATRIX].count; i++)
    OCTIGA_TRY(
        store_coefficient(stored, &record, count, &batch->coefficients[OCTIGA_MATRIX].data[i]));
  if (stored->values.capacity > room)
    OCTIGA_TRY(check_memory(stored, &record));
  const bool repeats = share_coefficients(stored, &record);
  if (!repeats)
    find_traits(stored, batch, &record);
  if (record.face >= 0) {
    if (record.count == 0)
      return OCTIGA_OK;
    OCTIGA_TRY(OCTIGA_APPEND(stored->pieces, batch->sample->piece));
    return OCTIGA_APPEND(stored->records, record);
  }
  for (int c = 0; !repeats && c < stored->components; c++)
    stored->traits |= is_degenerate(batch, c) ? OCTIGA_IS_DEGENERATE : 0;
  if (!repeats)
    note_stiffness(stored, &record, count);
  if (record.element == 0)
    stored->first_record[record.cell] = stored->num_elements;
  stored->num_elements++;
  return OCTIGA_APPEND(stored->records, record);
}

void octiga_stored_form_finish(octiga_stored_form *stored) {
  const octiga_forest *forest = stored->space->forest;
  MPI_Allreduce(MPI_IN_PLACE, stored->kinds, stored->components * stored->components, MPI_UNSIGNED,
                MPI_BOR, forest->comm);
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
