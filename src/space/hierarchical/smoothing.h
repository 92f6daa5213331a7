/* Preparing a geometry for splines that are smooth across its interfaces.
 *
 * An edge, which in 2D is a vertex, is regular if four patches meet round it, or two on a boundary
 * that has no kink there. Any other on an interface is extraordinary. So is a corner at which an
 * extraordinary edge does not go straight on, or else the functions round it would not fit
 * together. */
#ifndef OCTIGA_SPACE_HIERARCHICAL_SMOOTHING_H
#define OCTIGA_SPACE_HIERARCHICAL_SMOOTHING_H

#include "geometry/geometry.h"

/* Marks the patches' extraordinary edges and corners. It refuses a geometry that has poles, or too
 * few spans for `c`. In the latter case it raises `subdivisions`, by which the spans have been cut,
 * to the least that will do, and leaves in each axis its `needed_spans`. */
octiga_status octiga_mark_extraordinary(octiga_geometry *geometry, int degree, int c,
                                        int *subdivisions);

/* Replaces the map by the nearest one, in its B-spline coefficients, that is as smooth as splines
 * of that `degree` and `c`. Patches that are smooth enough stay exact. If this fails, no patch
 * changes. */
octiga_status octiga_smooth_geometry(octiga_geometry *geometry, int degree, int c);

#endif
