/* A geometry for ParaView, without a solution. */
#ifndef OCTIGA_OUTPUT_PREVIEW_H
#define OCTIGA_OUTPUT_PREVIEW_H

#include "geometry/geometry.h"

/* Writes a .vtu file from this process alone. It has straight cells that follow the patches, and
 * cells of one dimension less on the boundary parts. */
octiga_status octiga_preview_write(const octiga_geometry *geometry, const char *path);

#endif
