/* The map of a fitted geometry at the points of a sample. */
#ifndef OCTIGA_OPERATOR_SAMPLE_TILES_H
#define OCTIGA_OPERATOR_SAMPLE_TILES_H

#include "geometry/tiles.h"
#include "operator/sample.h"

/* Sets sample->map. The element may hold several tiles, as on a coarse level of the multigrid. */
void octiga_sample_tiles(octiga_sample *sample, const octiga_tiles *tiles,
                         const octiga_element *element, int derivatives);

#endif
