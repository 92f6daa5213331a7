/* A geometry for ParaView, without a solution. */
#ifndef OCTIGA_OUTPUT_PREVIEW_H
#define OCTIGA_OUTPUT_PREVIEW_H

#include "geometry/geometry.h"

/* The distance of the map's points from something. */
typedef struct octiga_gauge {
  double (*measure)(void *context, const double parameters[3], const double point[3]);
  void *context;
} octiga_gauge;

/* Writes a .vtu file from this process alone. It has straight cells that follow the patches, and
 * cells of one dimension less on the boundary parts. `gauge` may be NULL. */
octiga_status octiga_preview_write(const octiga_geometry *geometry, const octiga_gauge *gauge,
                                   const char *path);

#endif
