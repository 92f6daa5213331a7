#include "space/cubic/line.h"

void octiga_line_knots(const octiga_geometry *geometry, const octiga_line *line,
                       octiga_coordinate knots[OCTIGA_CUBIC_KNOTS]) {
  const octiga_axis *axis = octiga_line_axis(geometry, line);
  const int copies = octiga_knot_multiplicity(axis, line->anchor);
  const octiga_coordinate h = octiga_level_size(line->level);
  for (int i = 0; i < OCTIGA_CUBIC_KNOTS; i++) {
    const int place = line->copy + i - 2; /* counted from the anchor's first copy */
    const bool above = place >= copies;
    const int beyond = above ? place - copies + 1 : OCTIGA_MAX(-place, 0);
    const octiga_coordinate step = above ? h : -h;
    int steps = OCTIGA_MIN(beyond, 1);
    if (beyond == 2 && octiga_knot_multiplicity(axis, line->anchor + step) == 1)
      steps = 2 + (line->moves >> above & 1);
    const octiga_coordinate knot = line->anchor + steps * step;
    knots[i] = OCTIGA_MAX(0, OCTIGA_MIN(knot, octiga_axis_extent(axis)));
  }
}
