/* The XML format of G+Smo: tensor B-splines and NURBS. */
#ifndef OCTIGA_GEOMETRY_FORMATS_GISMO_H
#define OCTIGA_GEOMETRY_FORMATS_GISMO_H

#include "base/text.h"
#include "geometry/draft.h"

/* Overwrites parts of the text. */
octiga_status octiga_gismo_read(octiga_text *text, octiga_draft *draft);

#endif
