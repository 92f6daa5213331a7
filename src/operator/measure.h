/* A quantity at physical points, and its integrals. */
#ifndef OCTIGA_OPERATOR_MEASURE_H
#define OCTIGA_OPERATOR_MEASURE_H

#include "geometry/locate.h"
#include "operator/batch.h"

/* Collective. The components at each of this rank's locations. Between two cells, the one with the
 * higher parameters is read. */
octiga_status octiga_probe(const octiga_space *space, const octiga_quantity *quantity, int count,
                           const octiga_location *locations, double *values);

/* Where an integral is taken. */
typedef struct octiga_region {
  bool on_boundary;
  const bool *parts; /* a flag for each part of the geometry; NULL for all */
} octiga_region;

/* Collective. The integral of each component, by degree + 2 Gauss points a direction. `by_cell` may
 * be NULL, and else gets each local cell's share of component 0. */
octiga_status octiga_integrate(const octiga_space *space, octiga_region region,
                               const octiga_quantity *quantity, double *integrals, double *by_cell);

#endif
