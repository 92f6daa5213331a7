/* The shapes that need no file. */
#ifndef OCTIGA_GEOMETRY_BUILTIN_H
#define OCTIGA_GEOMETRY_BUILTIN_H

#include "geometry/geometry.h"

/* Fills an empty geometry with the patches, interfaces and parts of the shape that it names. */
octiga_status octiga_builtin_make(octiga_geometry *geometry);

#endif
