/* Which boxes of a block's nodes the smoother solves on. */
#ifndef OCTIGA_SOLVER_MULTIGRID_SCHWARZ_BOXES_H
#define OCTIGA_SOLVER_MULTIGRID_SCHWARZ_BOXES_H

#include "solver/multigrid/level_coefficients.h"

/* The nodes [first, end) of a block in each direction. */
typedef struct octiga_schwarz_box {
  uint8_t first[3], end[3];
  octiga_local block;
} octiga_schwarz_box;

typedef OCTIGA_ARRAY(octiga_schwarz_box) octiga_schwarz_boxes;

/* Appends the boxes of an own block, whose nodes are all unknowns of one component, and adds 1 to
 * `overlap` at the nodes of each. `is_free` is that component's. */
octiga_status octiga_schwarz_boxes_add(const octiga_level_coefficients *form, const double *is_free,
                                       octiga_local block, double *overlap,
                                       octiga_schwarz_boxes *boxes);

#endif
