/* The B-splines of one level along one direction of a cell. */
#ifndef OCTIGA_SPACE_CUBIC_STRIP_H
#define OCTIGA_SPACE_CUBIC_STRIP_H

#include "space/cubic/lattice.h"
#include "space/hierarchy.h"

typedef struct octiga_strip {
  const octiga_axis *axis;
  octiga_coordinate x, h; /* where the cell starts, and the size of the level's cells */
  int cells;              /* of the level in it: 1 or 2 */
  bool is_uniform;        /* all its knots are simple and in one tree */
  octiga_coordinate knots[OCTIGA_WIDTH + OCTIGA_ORDER];
} octiga_strip;

/* `level` is the cell's or the next. */
octiga_strip octiga_strip_on(const octiga_geometry *geometry, const octiga_cell *cell, int j,
                             int level);

/* Sets direction j of a grid to the sites of `count` of the strip's B-splines. */
void octiga_strip_sites(const octiga_strip *strip, int first, int count, octiga_site_grid *grid,
                        int j);

/* The knots on a scale where the cell is [0, length]. */
void octiga_strip_knots(const octiga_strip *strip, double length, double *knots);

#endif
