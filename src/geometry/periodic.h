/* Periodic boundaries. */
#ifndef OCTIGA_GEOMETRY_PERIODIC_H
#define OCTIGA_GEOMETRY_PERIODIC_H

#include "geometry/gluing.h"

/* Glues the pairs that the file and the options name, each across a translation. */
octiga_status octiga_periodic_glue(octiga_gluing *gluing, const octiga_geometry_options *options);

#endif
