/* Gives the cells their operators, one after the other, from lists of terms. */
#ifndef OCTIGA_SPACE_TSPLINE_TERMS_H
#define OCTIGA_SPACE_TSPLINE_TERMS_H

#include "space/space.h"

typedef struct octiga_term {
  octiga_local dof, factors[2];
} octiga_term;

/* It starts with the space set. */
typedef struct octiga_term_list {
  octiga_space *space;
  OCTIGA_ARRAY(octiga_term) terms; /* of the cell at hand */
  octiga_local cell;
  OCTIGA_ARRAY(octiga_local) dofs, factors[2];
  OCTIGA_ARRAY(octiga_fibre) fibres;
  OCTIGA_ARRAY(uint16_t) places;
} octiga_term_list;

/* Ends a cell, and empties `terms`. */
octiga_status octiga_term_list_close_cell(octiga_term_list *self);

/* Collective. Hands the dofs to the space and releases the rest. `status` is how the listing went.
 */
octiga_status octiga_term_list_finish(octiga_term_list *self, octiga_status status);

#endif
