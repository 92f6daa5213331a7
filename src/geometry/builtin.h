/* The shapes that need no file. */
#ifndef OCTIGA_GEOMETRY_BUILTIN_H
#define OCTIGA_GEOMETRY_BUILTIN_H

#include "geometry/draft.h"

/* Fills an empty draft with the patches, interfaces and parts of the shape that it names. */
octiga_status octiga_builtin_make(octiga_draft *draft);

#endif
