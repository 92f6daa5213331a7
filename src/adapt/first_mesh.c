/* The forest with which a mesh starts. */
#include "adapt/mesh.h"

#include "geometry/tspline_geometry.h"
#include "space/tmesh.h"

/* What the space and the matrix-free solver take on a uniform mesh, which is the least. */
enum { BYTES_PER_CELL_2D = 550, BYTES_PER_CELL_3D = 800 };

static octiga_cell cell_at_point(const octiga_geometry *geometry, const octiga_mesh_point *point,
                                 int level) {
  octiga_coordinate x[3] = {0};
  for (int j = 0; j < geometry->dimension; j++)
    x[j] = octiga_axis_unit(&geometry->patches[point->patch].axes[j], point->parameters[j]);
  return octiga_cell_at(point->patch, x, level);
}

/* Level by level, since a cell can be split only once it is a leaf. */
static octiga_status refine_at_points(const octiga_mesh_settings *settings, octiga_cell *cells,
                                      octiga_forest **forest) {
  for (int level = settings->level; level < (*forest)->depth_limit; level++) {
    size_t count = 0;
    int wanted = 0;
    for (int i = 0; i < settings->num_points; i++)
      if (settings->points[i].level > level && wanted++ % (*forest)->num_ranks == (*forest)->rank)
        cells[count++] = cell_at_point((*forest)->geometry, &settings->points[i], level);
    if (wanted == 0)
      break;
    octiga_forest *refined = NULL;
    OCTIGA_TRY(octiga_forest_refine_cells(*forest, cells, count, NULL, &refined));
    if (refined) {
      octiga_forest_destroy(*forest);
      *forest = refined;
    }
  }
  return OCTIGA_OK;
}

size_t octiga_first_mesh_list_cells(const octiga_mesh_settings *settings,
                                    const octiga_forest *forest, octiga_cell *cells) {
  size_t count = 0;
  for (int i = forest->rank; i < settings->num_points; i += forest->num_ranks)
    cells[count++] = cell_at_point(forest->geometry, &settings->points[i],
                                   OCTIGA_MIN(settings->points[i].level, forest->depth_limit));
  return count;
}

/* A family that keeps a file's T-mesh as its first level cannot close the gaps in it. The finer
 * levels have none. */
static void warn_of_knot_gaps(const octiga_geometry *geometry, const octiga_mesh_settings *settings,
                              FILE *warnings) {
  octiga_junction gap;
  if (geometry->tspline && settings->level == 0 &&
      octiga_space_has_tmesh(&settings->space, geometry) &&
      !octiga_space_capabilities(&settings->space)->refines_tmesh &&
      octiga_tmesh_has_knot_gap(&geometry->tspline->mesh, &gap))
    octiga_warn(warnings,
                "%s: a line has a gap inside a repeated knot, at %s, so the functions on that knot "
                "are coarser than the elements; set mesh.level to 1, or close the gaps with "
                "'octiga tmesh --repair as'",
                geometry->name, octiga_junction_label(&geometry->tspline->mesh, gap).text);
}

octiga_status octiga_first_mesh(MPI_Comm comm, const octiga_geometry *geometry,
                                const octiga_mesh_settings *settings, FILE *warnings,
                                octiga_forest **forest) {
  const double bytes = geometry->dimension == 2 ? BYTES_PER_CELL_2D : BYTES_PER_CELL_3D;
  octiga_status status = octiga_forest_create(comm, geometry, settings->level, bytes, forest);
  if (status != OCTIGA_OK) {
    octiga_error_set("%s: %s", settings->level_origin, octiga_error_message());
    return status;
  }
  for (int i = 0; i < settings->num_points; i++)
    if (settings->points[i].level > (*forest)->depth_limit)
      octiga_warn(warnings, "%s: level %d is past p4est's depth limit; refining to level %d",
                  settings->points[i].origin, settings->points[i].level, (*forest)->depth_limit);
  warn_of_knot_gaps(geometry, settings, warnings);
  octiga_cell *cells = NULL;
  status = octiga_agree(comm, OCTIGA_ALLOCATE(cells, settings->num_points));
  if (status == OCTIGA_OK)
    status = octiga_forest_follow_map(forest, false);
  if (status == OCTIGA_OK)
    status = refine_at_points(settings, cells, forest);
  if (status == OCTIGA_OK && settings->num_points > 0)
    status = octiga_space_refine_around(
        &settings->space, cells, octiga_first_mesh_list_cells(settings, *forest, cells), forest);
  free(cells);
  if (status != OCTIGA_OK) {
    octiga_error_set("%s: %s", settings->level_origin, octiga_error_message());
    octiga_forest_destroy(*forest);
    *forest = NULL;
  }
  return status;
}
