#include "operator/form.h"

#include "operator/kernels.h"

/* Evaluates the form's diffusion, and refuses it where it is not positive. */
static octiga_status evaluate_diffusion(const octiga_scalar_form *form, const octiga_places *places,
                                        double *values) {
  OCTIGA_TRY(octiga_function_evaluate(form->diffusion, places, values));
  if (octiga_function_is_zero(form->diffusion))
    return OCTIGA_OK;
  const int count = form->diffusion->evaluate ? places->count : 1;
  for (int i = 0; i < count; i++)
    if (values[i] <= 0)
      return octiga_function_refuse(form->diffusion, places, i, values[i], "positive");
  if (form->diffusion_range)
    octiga_range_widen(form->diffusion_range, count, values);
  return OCTIGA_OK;
}

octiga_status octiga_form_evaluate(const octiga_scalar_form *form, const octiga_places *places,
                                   double *diffusion, double *reaction) {
  OCTIGA_TRY(evaluate_diffusion(form, places, diffusion));
  return octiga_function_evaluate(form->reaction, places, reaction);
}

octiga_status octiga_form_pull_back(const octiga_scalar_form *form, const octiga_sample *sample,
                                    octiga_values coefficients[OCTIGA_COEFFICIENTS]) {
  /* The kernel reads each point of these before it writes it. */
  double *diffusion = coefficients[0], *reaction = coefficients[OCTIGA_MASS];
  OCTIGA_TRY(octiga_form_evaluate(form, &sample->places, diffusion, reaction));
  sample->kernels->pull_back(sample, diffusion, reaction, coefficients);
  return OCTIGA_OK;
}
