/* A map under construction: octree splines on the unit square or cube, and their control points. */
#ifndef OCTIGA_FIT_CANVAS_H
#define OCTIGA_FIT_CANVAS_H

#include "fit/frame.h"
#include "fit/settings.h"
#include "operator/batch.h"
#include "spline/polynomial.h"

/* All zero can be released. */
typedef struct octiga_canvas {
  MPI_Comm comm;
  int dimension;
  const octiga_frame *frame;
  octiga_geometry *unit;
  octiga_forest *forest; /* until the space has it */
  octiga_space *space;
  octiga_field map;
  bool *marks; /* of the local cells */
} octiga_canvas;

/* Collective. Makes a uniform forest, but no space yet. */
octiga_status octiga_canvas_open(octiga_canvas *canvas, MPI_Comm comm, const octiga_frame *frame,
                                 int dimension, int components, int level);

/* Collective. Builds the space on `forest`, and moves the map there. The first map is 0. */
octiga_status octiga_canvas_build(octiga_canvas *canvas);

/* Collective. Splits the marked cells, and leaves the map as it is. It fails if they are all at the
 * depth limit, or the space has more than `max_dofs`. */
octiga_status octiga_canvas_refine(octiga_canvas *canvas, octiga_global max_dofs);

/* Gives the point of a map at some parameters. */
typedef void octiga_sampler(void *context, const double parameters[3], double point[3]);

/* Collective. Makes the map equal to another at the anchors. */
octiga_status octiga_canvas_interpolate(octiga_canvas *canvas, octiga_sampler *sampler,
                                        void *context);

void octiga_canvas_release(octiga_canvas *canvas);

/* Steps through the local Bézier elements. It starts as {0}. */
typedef struct octiga_walk {
  octiga_spot spot;
  octiga_element element;
  const int *pieces; /* of its cell */
  octiga_polynomial piece;
  double net[3 * OCTIGA_POLYNOMIAL_POINTS];
} octiga_walk;

bool octiga_canvas_next(const octiga_canvas *canvas, octiga_walk *walk);

/* Adds to a vector that is laid out as the map: for each component, the sums of something times the
 * element's Bernstein polynomials. */
void octiga_canvas_distribute(const octiga_canvas *canvas, const octiga_walk *walk,
                              const double *moments, double *vector);

/* The largest of some values, and the point where it is. */
typedef struct octiga_extreme {
  double value, point[3];
} octiga_extreme;

static inline void octiga_extreme_raise(octiga_extreme *extreme, double value,
                                        const double point[3]) {
  if (value > extreme->value)
    *extreme = (octiga_extreme){value, {point[0], point[1], point[2]}};
}

/* Collective. */
void octiga_extreme_share(MPI_Comm comm, octiga_extreme *extreme);

#endif
