/* Any bilinear form, stored as its coefficients at the quadrature points (partial assembly), and
 * applied or assembled from them. For a nonlinear form it is the linearisation.
 *
 * A coefficient that is the same at all points of an element takes one number, and equal ones share
 * their values. The geometry is not stored. */
#ifndef OCTIGA_OPERATOR_STORED_FORM_H
#define OCTIGA_OPERATOR_STORED_FORM_H

#include "operator/batch.h"
#include "operator/form.h"
#include "operator/matrix.h"

typedef struct octiga_stored_coefficient {
  int32_t test, trial; /* slots */
  int64_t first;       /* in `values`; -1 for a constant */
  double constant;
} octiga_stored_coefficient;

/* The terms on one element or face. */
typedef struct octiga_stored_element {
  octiga_local cell;
  int16_t element, face; /* as in octiga_element */
  size_t first;          /* in `coefficients` */
  int32_t count;         /* of its coefficients */
  int16_t derivatives;   /* the highest order in its terms */
  bool is_constant;      /* all its coefficients are */
} octiga_stored_element;

/* What holds for a whole form. The flags of the ranks are combined by octiga_stored_form_finish. */
typedef enum octiga_trait {
  OCTIGA_IS_ASYMMETRIC = 1,
  OCTIGA_HAS_HESSIANS = 2,   /* of the trial or the test functions */
  OCTIGA_TESTS_HESSIANS = 4, /* a term has both, which takes a C1 space */
  OCTIGA_IS_DEGENERATE = 8,  /* some component's own terms are not positive */
  OCTIGA_HAS_FACES = 16
} octiga_trait;

typedef struct octiga_stored_form {
  const octiga_space *space;
  int components;
  unsigned traits;
  octiga_range stiffness; /* of the cell terms that have the same derivative twice */
  bool *
      sees_constants; /* for each component: whether any term has its value as the trial function */

  OCTIGA_ARRAY(octiga_stored_element)
  records; /* those of all elements in order, then those of faces */
  size_t num_elements;
  OCTIGA_ARRAY(octiga_face_piece) pieces; /* of the records of faces */
  size_t *first_record;                   /* of each cell */
  OCTIGA_ARRAY(octiga_stored_coefficient) coefficients;
  OCTIGA_ARRAY(double) values;

  /* [test component][trial component]: the octiga_term_kind flags of the cell terms, on any rank.
   */
  unsigned *kinds;

  octiga_sample *sample;
  octiga_values *jets; /* a jet for each component of the trial function, then of the test */
} octiga_stored_form;

/* It is to be released even if this fails. */
octiga_status octiga_stored_form_init(octiga_stored_form *stored, const octiga_space *space,
                                      int components);

/* Stores the OCTIGA_MATRIX coefficients of a batch that has OCTIGA_QUADRATURE_FORM. Every element
 * comes once, in order, or none does. Then come the faces, or pieces of them. */
octiga_status octiga_stored_form_add(octiga_stored_form *stored, octiga_batch *batch);

/* Collective. */
void octiga_stored_form_finish(octiga_stored_form *stored);

void octiga_stored_form_release(octiga_stored_form *stored);

/* Adds this rank's part of the product, or of that of the face terms alone. The vectors are laid
 * out as fields. */
void octiga_stored_form_apply(octiga_stored_form *stored, bool only_faces, const double *in,
                              double *out);

/* In these matrices, row components * dof + c is component c of a local dof. */

/* Makes a zero matrix with the entries of the faces' terms. It is to be released even if this
 * fails.
 */
octiga_status octiga_stored_form_face_pattern(const octiga_stored_form *stored,
                                              octiga_matrix *matrix);

/* Adds this rank's terms to a matrix that has their entries. */
octiga_status octiga_stored_form_assemble(octiga_stored_form *stored, bool only_faces,
                                          octiga_matrix *matrix);

/* Moves the form's sample to a record's element. */
void octiga_stored_form_visit(octiga_stored_form *stored, const octiga_stored_element *record);

static inline const double *octiga_stored_values(const octiga_stored_form *stored,
                                                 const octiga_stored_coefficient *coefficient) {
  return coefficient->first < 0 ? NULL : stored->values.data + coefficient->first;
}

#endif
