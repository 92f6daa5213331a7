/* A Bézier extraction, as T-spline modellers export it. */
#ifndef OCTIGA_GEOMETRY_FORMATS_IGA_H
#define OCTIGA_GEOMETRY_FORMATS_IGA_H

#include "geometry/elements.h"
#include "geometry/formats/scanner.h"

/* In the order of a patch's sides. */
extern const char *const octiga_iga_sides[4];

/* The name of an empty set of nodes, by which a file says that it has such. */
#define OCTIGA_IGA_DEPENDENT "dependent_traces"

/* The scanner is on the first line. */
octiga_status octiga_iga_read(octiga_scanner scanner, octiga_draft *draft);

#endif
