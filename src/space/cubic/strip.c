#include "space/cubic/strip.h"

#include "space/cubic/line.h"

/* The 4 knots from x on in one direction, each as often as its multiplicity says. */
static void walk(const octiga_axis *axis, octiga_coordinate x, octiga_coordinate step,
                 octiga_coordinate *knots, int stride) {
  for (int i = 0, copies = 0; i < OCTIGA_ORDER; i++) {
    knots[i * stride] = OCTIGA_MAX(0, OCTIGA_MIN(x, octiga_axis_extent(axis)));
    if (++copies == octiga_knot_multiplicity(axis, x)) {
      x += step;
      copies = 0;
    }
  }
}

octiga_strip octiga_strip_on(const octiga_geometry *geometry, const octiga_cell *cell, int j,
                             int level) {
  octiga_strip strip = {.axis = &geometry->patches[cell->patch].axes[j],
                        .x = cell->x[j],
                        .h = octiga_level_size(level),
                        .cells = 1 + level - cell->level};
  const octiga_coordinate first = strip.x - OCTIGA_CUBIC * strip.h;
  const octiga_coordinate last = strip.x + (strip.cells + OCTIGA_CUBIC) * strip.h;
  strip.is_uniform = first >= 0 && first >> OCTIGA_TREE_BITS == (last - 1) >> OCTIGA_TREE_BITS;
  for (int i = 0; i < OCTIGA_WIDTH + OCTIGA_ORDER; i++)
    strip.knots[i] = first + i * strip.h;
  if (!strip.is_uniform) {
    walk(strip.axis, strip.x, -strip.h, strip.knots + OCTIGA_CUBIC, -1);
    walk(strip.axis, strip.x + strip.cells * strip.h, strip.h,
         strip.knots + OCTIGA_CUBIC + strip.cells, 1);
  }
  return strip;
}

void octiga_strip_sites(const octiga_strip *strip, int first, int count, octiga_site_grid *grid,
                        int j) {
  grid->counts[j] = count;
  for (int i = 0; i < count; i++)
    grid->x[j][i] = octiga_site_of(strip->knots + first + i + 1);
}

void octiga_strip_knots(const octiga_strip *strip, double length, double *knots) {
  for (int i = 0; i < strip->cells + 2 * OCTIGA_ORDER - 1; i++)
    knots[i] = strip->is_uniform ? length / strip->cells * (i - OCTIGA_CUBIC)
                                 : length * octiga_axis_relative(strip->axis, strip->knots[i],
                                                                 strip->x, strip->cells * strip->h);
}
