#include "operator/batch.h"

#include <math.h>
#include <string.h>

#include "operator/limit.h"

octiga_status octiga_batch_init(octiga_batch *batch, const octiga_space *space,
                                const octiga_field *unknown) {
  *batch = (octiga_batch){.geometry = space->forest->geometry, .unknown = unknown};
  OCTIGA_TRY(octiga_sample_create(space, OCTIGA_QUADRATURE_FORM, 1, &batch->sample));
  batch->places = &batch->sample->places;
  const size_t slots = unknown ? (size_t)octiga_slot(unknown->components, 0) : 0;
  return OCTIGA_ALLOCATE(batch->positions, OCTIGA_COEFFICIENT_KINDS * slots * slots);
}

void octiga_batch_release(octiga_batch *batch) {
  octiga_sample_destroy(batch->sample);
  for (int kind = 0; kind < OCTIGA_COEFFICIENT_KINDS; kind++)
    free(batch->coefficients[kind].data);
  for (size_t i = 0; i < batch->jets.count; i++)
    free(batch->jets.data[i]);
  for (size_t i = 0; i < batch->arrays.count; i++)
    free(batch->arrays.data[i]);
  free(batch->positions);
  free(batch->sampled.data);
  free((void *)batch->jets.data);
  free((void *)batch->arrays.data);
}

static int *find_position(const octiga_batch *batch, octiga_coefficient_kind kind, int test,
                          int trial) {
  const size_t slots = octiga_slot(batch->unknown->components, 0);
  return &batch->positions[(kind * slots + test) * slots + trial];
}

void octiga_batch_drop(octiga_batch *batch, octiga_coefficient_kind kind) {
  octiga_coefficients *list = &batch->coefficients[kind];
  for (size_t i = 0; i < list->count; i++)
    *find_position(batch, kind, list->data[i].test, list->data[i].trial) = 0;
  list->count = 0;
}

void octiga_batch_clear(octiga_batch *batch) {
  for (int kind = 0; kind < OCTIGA_COEFFICIENT_KINDS; kind++)
    octiga_batch_drop(batch, (octiga_coefficient_kind)kind);
  batch->arrays_used = 0;
}

void octiga_batch_reset(octiga_batch *batch) {
  batch->sampled.count = 0;
  octiga_batch_clear(batch);
}

bool octiga_batch_next(octiga_batch *batch, octiga_iterator *at) {
  if (!octiga_iterator_next(at, batch->sample))
    return false;
  octiga_batch_reset(batch);
  return true;
}

/* Keeps the first failure of a callback's calls, whose message is set. */
static double *give_up(octiga_batch *batch, octiga_status status) {
  if (batch->status == OCTIGA_OK)
    batch->status = status;
  return memset(batch->spare, 0, sizeof batch->spare);
}

#define REFUSE(batch, ...)                                                                         \
  give_up(batch, (batch)->status == OCTIGA_OK ? OCTIGA_REFUSE(__VA_ARGS__) : OCTIGA_BAD_INPUT)

double *octiga_batch_scratch(octiga_batch *batch) {
  if (batch->arrays_used == batch->arrays.count) {
    double *array = NULL;
    if (OCTIGA_RESERVE(batch->arrays, batch->arrays.count + 1) == OCTIGA_OK)
      array = octiga_allocate_aligned(64, sizeof(octiga_values));
    if (!array)
      return give_up(batch, OCTIGA_FAILURE);
    batch->arrays.data[batch->arrays.count++] = array;
  }
  return memset(batch->arrays.data[batch->arrays_used++], 0,
                octiga_padded(batch->places->count) * sizeof(double));
}

int octiga_batch_count(const octiga_batch *batch) {
  return batch->places->count;
}

int octiga_batch_dimension(const octiga_batch *batch) {
  return batch->geometry->space_dimension;
}

int octiga_batch_part(const octiga_batch *batch) {
  const octiga_sample *sample = batch->sample;
  if (!sample || sample->element.face < 0)
    return 0;
  const int part = octiga_element_part(sample->space, &sample->element, sample->element.face);
  return part < 0 ? 0 : batch->geometry->parts[part].id;
}

int octiga_batch_material(const octiga_batch *batch) {
  return batch->geometry->materials[batch->geometry->patches[batch->places->patch].material].id;
}

const double *octiga_batch_position(octiga_batch *batch, int j) {
  if (j < 0 || j > 2)
    return REFUSE(batch, "octiga_batch_position: the coordinate is %d, but must be 0, 1 or 2", j);
  return batch->places->x[j];
}

const double *octiga_batch_normal(octiga_batch *batch, int j) {
  if (j < 0 || j > 2)
    return REFUSE(batch, "octiga_batch_normal: the coordinate is %d, but must be 0, 1 or 2", j);
  if (!batch->places->normal[j])
    return REFUSE(batch, "octiga_batch_normal: the points are not on the boundary");
  return batch->places->normal[j];
}

const double *octiga_batch_metric(octiga_batch *batch, int j, int k) {
  if (j < 0 || j > 2 || k < 0 || k > 2)
    return REFUSE(batch, "octiga_batch_metric: the entry is (%d, %d), but each must be 0, 1 or 2",
                  j, k);
  if (!batch->sample)
    return REFUSE(batch, "octiga_batch_metric: Dirichlet data cannot read the mesh");
  octiga_sample_demand(batch->sample, 1);
  double *metric = octiga_batch_scratch(batch);
  for (int a = 0; a < batch->geometry->dimension; a++)
    octiga_batch_add(batch, 1, batch->sample->dual[a][j], batch->sample->dual[a][k], metric);
  return metric;
}

static octiga_status add_sampled_field(octiga_batch *batch, const octiga_field *field,
                                       int component) {
  if (batch->sampled.count == batch->jets.count) {
    OCTIGA_TRY(OCTIGA_RESERVE(batch->jets, batch->jets.count + 1));
    batch->jets.data[batch->jets.count] =
        octiga_allocate_aligned(64, OCTIGA_JET * sizeof(octiga_values));
    if (!batch->jets.data[batch->jets.count])
      return OCTIGA_FAILURE;
    batch->jets.count++;
  }
  const octiga_sampled_field sampled = {field, component, -1, 0,
                                        batch->jets.data[batch->sampled.count]};
  return OCTIGA_APPEND(batch->sampled, sampled);
}

/* `counts` says that a callback is asking, so that the form depends on this entry. */
static double *read_field(octiga_batch *batch, const octiga_field *field, int component,
                          int derivative, bool counts) {
  size_t r = 0;
  while (r < batch->sampled.count &&
         (batch->sampled.data[r].field != field || batch->sampled.data[r].component != component))
    r++;
  if (r == batch->sampled.count && add_sampled_field(batch, field, component) != OCTIGA_OK)
    return give_up(batch, OCTIGA_FAILURE);
  octiga_sampled_field *sampled = &batch->sampled.data[r];
  const int order = octiga_jet_order(derivative);
  if (order > sampled->derivatives) {
    /* What has been handed out stays as it is, since finite differences may have changed it. */
    const int known = sampled->derivatives < 0 ? 0 : octiga_jet_length(sampled->derivatives);
    octiga_values kept[OCTIGA_SECOND];
    const size_t size = batch->places->count * sizeof(double);
    for (int k = 0; k < known; k++)
      memcpy(kept[k], sampled->jet[k], size);
    sampled->derivatives = OCTIGA_MAX(order, OCTIGA_MIN(batch->sample->derivatives, 1));
    octiga_sample_demand(batch->sample, order);
    octiga_sample_extract(batch->sample, octiga_field_component(field, component));
    octiga_sample_jet(batch->sample, sampled->derivatives, sampled->jet);
    for (int k = 0; k < known; k++)
      memcpy(sampled->jet[k], kept[k], size);
  }
  sampled->asked |= (unsigned)counts << derivative;
  return sampled->jet[derivative];
}

static bool is_slot(octiga_batch *batch, const char *caller, const octiga_field *field,
                    int component, int derivative) {
  if (component < 0 || component >= field->components)
    REFUSE(batch, "%s: the component is %d, but the field has those from 0 to %d", caller,
           component, field->components - 1);
  else if (derivative < 0 || derivative >= OCTIGA_JET)
    REFUSE(batch, "%s: the derivative is %d, but must be from OCTIGA_VALUE to OCTIGA_DZZ", caller,
           derivative);
  else
    return true;
  return false;
}

static bool is_readable(octiga_batch *batch, const char *caller, const octiga_field *field,
                        int component, int derivative) {
  if (!batch->sample)
    REFUSE(batch, "%s: Dirichlet data cannot read fields", caller);
  else if (!field || field->space != batch->sample->space)
    REFUSE(batch, "%s: the field is %s", caller, field ? "of another space" : "NULL");
  else
    return is_slot(batch, caller, field, component, derivative);
  return false;
}

const double *octiga_batch_field(octiga_batch *batch, const octiga_field *field, int component,
                                 int derivative) {
  return is_readable(batch, __func__, field, component, derivative)
             ? read_field(batch, field, component, derivative, true)
             : batch->spare;
}

double *octiga_batch_unknown(octiga_batch *batch, int slot) {
  return read_field(batch, batch->unknown, slot / OCTIGA_JET, slot % OCTIGA_JET, false);
}

const double *octiga_batch_rate(octiga_batch *batch, const octiga_field *field, int component,
                                int derivative) {
  if (!is_readable(batch, __func__, field, component, derivative))
    return batch->spare;
  double *rate = octiga_batch_scratch(batch);
  if (field->clock.step == 0)
    return rate;
  const double *lag = read_field(batch, field, OCTIGA_LAG * field->components + component,
                                 derivative, false),
               *values = read_field(batch, field, component, derivative, true);
  for (int i = 0; i < batch->places->count; i++)
    rate[i] = field->clock.shift * values[i] - lag[i];
  return rate;
}

double *octiga_batch_find(const octiga_batch *batch, octiga_coefficient_kind kind, int test,
                          int trial) {
  const int position = *find_position(batch, kind, test, trial);
  return position ? batch->coefficients[kind].data[position - 1].values : NULL;
}

double *octiga_batch_coefficient(octiga_batch *batch, octiga_coefficient_kind kind, int test,
                                 int trial) {
  double *values = octiga_batch_find(batch, kind, test, trial);
  if (values)
    return values;
  const octiga_coefficient coefficient = {test, trial, octiga_batch_scratch(batch)};
  if (OCTIGA_APPEND(batch->coefficients[kind], coefficient) != OCTIGA_OK)
    return give_up(batch, OCTIGA_FAILURE);
  *find_position(batch, kind, test, trial) = (int)batch->coefficients[kind].count;
  return coefficient.values;
}

static double *ask_coefficient(octiga_batch *batch, const char *caller,
                               octiga_coefficient_kind kind, const int slots[4]) {
  if (!batch->unknown)
    return REFUSE(batch, "%s: only a form's callback has terms", caller);
  if (!is_slot(batch, caller, batch->unknown, slots[0], slots[1]) ||
      !is_slot(batch, caller, batch->unknown, slots[2], slots[3]))
    return batch->spare;
  return octiga_batch_coefficient(batch, kind, octiga_slot(slots[0], slots[1]),
                                  octiga_slot(slots[2], slots[3]));
}

double *octiga_batch_load(octiga_batch *batch, int test_component, int test_derivative) {
  return ask_coefficient(batch, __func__, OCTIGA_LOAD,
                         (const int[4]){test_component, test_derivative});
}

double *octiga_batch_residual(octiga_batch *batch, int test_component, int test_derivative) {
  return ask_coefficient(batch, __func__, OCTIGA_RESIDUAL,
                         (const int[4]){test_component, test_derivative});
}

double *octiga_batch_matrix(octiga_batch *batch, int test_component, int test_derivative,
                            int trial_component, int trial_derivative) {
  return ask_coefficient(
      batch, __func__, OCTIGA_MATRIX,
      (const int[4]){test_component, test_derivative, trial_component, trial_derivative});
}

double *octiga_batch_jacobian(octiga_batch *batch, int test_component, int test_derivative,
                              int trial_component, int trial_derivative) {
  return ask_coefficient(
      batch, __func__, OCTIGA_JACOBIAN,
      (const int[4]){test_component, test_derivative, trial_component, trial_derivative});
}

double *octiga_batch_mass(octiga_batch *batch, int test_component, int test_derivative,
                          int trial_component, int trial_derivative) {
  return ask_coefficient(
      batch, __func__, OCTIGA_RATE,
      (const int[4]){test_component, test_derivative, trial_component, trial_derivative});
}

const double *octiga_batch_evaluate(octiga_batch *batch, const octiga_function *function) {
  double *values = octiga_batch_scratch(batch);
  if (batch->status == OCTIGA_OK)
    batch->status = octiga_function_evaluate(function, batch->places, values);
  return values;
}

const double *octiga_batch_evaluate_limit(octiga_batch *batch, const octiga_function *function) {
  double *values = octiga_batch_scratch(batch);
  if (batch->status == OCTIGA_OK)
    batch->status = octiga_evaluate_limit(batch->sample, function, batch->places, values);
  return values;
}

const double *octiga_batch_evaluate_within(octiga_batch *batch, const octiga_function *function,
                                           double lower, double upper, const char *demand) {
  const double *values = octiga_batch_evaluate(batch, function);
  for (int i = 0; batch->status == OCTIGA_OK && i < (function->evaluate ? batch->places->count : 1);
       i++)
    if (values[i] <= lower || values[i] >= upper)
      batch->status = octiga_function_refuse(function, batch->places, i, values[i], demand);
  return values;
}

void octiga_batch_gradient(octiga_batch *batch, const octiga_function *function,
                           double *gradient[3]) {
  for (int j = 0; j < 3; j++)
    gradient[j] = octiga_batch_scratch(batch);
  if (!function->evaluate || batch->status != OCTIGA_OK)
    return;
  octiga_values slopes[3];
  batch->status = octiga_sample_slopes(batch->sample, function, slopes);
  for (int a = 0; batch->status == OCTIGA_OK && a < batch->geometry->dimension; a++)
    for (int j = 0; j < 3; j++)
      octiga_batch_add(batch, 1, slopes[a], batch->sample->dual[a][j], gradient[j]);
}

octiga_status octiga_batch_conclude(const octiga_batch *batch, int code, const char *what) {
  if (batch->status != OCTIGA_OK || code == 0)
    return batch->status;
  const double *const *x = batch->places->x;
  return OCTIGA_FAIL("the callback of %s returned %d near (%g, %g, %g)", what, code, x[0][0],
                     x[1][0], x[2][0]);
}

octiga_status octiga_batch_check(const octiga_batch *batch, const double *values,
                                 const char *what) {
  return octiga_function_check(&(octiga_function){.origin = what}, batch->places, values);
}

static int read_value(octiga_batch *batch, int component, double *values, void *context) {
  memcpy(values, octiga_batch_field(batch, context, component, OCTIGA_VALUE),
         batch->places->count * sizeof *values);
  return 0;
}

octiga_quantity octiga_field_quantity(const char *name, const octiga_field *field) {
  return (octiga_quantity){name, field->components, read_value, (void *)field};
}

octiga_status octiga_quantity_evaluate(const octiga_quantity *quantity, octiga_batch *batch,
                                       int component, double *values) {
  memset(values, 0, batch->places->count * sizeof *values);
  return octiga_batch_conclude(
      batch, quantity->function(batch, component, values, quantity->context), quantity->name);
}
