/* Cell terms that are given as functions, and so can be evaluated anywhere and need no storage:
 *
 *   diffusion grad u . grad v + reaction u v = source v */
#ifndef OCTIGA_OPERATOR_FORM_H
#define OCTIGA_OPERATOR_FORM_H

#include "operator/iterator.h"

/* Pulled back to an element's coordinates, the form's coefficients are the 6 entries of a symmetric
 * diffusion tensor, in the order of octiga_symmetric, and then a mass. */
enum { OCTIGA_MASS = 6, OCTIGA_COEFFICIENTS };

typedef struct octiga_scalar_form {
  /* Diffusion must be positive wherever it is not the constant 0. */
  const octiga_function *diffusion, *reaction, *source;

  /* Unless it is NULL, widened to hold each value of the diffusion that is evaluated. */
  octiga_range *diffusion_range;
} octiga_scalar_form;

/* Whether the chain rule is the same at all points of a patch. */
static inline bool octiga_is_affine(const octiga_space *space, const octiga_patch *patch) {
  return patch->affine && !(space->is_rational && patch->rational);
}

/* Whether the pulled-back coefficients are. */
static inline bool octiga_form_repeats(const octiga_scalar_form *form, const octiga_space *space,
                                       const octiga_patch *patch) {
  return octiga_is_affine(space, patch) &&
         octiga_function_is_constant_on_patches(form->diffusion) &&
         octiga_function_is_constant_on_patches(form->reaction);
}

/* Evaluates both, and refuses a diffusion that is not positive. */
octiga_status octiga_form_evaluate(const octiga_scalar_form *form, const octiga_places *places,
                                   double *diffusion, double *reaction);

/* The cell terms at the points of a sample, in its element's coordinates and times the points'
 * weights. The sample must have the map's first derivatives, and must not be rational. */
octiga_status octiga_form_pull_back(const octiga_scalar_form *form, const octiga_sample *sample,
                                    octiga_values coefficients[OCTIGA_COEFFICIENTS]);

#endif
