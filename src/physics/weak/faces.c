/* A form's terms on the boundary. */
#include "physics/weak/assembler.h"

#include <math.h>
#include <string.h>

#include "operator/kernels.h"
#include "operator/limit.h"

static const octiga_face *face_of(const octiga_assembler *assembler, int component, size_t index) {
  return &assembler->boundaries[component].faces.data[index];
}

/* The callback sees points just inside the element. */
static octiga_status run_inside(octiga_assembler *assembler, const octiga_term_source *source,
                                bool linearises) {
  octiga_batch *batch = &assembler->batch;
  const octiga_sample *sample = batch->sample;
  octiga_values inside[3];
  const octiga_places places =
      octiga_move_inwards(sample, &sample->places, OCTIGA_INWARD_STEP, 1, inside);
  batch->places = &places;
  const octiga_status status =
      (linearises ? octiga_assembler_linearise : octiga_assembler_run)(assembler, source);
  batch->places = &sample->places;
  return status;
}

octiga_status octiga_assembler_run_inside(octiga_assembler *assembler, bool linearises) {
  return run_inside(assembler, &assembler->form->cells, linearises);
}

typedef struct boundary_callback {
  octiga_batch *batch;
  const octiga_term_source *source;
} boundary_callback;

/* A sum of the callback's coefficients, as a function that jumps where one of them does. Their
 * weights differ, so that jumps do not cancel. A failure is left for the proper run to report. */
static void sum_coefficients(void *context, const octiga_places *places, double *values) {
  const boundary_callback *callback = context;
  octiga_batch *batch = callback->batch;
  octiga_batch_clear(batch);
  batch->places = places;
  const bool fails =
      callback->source->terms(batch, callback->source->context) != 0 || batch->status != OCTIGA_OK;
  const int count = places->count;
  for (int i = 0; i < count; i++)
    values[i] = fails ? NAN : 0;
  for (int kind = 0; kind < OCTIGA_COEFFICIENT_KINDS; kind++)
    for (size_t f = 0; f < batch->coefficients[kind].count; f++) {
      const octiga_coefficient *term = &batch->coefficients[kind].data[f];
      const double weight = sqrt(2 + kind + OCTIGA_PI * (term->test + 0.1 * term->trial));
      for (int i = 0; i < count; i++)
        values[i] += weight * term->values[i];
    }
  batch->places = &batch->sample->places;
  batch->status = OCTIGA_OK;
}

/* A boundary callback sees the points on the face, unless its terms need their limits. */
static octiga_status add_callback(octiga_assembler *assembler, const octiga_term_source *source) {
  octiga_batch *batch = &assembler->batch;
  OCTIGA_TRY(batch->status);
  const octiga_function sum = {.evaluate = sum_coefficients,
                               .context = &(boundary_callback){batch, source}};
  octiga_values values;
  sum_coefficients(sum.context, batch->places, values);
  return octiga_replace_by_limits(batch->sample, &sum, batch->places, values)
             ? run_inside(assembler, source, true)
             : octiga_assembler_linearise(assembler, source);
}

/* The weight of a derivative in the normal derivative of the same order: 1, n_j, or n_j n_k. NULL
 * stands for ones. */
static const double *normal_part(octiga_batch *batch, int derivative) {
  const int *orders = octiga_jet_orders(derivative);
  const double *const *normal = batch->places->normal, *first = NULL;
  for (int j = 0; j < 3; j++)
    for (int k = 0; k < orders[j]; k++) {
      if (!first) {
        first = normal[j];
        continue;
      }
      double *product = octiga_batch_scratch(batch);
      octiga_batch_add(batch, 1, first, normal[j], product);
      return product;
    }
  return first;
}

/* Adds the two terms with a flux, for one derivative that the trace is made of. `weight` is its
 * weight in the trace, and `data` is what it is to equal. */
static void add_flux_terms(octiga_batch *batch, int slot, const double *weight,
                           const double *data) {
  const int count = batch->places->count, order = octiga_jet_order(slot % OCTIGA_JET);
  for (int kind = OCTIGA_LOAD; kind <= OCTIGA_MATRIX; kind += OCTIGA_MATRIX - OCTIGA_LOAD)
    for (size_t f = 0; f < batch->coefficients[kind].count; f++) {
      const octiga_coefficient term = batch->coefficients[kind].data[f];
      if (term.test / OCTIGA_JET != slot / OCTIGA_JET ||
          octiga_jet_order(term.test % OCTIGA_JET) != order + 1)
        continue;
      const double *normal = normal_part(batch, term.test % OCTIGA_JET);
      double *flux = octiga_batch_scratch(batch);
      for (int i = 0; i < count; i++)
        flux[i] = normal[i] * term.values[i] * (weight ? weight[i] : 1);
      octiga_batch_add(
          batch, -1, flux, NULL,
          octiga_batch_coefficient(batch, (octiga_coefficient_kind)(kind + 1), slot, term.trial));
      if (kind == OCTIGA_LOAD || octiga_jet_order(term.trial % OCTIGA_JET) != order + 1)
        continue;
      octiga_batch_add(batch, -1, flux, NULL,
                       octiga_batch_coefficient(batch, OCTIGA_JACOBIAN, term.trial, slot));
      octiga_batch_add(batch, -1, flux, data,
                       octiga_batch_coefficient(batch, OCTIGA_RESIDUAL, term.trial, 0));
    }
}

/* A polynomial of degree p has |u|^2 on a face at most (p + 1)^2 / h of that on the element. Twice
 * that for each of 3 faces, times the stiffness, keeps Nitsche's form definite. */
static const double *find_penalty(octiga_batch *batch, int component, int order) {
  const int degree = batch->sample->space->degree;
  double *penalty = octiga_batch_scratch(batch);
  for (int j = 0; j < 3; j++) {
    const int slot = octiga_slot(component, order == 0 ? OCTIGA_DX + j : octiga_second(j, j));
    const double *stiffness = octiga_batch_find(batch, OCTIGA_MATRIX, slot, slot);
    for (int i = 0; stiffness && i < batch->places->count; i++)
      penalty[i] = fmax(penalty[i], fabs(stiffness[i]));
  }
  for (int i = 0; i < batch->places->count; i++)
    penalty[i] *= 6 * (degree + 1) * (degree + 1) * octiga_sample_inverse_width(batch->sample, i);
  return penalty;
}

/* Nitsche's terms for the condition that a component's trace equals `data`:
 *
 *   - flux(u) trace(v) - flux(v) (trace(u) - data) + penalty (trace(u) - data) trace(v).
 *
 * The trace is the value for order 0, and the normal derivative for order 1. The flux is the normal
 * part of what the cell terms test with the derivatives of the next order: a heat flux, a traction
 * or a moment. The terms are made as the Jacobian and the residual, since the matrix and the load
 * are still being read. */
static void add_nitsche(octiga_batch *batch, int component, int order, const double *data) {
  const int first = order == 0 ? OCTIGA_VALUE : OCTIGA_DX,
            end = first + (order == 0 ? 1 : octiga_batch_dimension(batch));
  const double *penalty = find_penalty(batch, component, order);
  for (int test = first; test < end; test++) {
    const int slot = octiga_slot(component, test);
    const double *weight = normal_part(batch, test);
    double *entry = octiga_batch_scratch(batch), *scaled_penalty = octiga_batch_scratch(batch);
    octiga_batch_add(batch, 1, data, weight, entry);
    add_flux_terms(batch, slot, weight, entry);
    octiga_batch_add(batch, -1, penalty, weight, scaled_penalty); /* so it is negative */
    octiga_batch_add(batch, -1, scaled_penalty, data,
                     octiga_batch_coefficient(batch, OCTIGA_RESIDUAL, slot, 0));
    for (int trial = first; trial < end; trial++)
      octiga_batch_add(
          batch, -1, scaled_penalty, normal_part(batch, trial),
          octiga_batch_coefficient(batch, OCTIGA_JACOBIAN, slot, octiga_slot(component, trial)));
  }
}

static bool holds_slope(const octiga_assembler *assembler, const octiga_face *face) {
  return assembler->form->holds_slopes && face->condition->type == OCTIGA_DIRICHLET &&
         !face->condition->moment;
}

static const double *find_slope(octiga_batch *batch, const octiga_function *function) {
  double *gradient[3], *slope = octiga_batch_scratch(batch);
  octiga_batch_gradient(batch, function, gradient);
  for (int j = 0; j < 3; j++)
    octiga_batch_add(batch, 1, gradient[j], batch->places->normal[j], slope);
  return slope;
}

static octiga_status impose_weakly(octiga_assembler *assembler, size_t index) {
  octiga_batch *batch = &assembler->batch;
  const int components = assembler->form->unknown->components;
  bool is_needed = false;
  for (int c = 0; c < components; c++)
    is_needed = is_needed || octiga_face_needs_nitsche(face_of(assembler, c, index)) ||
                holds_slope(assembler, face_of(assembler, c, index));
  if (!is_needed)
    return OCTIGA_OK;
  OCTIGA_TRY(octiga_assembler_run_inside(assembler, true));
  for (int c = 0; c < components; c++) {
    const octiga_face *face = face_of(assembler, c, index);
    if (octiga_face_needs_nitsche(face))
      add_nitsche(batch, c, 0, octiga_batch_evaluate_limit(batch, face->condition->value));
    if (holds_slope(assembler, face))
      add_nitsche(batch, c, 1, find_slope(batch, face->condition->value));
  }
  for (octiga_coefficient_kind kind = OCTIGA_LOAD; kind <= OCTIGA_MATRIX;
       kind += OCTIGA_MATRIX - OCTIGA_LOAD) {
    octiga_batch_drop(batch, kind);
    const octiga_coefficients *made = &batch->coefficients[kind + 1];
    for (size_t f = 0; f < made->count; f++)
      memcpy(octiga_batch_coefficient(batch, kind, made->data[f].test, made->data[f].trial),
             made->data[f].values, batch->places->count * sizeof(double));
    octiga_batch_drop(batch, kind + 1);
  }
  return batch->status;
}

static octiga_status add_natural_data(octiga_assembler *assembler, size_t index) {
  octiga_batch *batch = &assembler->batch;
  for (int c = 0; c < assembler->form->unknown->components; c++) {
    const octiga_condition *condition = face_of(assembler, c, index)->condition;
    if (condition->type != OCTIGA_DIRICHLET && !octiga_function_is_zero(condition->value))
      OCTIGA_TRY(octiga_evaluate_limit(batch->sample, condition->value, batch->places,
                                       octiga_batch_load(batch, c, OCTIGA_VALUE)));
    if (condition->type == OCTIGA_ROBIN)
      OCTIGA_TRY(
          octiga_evaluate_limit(batch->sample, condition->alpha, batch->places,
                                octiga_batch_matrix(batch, c, OCTIGA_VALUE, c, OCTIGA_VALUE)));
    if (!condition->moment)
      continue;
    const double *moment = octiga_batch_evaluate_limit(batch, condition->moment);
    for (int j = 0; j < octiga_batch_dimension(batch); j++)
      batch->sample->kernels->add_product(batch->places->count, 0, moment, batch->places->normal[j],
                                          octiga_batch_load(batch, c, OCTIGA_DX + j));
  }
  return batch->status;
}

bool octiga_assembler_face_has_terms(const octiga_assembler *assembler, size_t index) {
  bool has_terms = assembler->form->num_boundary > 0 || assembler->form->holds_slopes;
  for (int c = 0; !has_terms && c < assembler->form->unknown->components; c++) {
    const octiga_face *face = face_of(assembler, c, index);
    has_terms = !face->is_strong && (face->condition->type != OCTIGA_NEUMANN ||
                                     !octiga_function_is_zero(face->condition->value));
  }
  return has_terms;
}

octiga_status octiga_assembler_face(octiga_assembler *assembler, size_t index, int step) {
  octiga_batch *batch = &assembler->batch;
  octiga_batch_clear(batch);
  if (step < 2)
    return step == 0 ? impose_weakly(assembler, index) : add_natural_data(assembler, index);
  const octiga_term_source *source = &assembler->form->boundary[step - 2];
  const int part =
      batch->geometry->patches[batch->places->patch].sides[batch->sample->element.face].part;
  return !source->parts || source->parts[part] ? add_callback(assembler, source) : OCTIGA_OK;
}
