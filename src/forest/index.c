#include "forest/index.h"

#include <math.h>

static double span_length(const octiga_axis *axis, octiga_coordinate span) {
  return axis->breaks[span + 1] - axis->breaks[span];
}

double octiga_axis_parameter(const octiga_axis *axis, octiga_coordinate x) {
  const octiga_coordinate span = x >> OCTIGA_TREE_BITS, rest = x - (span << OCTIGA_TREE_BITS);
  if (rest == 0)
    return axis->breaks[span];
  return axis->breaks[span] + span_length(axis, span) * ldexp((double)rest, -OCTIGA_TREE_BITS);
}

octiga_coordinate octiga_axis_unit(const octiga_axis *axis, double parameter) {
  octiga_coordinate span = 0;
  while (span + 1 < axis->num_spans && axis->breaks[span + 1] <= parameter)
    span++;
  const double tree = (double)octiga_level_size(0);
  const double rest = (parameter - axis->breaks[span]) / span_length(axis, span) * tree;
  return (span << OCTIGA_TREE_BITS) + (octiga_coordinate)fmax(0, fmin(rest, tree - 1));
}

double octiga_axis_relative(const octiga_axis *axis, octiga_coordinate x, octiga_coordinate lower,
                            octiga_coordinate size) {
  const octiga_coordinate home = lower >> OCTIGA_TREE_BITS;
  if (x >> OCTIGA_TREE_BITS == home)
    return (double)(x - lower) / (double)size;
  const octiga_coordinate from = OCTIGA_MIN(x, lower), to = OCTIGA_MAX(x, lower);
  double distance = 0;
  for (octiga_coordinate at = from; at < to;) {
    const octiga_coordinate span = at >> OCTIGA_TREE_BITS;
    const octiga_coordinate next = OCTIGA_MIN((span + 1) << OCTIGA_TREE_BITS, to);
    const double ratio = span_length(axis, span) / span_length(axis, home);
    /* Spans that differ by round-off count as equal, so that their cells share operators. */
    distance += (double)(next - at) * (fabs(ratio - 1) < 1e-12 ? 1 : ratio);
    at = next;
  }
  return (x < lower ? -distance : distance) / (double)size;
}

void octiga_index_cross(const octiga_geometry *geometry, octiga_local patch, int side,
                        const octiga_coordinate x[3], octiga_coordinate crossed[3]) {
  const octiga_patch *here = &geometry->patches[patch];
  const octiga_side *gluing = &here->sides[side];
  crossed[2] = 0;
  for (int j = 0; j < geometry->dimension; j++) {
    const int k = gluing->axis[j];
    const octiga_coordinate extent =
        octiga_axis_extent(&geometry->patches[gluing->neighbour].axes[k]);
    if (j == side / 2) {
      const octiga_coordinate depth = side % 2 ? x[j] - octiga_axis_extent(&here->axes[j]) : -x[j];
      crossed[k] = gluing->neighbour_side % 2 ? extent - depth : depth;
    } else {
      crossed[k] = gluing->reversed[j] ? extent - x[j] : x[j];
    }
  }
}

bool octiga_cell_neighbour(const octiga_geometry *geometry, const octiga_cell *cell, int face,
                           octiga_cell *neighbour, octiga_side *gluing) {
  const octiga_coordinate size = octiga_level_size(cell->level);
  octiga_cell beyond = *cell;
  beyond.x[face / 2] += face % 2 ? size : -size;
  if (!octiga_cell_on_side(geometry, cell, face)) {
    *gluing = (octiga_side){
        .neighbour = cell->patch, .neighbour_side = face ^ 1, .axis = {0, 1, 2}, .part = -1};
    *neighbour = beyond;
    return true;
  }
  *gluing = geometry->patches[cell->patch].sides[face];
  if (gluing->neighbour < 0)
    return false;
  *neighbour = (octiga_cell){.patch = gluing->neighbour, .level = cell->level};
  octiga_index_cross(geometry, cell->patch, face, beyond.x, neighbour->x);
  for (int j = 0; j < geometry->dimension; j++)
    neighbour->x[gluing->axis[j]] -= gluing->reversed[j] * size;
  return true;
}

int octiga_views_find(const octiga_views *views, octiga_local patch, const octiga_coordinate x[3]) {
  for (size_t i = 0; i < views->count; i++) {
    const octiga_view *view = &views->data[i];
    if (view->patch == patch && view->x[0] == x[0] && view->x[1] == x[1] && view->x[2] == x[2])
      return (int)i;
  }
  return -1;
}

octiga_status octiga_index_views(const octiga_geometry *geometry, octiga_local patch,
                                 const octiga_coordinate x[3], octiga_views *views) {
  const octiga_view first = {{x[0], x[1], x[2]}, patch, {0, 1, 2}, {false, false, false}};
  views->count = 0;
  OCTIGA_TRY(OCTIGA_APPEND(*views, first));
  for (size_t i = 0; i < views->count; i++) {
    const octiga_view view = views->data[i];
    const octiga_patch *here = &geometry->patches[view.patch];
    for (int j = 0; j < geometry->dimension; j++) {
      const int side = 2 * j + (view.x[j] != 0);
      const octiga_side *gluing = &here->sides[side];
      if ((side % 2 && view.x[j] != octiga_axis_extent(&here->axes[j])) || gluing->neighbour < 0)
        continue;
      octiga_view next = {.patch = gluing->neighbour};
      octiga_index_cross(geometry, view.patch, side, view.x, next.x);
      if (octiga_views_find(views, next.patch, next.x) >= 0)
        continue;
      for (int k = 0; k < 3; k++) {
        next.axis[k] = gluing->axis[view.axis[k]];
        next.reversed[k] = view.reversed[k] != gluing->reversed[view.axis[k]];
      }
      OCTIGA_TRY(OCTIGA_APPEND(*views, next));
    }
  }
  return OCTIGA_OK;
}

octiga_status octiga_index_touching(const octiga_geometry *geometry, const octiga_cell *corner,
                                    octiga_views *views, octiga_cells *cells) {
  OCTIGA_TRY(octiga_index_views(geometry, corner->patch, corner->x, views));
  for (size_t v = 0; v < views->count; v++) {
    const octiga_view *view = &views->data[v];
    for (int k = 0; k < 1 << geometry->dimension; k++) {
      octiga_cell cell = {.patch = view->patch, .level = corner->level};
      bool inside = true;
      for (int j = 0; j < geometry->dimension; j++) {
        cell.x[j] = view->x[j] - (k >> j & 1) * octiga_level_size(cell.level);
        inside = inside && cell.x[j] >= 0 &&
                 cell.x[j] < octiga_axis_extent(&geometry->patches[cell.patch].axes[j]);
      }
      if (inside)
        OCTIGA_TRY(OCTIGA_APPEND(*cells, cell));
    }
  }
  return OCTIGA_OK;
}
