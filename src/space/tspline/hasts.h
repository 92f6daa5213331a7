/* The parts of the family of hierarchical analysis-suitable T-splines (HASTS). */
#ifndef OCTIGA_SPACE_TSPLINE_HASTS_H
#define OCTIGA_SPACE_TSPLINE_HASTS_H

#include "space/tspline/tspace.h"

/* The levels above the first: see levels.c. It starts with the first two fields set. */
typedef struct octiga_tlevels {
  const octiga_geometry *geometry;
  const octiga_tmesh *mesh;   /* the first level's */
  octiga_rectangle recent[4]; /* a cache of the trees that were last looked up */
  int oldest;
} octiga_tlevels;

/* The (p + 1)(q + 1) functions on a cell of a level, direction 0 fastest. */
void octiga_tlevels_list(octiga_tlevels *self, int level, const octiga_rectangle *cell,
                         octiga_tfunction *functions);

/* On a T-spline geometry: adds to `splits` the parents of the cells in the supports of the
 * functions on `cell`, which is no tree. */
octiga_status octiga_tlevels_list_supports(octiga_tlevels *self, const octiga_cell *cell,
                                           octiga_cells *splits);

/* Calls of the family's record. */
octiga_status octiga_hasts_unity(const octiga_space *space, double *unity);
octiga_status octiga_hasts_transfer(const octiga_space *coarse, const double *field,
                                    const octiga_space *fine, double *transferred);
octiga_status octiga_hasts_map(const octiga_space *space, double *map);

#endif
