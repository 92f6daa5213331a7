/* The cells to split round a place, so that a space gains functions there. Splitting one cell is
 * not enough, as a B-spline of degree p needs p + 1 cells of its level in each direction. */
#include "space/tspline/hasts.h"

octiga_status octiga_cell_list_ring(const octiga_geometry *geometry, const octiga_cell *cell,
                                    octiga_views *views, octiga_cells *ring) {
  for (int k = 0; k < 1 << geometry->dimension; k++) {
    octiga_cell corner = *cell;
    for (int j = 0; j < 3; j++)
      corner.x[j] += (k >> j & 1) * octiga_level_size(cell->level);
    OCTIGA_TRY(octiga_index_touching(geometry, &corner, views, ring));
  }
  return OCTIGA_OK;
}

/* Each coarser level gets functions there too, so that the space is graded towards the cell. The
 * trees of a T-spline geometry are not glued and differ in size, so no ring will do on them. */
static octiga_status list_splits(const octiga_forest *forest, const octiga_cell *cell,
                                 octiga_views *views, octiga_cells *splits) {
  const octiga_geometry *geometry = forest->geometry;
  octiga_tlevels levels = {.geometry = geometry,
                           .mesh = geometry->tspline ? &geometry->tspline->mesh : NULL};
  for (int level = forest->min_level + 1; level <= cell->level; level++) {
    const octiga_cell own = octiga_cell_at(cell->patch, cell->x, level),
                      parent = octiga_cell_at(cell->patch, cell->x, level - 1);
    OCTIGA_TRY(geometry->tspline ? octiga_tlevels_list_supports(&levels, &own, splits)
                                 : octiga_cell_list_ring(geometry, &parent, views, splits));
  }
  return OCTIGA_OK;
}

octiga_status octiga_space_refine_around(const octiga_space_settings *settings,
                                         const octiga_cell *cells, size_t count,
                                         octiga_forest **forest) {
  /* The centre of any split cell anchors an octree spline. An extraction is never refined. */
  if (settings->type == OCTIGA_OCTREE || octiga_geometry_is_imported((*forest)->geometry))
    return OCTIGA_OK;
  octiga_views views = {0};
  octiga_cells splits = {0};
  octiga_status status = OCTIGA_OK;
  for (size_t i = 0; status == OCTIGA_OK && i < count; i++)
    status = list_splits(*forest, &cells[i], &views, &splits);
  free(views.data);
  octiga_forest *refined = NULL;
  status = octiga_forest_split(*forest, status, &splits, &refined);
  octiga_forest_replace(forest, refined);
  return status;
}
