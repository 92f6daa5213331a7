/* What `octiga fit` writes; see doc/fit.md. */
#ifndef OCTIGA_GEOMETRY_FORMATS_FITTED_H
#define OCTIGA_GEOMETRY_FORMATS_FITTED_H

#include "geometry/draft.h"
#include "geometry/formats/scanner.h"

/* So many functions always fit in a geometry file. */
enum { OCTIGA_FITTED_FORMAT = 1, OCTIGA_MAX_FITTED_FUNCTIONS = 1400000 };

/* Whether the scanner is at the start of such a file. */
bool octiga_is_fitted(octiga_scanner scanner);

octiga_status octiga_fitted_read(octiga_scanner scanner, octiga_draft *draft);

#endif
