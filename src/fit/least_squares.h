/* The map that is nearest to a flat disc. Each cell is scaled to the unit square, and has three
 * terms: the squared errors at its vertices, a small share of that against the triangles, which
 * holds the map between the vertices, and `smoothing` times the thin-plate energy. */
#ifndef OCTIGA_FIT_LEAST_SQUARES_H
#define OCTIGA_FIT_LEAST_SQUARES_H

#include "fit/cloud.h"

typedef struct octiga_least_squares {
  octiga_flat *flat;
  const octiga_cloud *cloud;
  double smoothing;
} octiga_least_squares;

/* Collective. The canvas comes with a guess. */
octiga_status octiga_least_squares_solve(const octiga_least_squares *problem,
                                         octiga_canvas *canvas);

#endif
