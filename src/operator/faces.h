/* Integrals over faces of cells. They are few beside the cells, so each function is tabulated. */
#ifndef OCTIGA_OPERATOR_FACES_H
#define OCTIGA_OPERATOR_FACES_H

#include "operator/form.h"
#include "operator/matrix.h"

/* Sets `marks` to 1 at the dofs whose functions are not zero on the face. */
void octiga_face_mark_dofs(const octiga_space *space, const octiga_face *face, double *marks);

/* A zero matrix with the entries of the form's faces. */
octiga_status octiga_faces_init_matrix(const octiga_space *space, const octiga_scalar_form *form,
                                       octiga_matrix *matrix);

/* Adds the form's face terms. */
octiga_status octiga_faces_add(const octiga_space *space, const octiga_scalar_form *form,
                               octiga_matrix *matrix, double *load);

#endif
