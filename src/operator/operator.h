/* The matrix of a linear form: its product with a field, and its entries on demand.
 *
 * This is all that the solver knows of a form. Which kernels do the work is decided here, by what
 * the terms are. Vectors are laid out as fields. */
#ifndef OCTIGA_OPERATOR_OPERATOR_H
#define OCTIGA_OPERATOR_OPERATOR_H

#include "operator/matrix_free.h"
#include "operator/stored_form.h"

/* Where the terms in the cells come from. Those on faces are always in the stored form. */
typedef enum octiga_cell_terms {
  OCTIGA_CELLS_STORED,     /* any form */
  OCTIGA_CELLS_SCALAR,     /* a scalar form's functions, which need no storage */
  OCTIGA_CELLS_NONE,       /* a form on the boundary alone */
  OCTIGA_CELLS_COLLOCATION /* interpolation conditions in place of a form */
} octiga_cell_terms;

/* All zero can be released. It must not move. */
typedef struct octiga_operator {
  const octiga_space *space;
  int components;
  octiga_cell_terms cell_terms;
  octiga_stored_form stored;
  const octiga_function *target; /* of the interpolation conditions */

  octiga_scalar_form scalar; /* with OCTIGA_CELLS_SCALAR */

  /* The caller may set this: the space will be solved on again, so the set-up goes to its cache. */
  bool keeps_setup;

  /* These are NULL unless the multigrid is to be used. */
  octiga_hierarchy *hierarchy;
  octiga_term_reader *reader;
  octiga_matrix_free *cells; /* NULL too where its coefficients would take too much memory */
  /* Beside `cells`, the face terms of one component; or the interpolation conditions. */
  octiga_matrix sparse;
} octiga_operator;

/* Starts an operator, whose `stored` form the caller then fills and finishes. `scalar` is read only
 * with OCTIGA_CELLS_SCALAR. The operator is to be released even if this fails. */
octiga_status octiga_operator_init(octiga_operator *self, const octiga_space *space, int components,
                                   octiga_cell_terms cell_terms, const octiga_scalar_form *scalar);

/* Collective. Makes the operator ready for products, with a hierarchy if that is asked for. It adds
 * the source of a scalar form, or the target's values, to `load`, and sums that at its owners.
 */
octiga_status octiga_operator_prepare(octiga_operator *self, bool with_hierarchy, double *load);

void octiga_operator_release(octiga_operator *self);

/* Whether the form has any of these octiga_trait flags. */
static inline bool octiga_operator_has(const octiga_operator *self, unsigned traits) {
  return (self->stored.traits & traits) != 0;
}

/* Of a vector, ghosts included. */
static inline size_t octiga_operator_length(const octiga_operator *self) {
  return (size_t)self->components * self->space->layout.num_local;
}

/* Calls a function of base/layout.h, such as octiga_layout_update, on each component of a vector.
 */
static inline void octiga_each_component(const octiga_operator *self,
                                         void (*call)(const octiga_layout *, double *),
                                         double *vector) {
  for (int c = 0; c < self->components; c++)
    call(&self->space->layout, vector + (size_t)c * self->space->layout.num_local);
}

typedef enum octiga_apply_mode {
  OCTIGA_APPLY_FAST, /* by the matrix-free kernels, if there are any */
  /* By quadrature, with the derivatives taken first. Round-off then changes the fluxes, and never
   * adds a force. In a matrix's entries it does, which a soft mode such as the bending of a thin
   * part amplifies by the condition number, and here only by its root. */
  OCTIGA_APPLY_ACCURATE
} octiga_apply_mode;

/* Collective. out = A in on the owned dofs. The ghosts of both are left 0. */
void octiga_operator_apply(octiga_operator *self, octiga_apply_mode mode, double *in, double *out);

/* This rank's part of the matrix. Row components * dof + c is component c of a local dof. It is to
 * be released even if this fails. */
octiga_status octiga_operator_assemble(octiga_operator *self, octiga_matrix *matrix);

/* Collective. The ratio of the largest to the least stiffness or diffusion, once the kernels or the
 * matrix have been made. */
double octiga_operator_contrast(const octiga_operator *self);

/* From the layout of a field to that of the matrix's rows. */
void octiga_interleave(const octiga_space *space, int components, const double *field,
                       double *interleaved);

#endif
