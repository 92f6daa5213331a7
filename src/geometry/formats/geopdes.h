/* The text format of GeoPDEs, version 2.1. */
#ifndef OCTIGA_GEOMETRY_FORMATS_GEOPDES_H
#define OCTIGA_GEOMETRY_FORMATS_GEOPDES_H

#include "geometry/formats/scanner.h"
#include "geometry/geometry.h"

/* Fills an empty geometry with the patches, interfaces and parts of the file. After a refusal, the
 * scanner's `line` is the one to blame. */
octiga_status octiga_geopdes_read(octiga_scanner *scanner, octiga_geometry *geometry);

#endif
