/* Knots that are not open, such as those of a periodic spline. With n control points of degree p,
 * the spline is defined from knot p to knot n, counted from 0. Clamping gives the same map on that
 * range with open knots, which is all that the rest of octiga knows. */
#ifndef OCTIGA_GEOMETRY_CLAMP_H
#define OCTIGA_GEOMETRY_CLAMP_H

#include "geometry/geometry.h"

/* Whether the first and the last knot each appear exactly degree + 1 times. */
bool octiga_axis_is_open(const octiga_axis *axis);

/* Makes the knots of direction j open, in place. Their range must not be empty. Control points
 * whose B-splines are 0 on all of it are dropped. */
void octiga_patch_clamp(octiga_patch *patch, int j);

#endif
