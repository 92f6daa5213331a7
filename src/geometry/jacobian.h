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

/* Sets `left_handed` of a patch that is one element of a T-spline, and a `fold` of any size. */
octiga_status octiga_element_orient(octiga_patch *patch, int space_dimension);

/* Measures such an element, and the part of it that is turned over. In a plane that is against
 * `left_handed`, which the caller may have changed. That part becomes its `fold`. */
octiga_status octiga_element_measure_fold(octiga_patch *patch, int space_dimension, double *area,
                                          double *folded);

/* Refuses a patch's fold if its share of the area or volume is 0.1% or more. */
octiga_status octiga_fold_check(const octiga_patch *patch, int dimension, int space_dimension,
                                double share);

/* The warning of a smaller fold, as a format for its place. */
#define OCTIGA_SMALL_FOLD_WARNING                                                                  \
  "less than 0.1%% of it folds over, at %s; derivatives near there are unreliable, and "           \
  "errors stop falling at some size, unless control points are moved to unfold it"

/* Such as "the point (1, 2), parameters (0, 0.5)", for the deepest place of a patch's fold. */
typedef struct octiga_fold_place {
  char text[3 * sizeof(octiga_label)];
} octiga_fold_place;

octiga_fold_place octiga_fold_describe(const octiga_patch *patch, int dimension,
                                       int space_dimension);

#endif
