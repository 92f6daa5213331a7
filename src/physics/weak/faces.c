/* A form's terms on the boundary. */
#include "physics/weak/form.h"

#include <math.h>
#include <string.h>

static const octiga_face *face_of(const octiga_pass *pass, int component, size_t index) {
  return &pass->boundaries[component].all.data[index];
}

/* Coefficients may jump at the face, so the callback sees points just inside. */
octiga_status octiga_pass_run_inside(octiga_pass *pass, bool linearises) {
  octiga_batch *batch = &pass->batch;
  const octiga_sample *sample = batch->sample;
  const int face = batch->spot.face;
  octiga_values inside[3];
  octiga_places places = sample->places;
  for (int c = 0; c < 3; c++) {
    for (int i = 0; i < places.count; i++)
      inside[c][i] =
          places.x[c][i] + (face % 2 ? -1e-9 : 1e-9) *
                               sample->map[c][OCTIGA_FIRST + face / 2][sample->is_affine ? 0 : i];
    places.x[c] = inside[c];
  }
  batch->places = &places;
  const octiga_status status =
      (linearises ? octiga_pass_linearise : octiga_pass_run)(pass, &pass->form->cells);
  batch->places = &sample->places;
  return status;
}

static void subtract_product(int count, const double *a, const double *b, const double *c,
                             double *sum) {
  for (int i = 0; i < count; i++)
    sum[i] -= a[i] * b[i] * (c ? c[i] : 1);
}

/* Nitsche's terms for one component, whose flux is what the cell terms test with its gradient. They
 * are made as the Jacobian and the residual, since the matrix and the load are still being read. */
static void add_nitsche(octiga_batch *batch, int component, const double *data) {
  const int count = batch->places->count, value = octiga_slot(component, OCTIGA_VALUE);
  const int order = batch->sample->space->degree + 1;
  double *largest = octiga_batch_scratch(batch);
  for (int kind = OCTIGA_LOAD; kind <= OCTIGA_MATRIX; kind += OCTIGA_MATRIX - OCTIGA_LOAD)
    for (size_t f = 0; f < batch->factors[kind].count; f++) {
      const octiga_factor factor = batch->factors[kind].data[f];
      if (factor.test <= value || factor.test >= value + OCTIGA_SECOND)
        continue;
      const double *normal = batch->places->normal[factor.test - value - OCTIGA_FIRST];
      subtract_product(
          count, normal, factor.values, NULL,
          octiga_batch_factor(batch, (octiga_factor_kind)(kind + 1), value, factor.trial));
      if (kind == OCTIGA_LOAD || octiga_jet_order(factor.trial % OCTIGA_JET) != 1)
        continue;
      subtract_product(count, normal, factor.values, NULL,
                       octiga_batch_factor(batch, OCTIGA_JACOBIAN, factor.trial, value));
      subtract_product(count, normal, factor.values, data,
                       octiga_batch_factor(batch, OCTIGA_RESIDUAL, factor.trial, 0));
      for (int i = 0; factor.test == factor.trial && i < count; i++)
        largest[i] = fmax(largest[i], fabs(factor.values[i]));
    }
  double *mass = octiga_batch_factor(batch, OCTIGA_JACOBIAN, value, value),
         *load = octiga_batch_factor(batch, OCTIGA_RESIDUAL, value, 0);
  for (int i = 0; i < count; i++) {
    const double penalty =
        6 * order * order * largest[i] * octiga_sample_inverse_width(batch->sample, i);
    mass[i] += penalty;
    load[i] += penalty * data[i];
  }
}

static octiga_status impose_weakly(octiga_pass *pass, size_t index) {
  octiga_batch *batch = &pass->batch;
  const int components = pass->form->unknown->components;
  bool is_needed = false;
  for (int c = 0; c < components; c++)
    is_needed = is_needed || face_of(pass, c, index)->has_flux;
  if (!is_needed)
    return OCTIGA_OK;
  OCTIGA_TRY(octiga_pass_run_inside(pass, true));
  for (int c = 0; c < components; c++) {
    const octiga_condition *condition = face_of(pass, c, index)->label;
    if (face_of(pass, c, index)->has_flux)
      add_nitsche(batch, c, octiga_batch_evaluate(batch, condition->value));
  }
  for (octiga_factor_kind kind = OCTIGA_LOAD; kind <= OCTIGA_MATRIX;
       kind += OCTIGA_MATRIX - OCTIGA_LOAD) {
    octiga_batch_drop(batch, kind);
    const octiga_factors *made = &batch->factors[kind + 1];
    for (size_t f = 0; f < made->count; f++)
      memcpy(octiga_batch_factor(batch, kind, made->data[f].test, made->data[f].trial),
             made->data[f].values, batch->places->count * sizeof(double));
    octiga_batch_drop(batch, kind + 1);
  }
  return batch->status;
}

static octiga_status add_natural_data(octiga_pass *pass, size_t index) {
  octiga_batch *batch = &pass->batch;
  for (int c = 0; c < pass->form->unknown->components; c++) {
    const octiga_condition *condition = face_of(pass, c, index)->label;
    if (condition->type != OCTIGA_DIRICHLET && !octiga_function_is_zero(condition->value))
      OCTIGA_TRY(octiga_function_evaluate(condition->value, batch->places,
                                          octiga_batch_load(batch, c, OCTIGA_VALUE)));
    if (condition->type == OCTIGA_ROBIN)
      OCTIGA_TRY(
          octiga_function_evaluate(condition->alpha, batch->places,
                                   octiga_batch_matrix(batch, c, OCTIGA_VALUE, c, OCTIGA_VALUE)));
  }
  return batch->status;
}

octiga_status octiga_pass_face(octiga_pass *pass, size_t index, int step) {
  octiga_batch *batch = &pass->batch;
  octiga_batch_clear(batch);
  if (step < 2)
    return step == 0 ? impose_weakly(pass, index) : add_natural_data(pass, index);
  const octiga_term_source *source = &pass->form->boundary[step - 2];
  batch->label = face_of(pass, 0, index)->label;
  const int part = batch->geometry->patches[batch->element.patch].sides[batch->spot.face].part;
  return !source->parts || source->parts[part] ? octiga_pass_linearise(pass, source) : OCTIGA_OK;
}
