#include "space/octree/bspline.h"

void octiga_cubic_bspline_knots(const octiga_geometry *geometry,
                                const octiga_cubic_bspline *bspline,
                                octiga_coordinate knots[OCTIGA_CUBIC_KNOTS]) {
  const octiga_axis *axis = octiga_cubic_bspline_axis(geometry, bspline);
  const int copies = octiga_knot_multiplicity(axis, bspline->anchor);
  const octiga_coordinate h = octiga_level_size(bspline->level);
  for (int i = 0; i < OCTIGA_CUBIC_KNOTS; i++) {
    const int position = bspline->copy + i - 2; /* counted from the anchor's first copy */
    const bool above = position >= copies;
    const int beyond = above ? position - copies + 1 : OCTIGA_MAX(-position, 0);
    const octiga_coordinate step = above ? h : -h;
    int steps = OCTIGA_MIN(beyond, 1);
    if (beyond == 2 && octiga_knot_multiplicity(axis, bspline->anchor + step) == 1)
      steps = 2 + (bspline->moves >> above & 1);
    const octiga_coordinate knot = bspline->anchor + steps * step;
    knots[i] = OCTIGA_MAX(0, OCTIGA_MIN(knot, octiga_axis_extent(axis)));
  }
}
