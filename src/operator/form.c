#include "operator/form.h"

octiga_status octiga_form_diffusion(const octiga_form *form, const octiga_places *places,
                                    double *values) {
  OCTIGA_TRY(octiga_function_evaluate(form->diffusion, places, values));
  for (int i = 0; !octiga_function_is_zero(form->diffusion) && i < places->count; i++)
    if (values[i] <= 0)
      return octiga_function_refuse(form->diffusion, places, i, values[i], "positive");
  return OCTIGA_OK;
}
