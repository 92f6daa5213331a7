/* The matrix of a form's cell terms, applied without being assembled. It equals the assembled one
 * to round-off, except where a large uniform mesh takes the rule for two cells. */
#ifndef OCTIGA_OPERATOR_MATRIX_FREE_H
#define OCTIGA_OPERATOR_MATRIX_FREE_H

#include "operator/term_reader.h"
#include "space/hierarchy.h"

typedef struct octiga_matrix_free octiga_matrix_free;

/* Collective. It adds a scalar form's source to the owned entries of `load` on the way. The result
 * is NULL if stored terms and their geometry would take too much of the memory. The hierarchy and
 * the reader must outlive it, and it is to be destroyed even if this fails. */
octiga_status octiga_matrix_free_create(const octiga_hierarchy *hierarchy,
                                        octiga_term_reader *reader, double *load,
                                        octiga_matrix_free **created);

/* NULL is allowed. */
void octiga_matrix_free_destroy(octiga_matrix_free *self);

/* Collective. out = A in, on the owned dofs of each component. */
void octiga_matrix_free_apply(octiga_matrix_free *self, const double *in, double *out);

#endif
