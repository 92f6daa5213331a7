/* What holds for all families, and the way to each one's own work. */
#include "geometry/tspline_geometry.h"
#include "space/family.h"
#include "space/tmesh.h"

#define NAME(type, name) #name,
const char *const octiga_space_names[] = {OCTIGA_FAMILIES(NAME) NULL};

#define RECORD(type, name) &octiga_##name##_family,
static const octiga_family *const families[] = {OCTIGA_FAMILIES(RECORD)};

const octiga_family *octiga_family_of(const octiga_space *space) {
  return octiga_geometry_is_imported(space->forest->geometry) ? &octiga_imported_family
                                                              : families[space->settings.type];
}

const octiga_capabilities *octiga_space_capabilities(const octiga_space_settings *settings) {
  return &families[settings->type]->capabilities;
}

octiga_space_type octiga_space_default_type(const octiga_geometry *geometry) {
  return geometry->tspline ? OCTIGA_TSPLINE : OCTIGA_OCTREE;
}

octiga_status octiga_space_smooth_geometry(octiga_geometry *geometry,
                                           const octiga_space_settings *settings,
                                           int *subdivisions) {
  return families[settings->type]->smooth_geometry(geometry, settings->degree, settings->c,
                                                   subdivisions);
}

void octiga_space_cache_clear(octiga_space_cache *cache) {
  if (cache->multigrid)
    cache->destroy_multigrid(cache->multigrid);
  octiga_hierarchy_destroy(cache->hierarchy);
  *cache = (octiga_space_cache){0};
}

void octiga_space_free(octiga_space *space) {
  if (!space)
    return;
  if (space->cache)
    octiga_space_cache_clear(space->cache);
  free(space->cache);
  if (space->family_data)
    octiga_family_of(space)->release(space);
  free(space->family_data);
  free(space->dofs);
  free(space->cell_start);
  free(space->cell_extraction);
  octiga_extraction_table_release(&space->table);
  octiga_layout_release(&space->layout);
  octiga_forest_destroy(space->forest);
  free(space);
}

static octiga_status allocate(const octiga_space *begun, octiga_space **space) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(*space, 1));
  **space = *begun;
  octiga_extraction_table_init(&(*space)->table, begun->degree);
  OCTIGA_TRY(OCTIGA_ALLOCATE((*space)->cache, 1));
  char *data = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(data, octiga_family_of(begun)->data_size));
  (*space)->family_data = data;
  return OCTIGA_OK;
}

octiga_status octiga_space_allocate_cells(octiga_space *space) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(space->cell_extraction, space->forest->num_local));
  return OCTIGA_ALLOCATE(space->cell_start, space->forest->num_local + 1);
}

octiga_status octiga_space_build(octiga_forest *forest, const octiga_space_settings *settings,
                                 octiga_space **space) {
  const octiga_capabilities *capabilities = octiga_space_capabilities(settings);
  if (octiga_space_has_tmesh(settings, forest->geometry))
    octiga_forest_stop_balancing(forest);
  const octiga_space begun = {.forest = forest,
                              .settings = *settings,
                              .is_rational = settings->is_rational,
                              .degree = capabilities->fixed_degree > 0 ? capabilities->fixed_degree
                                                                       : settings->degree};
  *space = NULL;
  octiga_status status = octiga_agree(forest->comm, allocate(&begun, space));
  if (!*space)
    octiga_forest_destroy(forest);
  if (status == OCTIGA_OK)
    status = octiga_family_of(*space)->build(*space);
  if (status == OCTIGA_OK)
    status = octiga_agree((*space)->forest->comm, octiga_extraction_table_finish(&(*space)->table));
  if (status != OCTIGA_OK) {
    octiga_space_free(*space);
    *space = NULL;
  }
  return status;
}

octiga_status octiga_space_refine(const octiga_space *space, const bool *marks,
                                  const octiga_forest *onto, octiga_forest **refined) {
  const octiga_forest *forest = space->forest;
  octiga_global count = 0;
  for (octiga_local i = 0; i < forest->num_local; i++)
    count += marks[i];
  MPI_Allreduce(MPI_IN_PLACE, &count, 1, OCTIGA_MPI_GLOBAL, MPI_SUM, forest->comm);
  const bool is_uniform =
      count == forest->num_global && !octiga_space_capabilities(&space->settings)->refines_tmesh;
  if (onto == forest && (!octiga_family_of(space)->refine || is_uniform))
    return octiga_forest_refine(forest, marks, refined);
  *refined = NULL;
  octiga_cells cells = {0};
  octiga_status status = OCTIGA_OK;
  for (octiga_local i = 0; status == OCTIGA_OK && i < forest->num_local; i++)
    if (marks[i])
      status = OCTIGA_APPEND(cells, forest->leaves[i]);
  status = octiga_agree(forest->comm, status);
  if (status == OCTIGA_OK)
    status = octiga_family_of(space)->refine
                 ? octiga_family_of(space)->refine(space, &cells, onto, refined)
                 : octiga_forest_refine_cells(onto, cells.data, cells.count, NULL, refined);
  free(cells.data);
  return status;
}

bool octiga_space_has_kink(const octiga_space *space, octiga_local cell, int face) {
  const octiga_cell *leaf = &space->forest->leaves[cell];
  const octiga_patch *patch = &space->forest->geometry->patches[leaf->patch];
  if (octiga_cell_on_side(space->forest->geometry, leaf, face))
    return patch->sides[face].neighbour >= 0;
  const octiga_coordinate x = leaf->x[face / 2] + (face % 2) * octiga_level_size(leaf->level);
  return space->degree == 1 || (x % octiga_level_size(0) == 0 &&
                                patch->axes[face / 2].smoothness[x >> OCTIGA_TREE_BITS] == 0);
}

bool octiga_space_is_smooth(const octiga_space *space) {
  const octiga_geometry *geometry = space->forest->geometry;
  if (geometry->tspline)
    return !octiga_geometry_is_imported(geometry) &&
           octiga_tmesh_is_smooth(&geometry->tspline->mesh);
  for (const octiga_patch *patch = geometry->patches;
       patch < geometry->patches + geometry->num_patches; patch++)
    for (int side = 0; side < 2 * geometry->dimension; side++) {
      if (patch->sides[side].part < 0 &&
          (space->settings.c == 0 || patch->extraordinary_edges[side] ||
           patch->extraordinary_corners))
        return false;
      for (octiga_local span = 1; span < patch->axes[side / 2].num_spans; span++)
        if (patch->axes[side / 2].smoothness[span] == 0)
          return false;
    }
  return space->degree > 1;
}

octiga_local octiga_space_site(const octiga_space *space, octiga_local dof, double point[3]) {
  return octiga_family_of(space)->site(space, dof, point);
}

octiga_status octiga_space_unity(const octiga_space *space, double *unity) {
  return octiga_family_of(space)->unity(space, unity);
}

octiga_status octiga_space_make_unity(const octiga_space *space, double **unity) {
  OCTIGA_TRY(octiga_agree(space->layout.comm, OCTIGA_ALLOCATE(*unity, space->layout.num_local)));
  return octiga_space_unity(space, *unity);
}

octiga_status octiga_space_transfer(const octiga_space *coarse, const double *field,
                                    const octiga_space *fine, double *transferred) {
  return octiga_family_of(fine)->transfer(coarse, field, fine, transferred);
}

octiga_status octiga_space_map(const octiga_space *space, double *map) {
  return octiga_family_of(space)->map(space, map);
}

const octiga_tmesh *octiga_space_tmesh(const octiga_space *space) {
  return octiga_family_of(space)->tmesh ? octiga_family_of(space)->tmesh(space) : NULL;
}

octiga_global octiga_space_count_elements(const octiga_space *space) {
  return octiga_family_of(space)->count_elements ? octiga_family_of(space)->count_elements(space)
                                                 : 0;
}

octiga_status octiga_space_visit_splines(const octiga_space *space, octiga_spline_visitor *visit,
                                         void *context) {
  return octiga_family_of(space)->visit_splines(space, visit, context);
}

bool octiga_hierarchy_exists(const octiga_space *space) {
  const octiga_geometry *geometry = space->forest->geometry;
  for (octiga_local s = 0; space->settings.c > 0 && s < 6 * geometry->num_patches; s++)
    if (geometry->patches[s / 6].sides[s % 6].neighbour >= 0)
      return false;
  return octiga_family_of(space)->hierarchy;
}

octiga_status octiga_hierarchy_create(const octiga_space *space, octiga_hierarchy **hierarchy) {
  return octiga_family_of(space)->hierarchy(space, hierarchy);
}
