/* The same map on more knots, or of a higher degree. */
#ifndef OCTIGA_GEOMETRY_ENRICH_H
#define OCTIGA_GEOMETRY_ENRICH_H

#include "geometry/patch.h"

/* Gives direction j of a patch that degree and these open knots, whose splines must hold its own.
 * It leaves the spans as they are. */
octiga_status octiga_patch_enrich(octiga_patch *patch, int j, int degree, int num_points,
                                  const double *knots);

#endif
