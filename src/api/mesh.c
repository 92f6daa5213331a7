/* A program's calls on a mesh and its space. */
#include <math.h>

#include "adapt/indicators.h"
#include "adapt/mesh.h"
#include "adapt/remesh.h"
#include "api/handles.h"
#include "geometry/sizing.h"

static octiga_status keep_points(octiga_mesh *mesh, const octiga_mesh_settings *settings) {
  if (settings->num_points == 0)
    return OCTIGA_OK;
  OCTIGA_TRY(OCTIGA_RESERVE(mesh->point_cells, settings->num_points));
  mesh->point_cells.count =
      octiga_first_mesh_list_cells(settings, mesh->forest, mesh->point_cells.data);
  return OCTIGA_OK;
}

/* Collective. */
static octiga_status fill(octiga_mesh *mesh, const octiga_geometry *geometry, const char *text,
                          octiga_options *read) {
  mesh->owns_geometry = true;
  OCTIGA_TRY(octiga_agree(mesh->comm, octiga_geometry_copy(geometry, &mesh->geometry)));
  read->values.geometry = mesh->geometry;
  OCTIGA_TRY(octiga_agree(mesh->comm, octiga_options_read(read, "octiga_mesh_create", "mesh", text,
                                                          octiga_case_read_mesh)));
  mesh->settings = read->values.mesh.space;
  mesh->subdivisions = read->values.subdivisions;
  mesh->first_level = read->values.mesh.level;
  OCTIGA_TRY(
      octiga_first_mesh(mesh->comm, mesh->geometry, &read->values.mesh, NULL, &mesh->forest));
  OCTIGA_TRY(octiga_agree(mesh->comm, keep_points(mesh, &read->values.mesh)));
  return octiga_agree(mesh->comm, OCTIGA_ALLOCATE(mesh->squares, mesh->forest->num_local));
}

octiga_status octiga_mesh_create(MPI_Comm comm, const octiga_geometry *geometry,
                                 const char *options, octiga_mesh **mesh) {
  OCTIGA_CLEAR(mesh);
  OCTIGA_TRY(octiga_check_communicator(__func__, comm));
  OCTIGA_NEED(comm, geometry);
  OCTIGA_NEED(comm, mesh);
  octiga_mesh *made = NULL;
  octiga_options read = {0};
  octiga_status status = octiga_mesh_allocate(comm, &made);
  if (status == OCTIGA_OK)
    status = fill(made, geometry, options, &read);
  octiga_options_release(&read);
  if (status == OCTIGA_OK)
    *mesh = made;
  else
    octiga_mesh_destroy(made);
  return status;
}

int64_t octiga_mesh_cells(const octiga_mesh *mesh) {
  return mesh ? octiga_mesh_forest(mesh)->num_global : 0;
}

int octiga_mesh_local_cells(const octiga_mesh *mesh) {
  return mesh ? octiga_mesh_forest(mesh)->num_local : 0;
}

double *octiga_mesh_indicators(octiga_mesh *mesh) {
  return mesh ? mesh->squares : NULL;
}

void octiga_mesh_sum_indicators(const octiga_mesh *mesh, double *estimate) {
  const double root = octiga_root_of_sum(octiga_mesh_forest(mesh), mesh->squares);
  if (estimate)
    *estimate = root;
}

/* Collective. Moves to `forest`, which it takes over, with or without a space. */
static octiga_status change_forest(octiga_mesh *mesh, octiga_forest *forest, bool is_finer) {
  static const octiga_projection_settings projection = {.tolerance = 1e-11};
  if (mesh->space)
    return octiga_mesh_change_space(mesh, forest, is_finer ? NULL : &projection);
  double *squares = NULL;
  const octiga_status status =
      octiga_agree(mesh->comm, OCTIGA_ALLOCATE(squares, forest->num_local));
  octiga_forest_destroy(status == OCTIGA_OK ? mesh->forest : forest);
  free(status == OCTIGA_OK ? mesh->squares : squares);
  if (status == OCTIGA_OK) {
    mesh->forest = forest;
    mesh->squares = squares;
  }
  return status;
}

typedef struct adaptation {
  const char *caller;
  bool coarsens;
  octiga_options read;
  bool *marks;
  octiga_forest *coarsened;
} adaptation;

static octiga_status read_marking(adaptation *self, const octiga_mesh *mesh, const char *text) {
  OCTIGA_TRY(octiga_options_read(&self->read, self->caller, "adapt", text, NULL));
  OCTIGA_TRY(octiga_options_forbid(&self->read, OCTIGA_WORDS("steps", "max_dofs", "indicator")));
  const octiga_node *coarsen = octiga_node_find(self->read.root.first, "coarsen");
  if (coarsen && !self->coarsens)
    return OCTIGA_REFUSE_NODE(coarsen, "is only for octiga_mesh_adapt");
  self->read.values.mesh.space = mesh->settings;
  OCTIGA_TRY(octiga_case_read_adapt(&self->read.values, &self->read.root));
  for (octiga_local cell = 0; cell < octiga_mesh_forest(mesh)->num_local; cell++)
    if (!(mesh->squares[cell] >= 0 && isfinite(mesh->squares[cell])))
      return OCTIGA_REFUSE("%s: a squared indicator is %g, but must be finite and not negative",
                           self->caller, mesh->squares[cell]);
  return OCTIGA_ALLOCATE(self->marks, octiga_mesh_forest(mesh)->num_local);
}

/* Collective. `next` stays NULL if no cell changes. */
static octiga_status find_next_forest(adaptation *self, const octiga_mesh *mesh,
                                      octiga_forest **next) {
  const octiga_forest *forest = octiga_mesh_forest(mesh);
  const octiga_adapt_settings *settings = &self->read.values.adapt;
  const octiga_global count = octiga_mark(forest, settings, mesh->squares, self->marks).count;
  if (self->coarsens)
    OCTIGA_TRY(octiga_coarsen(forest, settings, mesh->first_level, INFINITY, mesh->squares,
                              &self->coarsened));
  return count > 0 ? octiga_mesh_split(mesh, self->marks, self->coarsened, next) : OCTIGA_OK;
}

static octiga_status adapt(octiga_mesh *mesh, const char *caller, bool coarsens,
                           const char *options) {
  adaptation self = {.caller = caller, .coarsens = coarsens};
  octiga_forest *next = NULL;
  octiga_status status = octiga_agree(mesh->comm, read_marking(&self, mesh, options));
  if (status == OCTIGA_OK)
    status = find_next_forest(&self, mesh, &next);
  const bool is_finer = !self.coarsened;
  if (status == OCTIGA_OK && !next)
    next = self.coarsened;
  else
    octiga_forest_destroy(self.coarsened);
  if (next)
    status = change_forest(mesh, next, is_finer);
  octiga_options_release(&self.read);
  free(self.marks);
  return status;
}

octiga_status octiga_mesh_refine(octiga_mesh *mesh, const char *options) {
  OCTIGA_TRY(OCTIGA_GIVEN(mesh));
  return adapt(mesh, __func__, false, options);
}

octiga_status octiga_mesh_adapt(octiga_mesh *mesh, const char *options) {
  OCTIGA_TRY(OCTIGA_GIVEN(mesh));
  return adapt(mesh, __func__, true, options);
}

/* Collective. Builds the space of the mesh's settings on a copy of its forest. */
static octiga_status build_first_space(octiga_mesh *mesh) {
  octiga_forest *copy = NULL;
  OCTIGA_TRY(octiga_forest_partition(mesh->forest, NULL, &copy));
  const octiga_status status = octiga_space_refine_around(&mesh->settings, mesh->point_cells.data,
                                                          mesh->point_cells.count, &copy);
  if (status != OCTIGA_OK) {
    octiga_forest_destroy(copy);
    return status;
  }
  OCTIGA_TRY(octiga_mesh_change_space(mesh, copy, NULL));
  free(mesh->point_cells.data);
  mesh->point_cells = (octiga_cells){0};
  return OCTIGA_OK;
}

/* Collective. Whether the mesh is still the uniform one that its size gave. */
static bool is_uniform_by_size(const octiga_mesh *mesh) {
  bool is_uniform = mesh->geometry->cell_size > 0 && mesh->point_cells.count == 0 &&
                    mesh->forest->max_level == mesh->first_level;
  MPI_Allreduce(MPI_IN_PLACE, &is_uniform, 1, MPI_C_BOOL, MPI_LAND, mesh->comm);
  return is_uniform;
}

/* Collective. Moves to cells of the same size on the spans that the axes now need, or leaves the
 * mesh as it is if that fails. */
static octiga_status cut_again(octiga_mesh *mesh) {
  octiga_geometry *geometry = NULL;
  octiga_forest *forest = NULL;
  octiga_status status = octiga_geometry_copy(mesh->geometry, &geometry);
  if (status == OCTIGA_OK)
    status = octiga_geometry_cut_to_size(geometry, geometry->cell_size);
  status = octiga_agree(mesh->comm, status);
  if (status == OCTIGA_OK) {
    const octiga_mesh_settings settings = {.level = geometry->cell_level,
                                           .level_origin = "octiga_space_create"};
    status = octiga_first_mesh(mesh->comm, geometry, &settings, NULL, &forest);
  }
  if (status == OCTIGA_OK)
    status = change_forest(mesh, forest, true);
  octiga_geometry_destroy(status == OCTIGA_OK ? mesh->geometry : geometry);
  OCTIGA_TRY(status);
  mesh->geometry = geometry;
  mesh->first_level = geometry->cell_level;
  return OCTIGA_OK;
}

/* Collective. A size was turned into trees before the space was known, and smooth interfaces may
 * need more of them. */
static octiga_status smooth(octiga_mesh *mesh, octiga_options *read) {
  const octiga_status status =
      octiga_agree(mesh->comm, octiga_case_smooth(&read->values, &read->root));
  if (status != OCTIGA_BAD_INPUT || !octiga_geometry_lacks_spans(mesh->geometry) ||
      !is_uniform_by_size(mesh))
    return status;
  OCTIGA_TRY(cut_again(mesh));
  read->values.geometry = mesh->geometry;
  return octiga_agree(mesh->comm, octiga_case_smooth(&read->values, &read->root));
}

octiga_status octiga_space_create(octiga_mesh *mesh, const char *options, octiga_space **space) {
  OCTIGA_CLEAR(space);
  OCTIGA_TRY(OCTIGA_GIVEN(mesh));
  OCTIGA_NEED(mesh->comm, space);
  if (mesh->space)
    return OCTIGA_REFUSE("%s: the mesh has a space already", __func__);
  octiga_options read = {
      .values = {.geometry = mesh->geometry, .subdivisions = mesh->subdivisions}};
  octiga_status status = octiga_agree(
      mesh->comm, octiga_options_read(&read, __func__, "space", options, octiga_case_read_space));
  read.values.mesh.space.max_overlap = mesh->settings.max_overlap;
  if (status == OCTIGA_OK)
    status = smooth(mesh, &read);
  const octiga_space_settings before = mesh->settings;
  mesh->settings = read.values.mesh.space;
  if (status == OCTIGA_OK)
    status = build_first_space(mesh);
  if (status != OCTIGA_OK)
    mesh->settings = before;
  octiga_options_release(&read);
  mesh->references += status == OCTIGA_OK;
  *space = mesh->space;
  return status;
}

void octiga_space_destroy(octiga_space *space) {
  if (space)
    octiga_mesh_destroy(octiga_space_mesh(space));
}

int64_t octiga_space_functions(const octiga_space *space) {
  return space ? space->layout.num_global : 0;
}

double octiga_space_boundary_moved(const octiga_space *space) {
  return space ? space->forest->geometry->boundary_moved : 0;
}

int octiga_space_owned_functions(const octiga_space *space, int64_t *first) {
  if (first)
    *first = space ? space->layout.first_id : 0;
  return space ? space->layout.num_owned : 0;
}
