/* The 1D cubic B-splines that octree splines are products of, and their knots. */
#ifndef OCTIGA_SPACE_OCTREE_BSPLINE_H
#define OCTIGA_SPACE_OCTREE_BSPLINE_H

#include "space/hierarchy.h"

enum { OCTIGA_CUBIC = 3, OCTIGA_CUBIC_KNOTS = 5 };

/* A B-spline along one direction of a patch. Its knots are anchor + {-2h, -h, 0, h, 2h}, for the
 * cell size h of its level, with each repeated as often as its multiplicity says. */
typedef struct octiga_cubic_bspline {
  octiga_coordinate anchor;
  octiga_local patch;
  uint8_t direction, level;
  uint8_t copy;  /* which of the anchor's repeated knots is the central one */
  uint8_t moves; /* bit 0 moves the first knot to -3h, and bit 1 the last one to 3h */
} octiga_cubic_bspline;

/* How often the knot at x is repeated: 1 where the geometry is C2, 2 where it is C1, and 3 where it
 * is C0, at the ends of the patch and beyond them. */
static inline int octiga_knot_multiplicity(const octiga_axis *axis, octiga_coordinate x) {
  if (x <= 0 || x >= octiga_axis_extent(axis))
    return OCTIGA_CUBIC;
  if (x & (octiga_level_size(0) - 1))
    return 1;
  return OCTIGA_MAX(OCTIGA_CUBIC - axis->smoothness[x >> OCTIGA_TREE_BITS], 1);
}

static inline const octiga_axis *octiga_cubic_bspline_axis(const octiga_geometry *geometry,
                                                           const octiga_cubic_bspline *bspline) {
  return &geometry->patches[bspline->patch].axes[bspline->direction];
}

/* Its five knots in index space. */
void octiga_cubic_bspline_knots(const octiga_geometry *geometry,
                                const octiga_cubic_bspline *bspline,
                                octiga_coordinate knots[OCTIGA_CUBIC_KNOTS]);

#endif
