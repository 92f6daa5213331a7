/* A mesh, its space, and their refinement. */
#include <math.h>

#include "adapt/first_mesh.h"
#include "adapt/mark.h"
#include "api/handles.h"

static const octiga_forest *forest_of(const octiga_mesh *mesh) {
  return mesh->space ? mesh->space->forest : mesh->forest;
}

void octiga_mesh_destroy(octiga_mesh *mesh) {
  if (!mesh || --mesh->references > 0)
    return;
  octiga_space_free(mesh->space);
  octiga_forest_destroy(mesh->forest);
  octiga_geometry_destroy(mesh->geometry);
  free(mesh->squares);
  MPI_Comm_free(&mesh->comm);
  free(mesh);
}

/* Collective. */
static octiga_status fill(octiga_mesh *mesh, const octiga_geometry *geometry, const char *text,
                          octiga_options *read) {
  OCTIGA_TRY(octiga_agree(mesh->comm, octiga_geometry_copy(geometry, &mesh->geometry)));
  read->values.geometry = mesh->geometry;
  OCTIGA_TRY(octiga_agree(mesh->comm, octiga_options_read(read, "octiga_mesh_create", "mesh", text,
                                                          octiga_case_read_mesh)));
  mesh->max_overlap = read->values.mesh.max_overlap;
  OCTIGA_TRY(
      octiga_first_mesh(mesh->comm, mesh->geometry, &read->values.mesh, NULL, &mesh->forest));
  return octiga_agree(mesh->comm, OCTIGA_ALLOCATE(mesh->squares, mesh->forest->num_local));
}

octiga_status octiga_mesh_create(MPI_Comm comm, const octiga_geometry *geometry,
                                 const char *options, octiga_mesh **mesh) {
  OCTIGA_CLEAR(mesh);
  OCTIGA_TRY(octiga_check_communicator(__func__, comm));
  OCTIGA_NEED(comm, geometry);
  OCTIGA_NEED(comm, mesh);
  octiga_mesh *made = NULL;
  octiga_status status = octiga_agree(comm, OCTIGA_ALLOCATE(made, 1));
  if (status != OCTIGA_OK) {
    free(made);
    return status;
  }
  made->references = 1;
  MPI_Comm_dup(comm, &made->comm);
  octiga_options read = {0};
  status = fill(made, geometry, options, &read);
  octiga_options_release(&read);
  if (status == OCTIGA_OK)
    *mesh = made;
  else
    octiga_mesh_destroy(made);
  return status;
}

int64_t octiga_mesh_cells(const octiga_mesh *mesh) {
  return mesh ? forest_of(mesh)->num_global : 0;
}

int octiga_mesh_local_cells(const octiga_mesh *mesh) {
  return mesh ? forest_of(mesh)->num_local : 0;
}

double *octiga_mesh_indicators(octiga_mesh *mesh) {
  return mesh ? mesh->squares : NULL;
}

void octiga_mesh_sum_indicators(const octiga_mesh *mesh, double *estimate) {
  const double root = octiga_root_of_sum(forest_of(mesh), mesh->squares);
  if (estimate)
    *estimate = root;
}

/* What takes the place of a mesh's parts once all of it is made. Then it holds the old ones. */
typedef struct successor {
  bool *marks;
  octiga_forest *forest;
  octiga_space *space;
  double *squares;
} successor;

/* Collective. */
static octiga_status prepare(octiga_mesh *mesh, bool has_space, bool is_rational, successor *next) {
  OCTIGA_TRY(octiga_forest_refine(forest_of(mesh), next->marks, &next->forest));
  const octiga_forest *forest = next->forest;
  if (has_space) {
    octiga_forest *taken = next->forest;
    next->forest = NULL;
    OCTIGA_TRY(octiga_space_build(taken, mesh->max_overlap, &next->space));
    next->space->is_rational = is_rational;
    next->space->mesh = mesh;
    forest = next->space->forest;
  }
  for (octiga_field_handle *handle = mesh->fields; handle; handle = handle->next)
    OCTIGA_TRY(octiga_field_transfer(&handle->field, next->space, &handle->refined));
  return octiga_agree(mesh->comm, OCTIGA_ALLOCATE(next->squares, forest->num_local));
}

static void exchange(octiga_mesh *mesh, successor *next) {
  const successor old = {next->marks, mesh->forest, mesh->space ? next->space : NULL,
                         mesh->squares};
  if (old.space) {
    const octiga_space coarse = *mesh->space;
    *mesh->space = *next->space;
    *old.space = coarse;
  } else {
    mesh->space = next->space;
  }
  mesh->forest = next->forest;
  mesh->squares = next->squares;
  *next = old;
  for (octiga_field_handle *handle = mesh->fields; handle; handle = handle->next) {
    double *coarse = handle->field.values;
    handle->field.values = handle->refined.values;
    handle->refined.values = coarse;
  }
}

/* Collective. Splits the marked cells, or leaves the mesh as it is if that fails. */
static octiga_status succeed(octiga_mesh *mesh, bool has_space, bool is_rational, bool *marks) {
  successor next = {.marks = marks};
  const octiga_status status = prepare(mesh, has_space, is_rational, &next);
  if (status == OCTIGA_OK)
    exchange(mesh, &next);
  for (octiga_field_handle *handle = mesh->fields; handle; handle = handle->next) {
    free(handle->refined.values);
    handle->refined.values = NULL;
  }
  octiga_space_free(next.space);
  octiga_forest_destroy(next.forest);
  free(next.squares);
  return status;
}

static octiga_status read_marking(const octiga_mesh *mesh, const char *text, octiga_options *read) {
  OCTIGA_TRY(octiga_options_read(read, "octiga_mesh_refine", "adapt", text, NULL));
  OCTIGA_TRY(octiga_options_forbid(read, OCTIGA_WORDS("steps", "max_dofs", "indicator")));
  OCTIGA_TRY(octiga_case_read_adapt(&read->values, &read->root));
  for (octiga_local cell = 0; cell < forest_of(mesh)->num_local; cell++)
    if (!(mesh->squares[cell] >= 0 && isfinite(mesh->squares[cell])))
      return OCTIGA_REFUSE(
          "octiga_mesh_refine: a squared indicator is %g, but must be finite and not negative",
          mesh->squares[cell]);
  return OCTIGA_OK;
}

octiga_status octiga_mesh_refine(octiga_mesh *mesh, const char *options) {
  OCTIGA_TRY(OCTIGA_GIVEN(mesh));
  const octiga_forest *forest = forest_of(mesh);
  octiga_options read = {0};
  bool *marks = NULL;
  octiga_status status = read_marking(mesh, options, &read);
  status = octiga_agree(mesh->comm,
                        status == OCTIGA_OK ? OCTIGA_ALLOCATE(marks, forest->num_local) : status);
  if (status == OCTIGA_OK &&
      octiga_mark(forest, &read.values.adapt, mesh->squares, marks).count > 0)
    status = succeed(mesh, mesh->space, mesh->space && mesh->space->is_rational, marks);
  octiga_options_release(&read);
  free(marks);
  return status;
}

octiga_status octiga_space_create(octiga_mesh *mesh, const char *options, octiga_space **space) {
  OCTIGA_CLEAR(space);
  OCTIGA_TRY(OCTIGA_GIVEN(mesh));
  OCTIGA_NEED(mesh->comm, space);
  if (mesh->space)
    return OCTIGA_REFUSE("%s: the mesh has a space already", __func__);
  octiga_options read = {.values = {.geometry = mesh->geometry}};
  bool *marks = NULL;
  octiga_status status =
      octiga_options_read(&read, __func__, "space", options, octiga_case_read_space);
  status = octiga_agree(
      mesh->comm, status == OCTIGA_OK ? OCTIGA_ALLOCATE(marks, mesh->forest->num_local) : status);
  if (status == OCTIGA_OK)
    status = succeed(mesh, true, read.values.mesh.is_rational, marks);
  octiga_options_release(&read);
  free(marks);
  mesh->references += status == OCTIGA_OK;
  *space = mesh->space;
  return status;
}

void octiga_space_destroy(octiga_space *space) {
  if (space)
    octiga_mesh_destroy(space->mesh);
}

int64_t octiga_space_functions(const octiga_space *space) {
  return space ? space->layout.num_global : 0;
}

int octiga_space_owned_functions(const octiga_space *space, int64_t *first) {
  if (first)
    *first = space ? space->layout.first_id : 0;
  return space ? space->layout.num_owned : 0;
}
