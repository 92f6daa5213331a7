/* The levels of HASTS above the first: section 5.1 of Evans et al. (2015).
 *
 * The extended mesh of level l is the trees, each cut into 4^l equal elements. Its T-mesh has the
 * lines that end inside the domain shortened by a face extension. So the extended meshes are
 * nested, and no level has to be stored. A blending function is the smallest B-spline whose knots
 * are all the lines that cross its support. */
#include "space/tspline/hasts.h"

/* The tree at the point with the coordinate `along` in direction d, and `across` in the other. */
static const octiga_rectangle *find_tree(octiga_tlevels *self, int d, int64_t along,
                                         int64_t across) {
  const int64_t coordinate[2] = {d ? across : along, d ? along : across};
  const octiga_rectangle unit = octiga_rectangle_at(coordinate[0], coordinate[1]);
  for (int k = 0; k < 4; k++)
    if (octiga_rectangles_overlap(&self->recent[k], &unit))
      return &self->recent[k];
  const octiga_cell tree = octiga_tree_on_tmesh(self->geometry, coordinate);
  self->oldest = (self->oldest + 1) % 4;
  self->recent[self->oldest] = octiga_cell_on_tmesh(self->geometry, &tree);
  return &self->recent[self->oldest];
}

static int64_t find_spacing(const octiga_rectangle *tree, int d, int level) {
  return (tree->ends[d][1] - tree->ends[d][0]) >> level;
}

/* How many lines of a level lie at a coordinate of direction d, and span the whole interval
 * `across` of the other direction. */
static int count_lines(octiga_tlevels *self, int level, int d, int64_t coordinate,
                       const int64_t across[2]) {
  if (coordinate % ((int64_t)1 << OCTIGA_COARSE_SPAN_BITS) == 0)
    return octiga_tmesh_find_line(self->mesh, d, coordinate + 1) -
           octiga_tmesh_find_line(self->mesh, d, coordinate);
  for (int64_t at = across[0]; at < across[1];) {
    const octiga_rectangle *tree = find_tree(self, d, coordinate, at);
    if (coordinate & (find_spacing(tree, d, level) - 1))
      return 0;
    at = tree->ends[1 - d][1];
  }
  return 1;
}

/* The `count` knots in direction d nearest to a cell whose lines span `across`: `below` of them up
 * to its lower side, and the rest from its upper side on. */
static void find_knots(octiga_tlevels *self, int level, const octiga_rectangle *cell, int d,
                       const int64_t across[2], int below, int count, int64_t *knots) {
  for (int side = 0, step = -1; side < 2; side++, step = 1) {
    int64_t coordinate = cell->ends[d][side];
    for (int k = below - 1 + side;;
         coordinate +=
         step *
         find_spacing(find_tree(self, d, coordinate - 1 + side, cell->ends[1 - d][0]), d, level)) {
      for (int copies = count_lines(self, level, d, coordinate, across);
           copies > 0 && k >= 0 && k < count; copies--, k += step)
        knots[k] = coordinate;
      if (k < 0 || k == count)
        break;
    }
  }
}

void octiga_tlevels_list(octiga_tlevels *self, int level, const octiga_rectangle *cell,
                         octiga_tfunction *functions) {
  const int *degrees = self->mesh->degrees;
  int64_t near[2][2 * OCTIGA_T_KNOTS] = {{0}}, far[2 * OCTIGA_T_KNOTS] = {0};
  bool is_tensor = true;
  for (int d = 0; d < 2; d++)
    find_knots(self, level, cell, d, cell->ends[1 - d], degrees[d] + 1, 2 * degrees[d] + 2,
               near[d]);
  for (int d = 0; is_tensor && d < 2; d++) {
    find_knots(self, level, cell, d,
               (const int64_t[2]){near[1 - d][0], near[1 - d][2 * degrees[1 - d] + 1]},
               degrees[d] + 1, 2 * degrees[d] + 2, far);
    is_tensor = memcmp(far, near[d], (2 * degrees[d] + 2) * sizeof *far) == 0;
  }
  for (int n = 0; n < (degrees[0] + 1) * (degrees[1] + 1); n++) {
    const int at[2] = {n % (degrees[0] + 1), n / (degrees[0] + 1)};
    octiga_tfunction *function = &functions[n], before;
    *function = (octiga_tfunction){.level = level};
    for (int d = 0; d < 2; d++)
      memcpy(function->knots[d], near[d] + at[d], (degrees[d] + 2) * sizeof(int64_t));
    /* A wider support loses lines, which widens it again. */
    for (bool has_grown = !is_tensor; has_grown;
         has_grown = memcmp(&before, function, sizeof before) != 0) {
      before = *function;
      for (int d = 0; d < 2; d++)
        find_knots(self, level, cell, d,
                   (const int64_t[2]){function->knots[1 - d][0],
                                      function->knots[1 - d][degrees[1 - d] + 1]},
                   degrees[d] + 1 - at[d], degrees[d] + 2, function->knots[d]);
    }
  }
}

/* Adds the cells of `level` in `cell` that overlap one of the `count` supports. */
static octiga_status list_overlapping(const octiga_geometry *geometry, const octiga_cell *cell,
                                      int level, const octiga_rectangle *supports, int count,
                                      octiga_cells *found) {
  const octiga_rectangle own = octiga_cell_on_tmesh(geometry, cell);
  bool overlaps = false;
  for (int n = 0; n < count; n++)
    overlaps = overlaps || octiga_rectangles_overlap(&own, &supports[n]);
  if (overlaps && cell->level == level)
    return OCTIGA_APPEND(*found, *cell);
  for (int c = 0; overlaps && c < 4; c++) {
    const octiga_cell child = octiga_cell_child(cell, c);
    OCTIGA_TRY(list_overlapping(geometry, &child, level, supports, count, found));
  }
  return OCTIGA_OK;
}

octiga_status octiga_tlevels_list_supports(octiga_tlevels *self, const octiga_cell *cell,
                                           octiga_cells *splits) {
  const int *degrees = self->mesh->degrees, count = (degrees[0] + 1) * (degrees[1] + 1);
  octiga_tfunction functions[OCTIGA_T_KNOTS * OCTIGA_T_KNOTS];
  octiga_rectangle supports[OCTIGA_T_KNOTS * OCTIGA_T_KNOTS],
      bounds = octiga_cell_on_tmesh(self->geometry, cell);
  octiga_tlevels_list(self, cell->level, &bounds, functions);
  for (int n = 0; n < count; n++)
    for (int d = 0; d < 2; d++) {
      supports[n].ends[d][0] = functions[n].knots[d][0];
      supports[n].ends[d][1] = functions[n].knots[d][degrees[d] + 1];
      bounds.ends[d][0] = OCTIGA_MIN(bounds.ends[d][0], supports[n].ends[d][0]);
      bounds.ends[d][1] = OCTIGA_MAX(bounds.ends[d][1], supports[n].ends[d][1]);
    }
  octiga_hits trees = {0};
  octiga_status status =
      octiga_rectangles_search(&self->geometry->tspline->rectangles, &bounds, &trees);
  for (size_t k = 0; status == OCTIGA_OK && k < trees.count; k++)
    status = list_overlapping(self->geometry, &(octiga_cell){.patch = trees.data[k]},
                              cell->level - 1, supports, count, splits);
  free(trees.data);
  return status;
}
