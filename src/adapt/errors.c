/* A field's error against an exact solution, and the gradient indicator. */
#include "adapt/indicators.h"

#include "operator/batch.h"

typedef struct error_integrator {
  const octiga_component *component;
  octiga_sample *sample;
  octiga_values difference, slopes[3];
} error_integrator;

/* The exact solution's derivatives along the element's directions. */
static octiga_status find_exact_slopes(error_integrator *self) {
  octiga_sample *sample = self->sample;
  const octiga_function *const *gradient = self->component->exact_gradient;
  if (!gradient[0])
    return octiga_sample_slopes(sample, self->component->exact, self->slopes);
  for (int c = 0; c < 3 && gradient[c]; c++) {
    OCTIGA_TRY(octiga_function_evaluate(gradient[c], &sample->places, self->difference));
    for (int j = 0; j < sample->points->dimension; j++)
      for (int i = 0; i < sample->places.count; i++)
        self->slopes[j][i] = (c > 0 ? self->slopes[j][i] : 0) +
                             self->difference[i] * octiga_sample_tangent(sample, j, c, i);
  }
  return OCTIGA_OK;
}

static octiga_status measure_element(error_integrator *self, double *l2_square, double *h1_square) {
  const octiga_sample *sample = self->sample;
  const int count = sample->places.count;
  OCTIGA_TRY(octiga_function_evaluate(self->component->exact, &sample->places, self->difference));
  octiga_array_add(count, -1, sample->field[0], NULL, self->difference);
  *l2_square += octiga_sample_square(sample, self->difference);

  /* A given gradient needs no projection, unless the geometry is a surface. */
  const int dimension = sample->points->dimension,
            coordinates = sample->space->forest->geometry->space_dimension;
  const octiga_function *const *gradient = self->component->exact_gradient;
  const bool is_direct = gradient[0] && dimension == coordinates;
  if (!is_direct)
    OCTIGA_TRY(find_exact_slopes(self));
  for (int c = 0; c < 3 && c < coordinates; c++) {
    if (is_direct)
      OCTIGA_TRY(octiga_function_evaluate(gradient[c], &sample->places, self->difference));
    else
      octiga_array_fill(count, 0, self->difference);
    for (int j = 0; !is_direct && j < dimension; j++)
      octiga_array_add(count, 1, self->slopes[j], sample->dual[j][c], self->difference);
    octiga_array_add(count, -1, sample->gradient[c], NULL, self->difference);
    *h1_square += octiga_sample_square(sample, self->difference);
  }
  return OCTIGA_OK;
}

octiga_status octiga_measure_errors(const octiga_space *space, const octiga_component *component,
                                    const double *field, double *l2_squares, double *h1_squares) {
  error_integrator self = {.component = component};
  octiga_status status = octiga_sample_create(space, OCTIGA_QUADRATURE_ERROR, 1, &self.sample);
  for (octiga_iterator at = octiga_iterate_cells(space);
       status == OCTIGA_OK && octiga_iterator_next(&at, self.sample);) {
    octiga_sample_extract(self.sample, field);
    octiga_sample_field(self.sample, 1);
    status = measure_element(&self, &l2_squares[at.element.cell], &h1_squares[at.element.cell]);
  }
  octiga_sample_destroy(self.sample);
  return status;
}

int octiga_gradient_density(octiga_batch *batch, int component, double *values, void *context) {
  (void)component;
  const octiga_field *field = context;
  const double square = octiga_sample_square_diagonal(batch->sample);
  for (int k = 0; k < 3 * field->components; k++) {
    const double *slope = octiga_batch_field(batch, field, k / 3, OCTIGA_DX + k % 3);
    for (int i = 0; i < batch->places->count; i++)
      values[i] += square * slope[i] * slope[i];
  }
  return 0;
}
