/* A symmetric second-order form: what the operator needs to know of a problem.
 *
 *   a(u, v) = cells: diffusion grad u . grad v + reaction u v
 *           + faces: mass u v - flux (u dv/dn + v du/dn)
 *   l(v)    = cells: source v
 *           + faces: load v - flux_load dv/dn */
#ifndef OCTIGA_OPERATOR_FORM_H
#define OCTIGA_OPERATOR_FORM_H

#include "operator/sample.h"

/* A face of a local cell. */
typedef struct octiga_face {
  octiga_local cell;
  int face;
  bool has_mass, has_flux; /* the terms that it does not announce are not read */
  const void *label;       /* for the form's own use */
} octiga_face;

/* The face terms at the points of a sample, times their measure. */
typedef struct octiga_face_terms {
  octiga_values mass, load, flux, flux_load;
} octiga_face_terms;

/* The cell terms in an element's coordinates are the 6 entries of a symmetric diffusion, then a
 * mass. */
enum { OCTIGA_MASS = 6, OCTIGA_COEFFICIENTS };

typedef struct octiga_scalar_form {
  /* Diffusion must be positive wherever it is not the constant 0. All three are NULL in a form that
   * has only faces. */
  const octiga_function *diffusion, *reaction, *source;

  /* For the matrix-free operator, the cell terms may come from here instead. */
  const struct octiga_tangent *tangent;
  /* For the multigrid too: the integrals of the cell terms over each local cell, in its
   * coordinates. */
  const double (*means)[OCTIGA_COEFFICIENTS];

  size_t num_faces;
  const octiga_face *faces;
  octiga_status (*face_terms)(const struct octiga_scalar_form *form, const octiga_face *face,
                              const octiga_sample *sample, octiga_face_terms *terms);
} octiga_scalar_form;

/* Whether the cell terms are the same at all points of a patch. */
static inline bool octiga_form_repeats(const octiga_scalar_form *form, const octiga_patch *patch) {
  return patch->affine && !form->tangent &&
         octiga_function_is_constant_on_patches(form->diffusion) &&
         octiga_function_is_constant_on_patches(form->reaction);
}

/* Samples an element, and the cell terms there, times the points' weights. */
octiga_status octiga_form_pull_back(const octiga_scalar_form *form, octiga_sample *sample,
                                    const octiga_element *element, const octiga_points *points,
                                    octiga_values coefficients[OCTIGA_COEFFICIENTS]);

/* Evaluates the form's diffusion, and refuses it where it is not positive. */
octiga_status octiga_form_diffusion(const octiga_scalar_form *form, const octiga_places *places,
                                    double *values);

#endif
