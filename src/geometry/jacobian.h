/* The sign of a patch's Jacobian determinant, from samples inside every knot span. */
#ifndef OCTIGA_GEOMETRY_JACOBIAN_H
#define OCTIGA_GEOMETRY_JACOBIAN_H

#include "geometry/geometry.h"
#include "geometry/vector.h"

/* Sets `left_handed` and `fold` of a prepared patch. Refuses one that has no measure, or folds over
 * on 0.1% of its measure or more. */
octiga_status octiga_patch_orient_with_fold(octiga_patch *patch, int dimension,
                                            int space_dimension);

/* The same, but refuses every fold. */
octiga_status octiga_patch_orient(octiga_patch *patch, int dimension, int space_dimension);

/* Such as "the point (1, 2), parameters (0, 0.5)", for the deepest place of a patch's fold. */
typedef struct octiga_fold_place {
  char text[3 * sizeof(octiga_label)];
} octiga_fold_place;

octiga_fold_place octiga_fold_describe(const octiga_patch *patch, int dimension,
                                       int space_dimension);

#endif
