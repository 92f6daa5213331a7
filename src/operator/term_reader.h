/* One way to a form's cell terms, whether they are a scalar form's functions or are stored. */
#ifndef OCTIGA_OPERATOR_TERM_READER_H
#define OCTIGA_OPERATOR_TERM_READER_H

#include "operator/stored_form.h"
#include "operator/terms.h"

typedef struct octiga_term_reader {
  const octiga_scalar_form *scalar; /* NULL if the cell terms are stored */
  octiga_stored_form *stored;       /* which has the terms on faces in any case */
  octiga_term_list list;

  /* What the last call has found. */
  int count;
  octiga_term_values *terms;
  double *means; /* in the order of `list` */

  octiga_sample *sample;
  octiga_values diffusion, reaction;
  struct { /* what the means are of, if they hold for its like too */
    octiga_cell tree;
    int cell_level, level;
    size_t coefficients;
  } known;
} octiga_term_reader;

/* The stored form must be finished. The reader borrows its arguments, and is to be released even if
 * this fails. */
octiga_status octiga_term_reader_init(octiga_term_reader *self, const octiga_scalar_form *scalar,
                                      octiga_stored_form *stored);

void octiga_term_reader_release(octiga_term_reader *self);

/* Sets `terms` at a sample's points. Stored ones are known only on the elements of local leaves, at
 * the points of OCTIGA_QUADRATURE_FORM, and the sample gets the derivatives that they need. */
octiga_status octiga_term_reader_read(octiga_term_reader *self, octiga_sample *sample);

/* Sets `means` to the mean pulled-back coefficients on `cell`, in the coordinates of a cell of
 * `level`. For stored terms the cell must be the local leaf `leaf`. */
octiga_status octiga_term_reader_average(octiga_term_reader *self, const octiga_cell *cell,
                                         octiga_local leaf, int level);

/* Whether the stored terms of a local leaf are the same constants on all its elements. */
bool octiga_stored_terms_are_constant(const octiga_stored_form *stored, octiga_local leaf);

#endif
