/* The sign of a patch's Jacobian determinant, from samples inside every knot span. */
#ifndef OCTIGA_GEOMETRY_JACOBIAN_H
#define OCTIGA_GEOMETRY_JACOBIAN_H

#include "geometry/geometry.h"

/* Sets `left_handed` of a prepared patch, and refuses one that folds over or has no measure. */
octiga_status octiga_patch_orient(octiga_patch *patch, int dimension, int space_dimension);

#endif
