/* The spans of the patches' axes. */
#ifndef OCTIGA_GEOMETRY_SPANS_H
#define OCTIGA_GEOMETRY_SPANS_H

#include "geometry/geometry.h"

/* Gives every axis of a glued geometry its spans. Axes that run side by side along an interface
 * form a family, and each gets a break wherever any of the family has a knot. */
octiga_status octiga_geometry_conform_spans(octiga_geometry *geometry);

#endif
