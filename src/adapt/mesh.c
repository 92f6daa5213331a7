#include "adapt/mesh.h"

#include <math.h>

#include "adapt/remesh.h"
#include "forest/cell_exchange.h"
#include "space/rebuild.h"

octiga_status octiga_mesh_allocate(MPI_Comm comm, octiga_mesh **mesh) {
  MPI_Comm own = MPI_COMM_NULL;
  MPI_Comm_dup(comm, &own);
  octiga_status status = OCTIGA_ALLOCATE(*mesh, 1);
  if (status == OCTIGA_OK) {
    **mesh = (octiga_mesh){.comm = own, .references = 1};
    status = OCTIGA_ALLOCATE((*mesh)->space_handle, 1);
  } else {
    MPI_Comm_free(&own);
  }
  return octiga_agree(comm, status);
}

void octiga_mesh_destroy(octiga_mesh *mesh) {
  if (!mesh || --mesh->references > 0)
    return;
  if (mesh->space)
    octiga_space_free(mesh->space); /* and so its handle */
  else
    free(mesh->space_handle);
  octiga_forest_destroy(mesh->forest);
  if (mesh->owns_geometry)
    octiga_geometry_destroy(mesh->geometry);
  free(mesh->point_cells.data);
  free(mesh->squares);
  MPI_Comm_free(&mesh->comm);
  free(mesh);
}

octiga_status octiga_mesh_add_field(octiga_mesh *mesh, const char *name, int components,
                                    octiga_field **field) {
  octiga_field values = {.components = components};
  octiga_field_handle *handle = NULL, **end = &mesh->fields;
  octiga_status status =
      mesh->space ? octiga_field_init(&values, mesh->space, components) : OCTIGA_OK;
  if (status == OCTIGA_OK)
    status = octiga_agree(mesh->comm, OCTIGA_ALLOCATE(handle, 1));
  if (status != OCTIGA_OK) {
    free(values.values);
    free(handle);
    return status;
  }
  *handle = (octiga_field_handle){.field = values, .references = 1, .mesh = mesh};
  (void)snprintf(handle->name, sizeof handle->name, "%s", name);
  while (*end)
    end = &(*end)->next;
  *end = handle;
  mesh->references++;
  *field = &handle->field;
  return OCTIGA_OK;
}

void octiga_field_destroy(octiga_field *field) {
  octiga_field_handle *handle = (octiga_field_handle *)field;
  if (!field || --handle->references > 0)
    return;
  octiga_mesh *mesh = handle->mesh;
  octiga_field_handle **link = &mesh->fields;
  while (*link != handle)
    link = &(*link)->next;
  *link = handle->next;
  free(field->values);
  free(handle);
  octiga_mesh_destroy(mesh);
}

octiga_status octiga_mesh_split(const octiga_mesh *mesh, const bool *marks,
                                const octiga_forest *coarsened, octiga_forest **refined) {
  const octiga_forest *forest = octiga_mesh_forest(mesh);
  if (mesh->space)
    return octiga_space_refine(mesh->space, marks, coarsened ? coarsened : forest, refined);
  if (!coarsened)
    return octiga_forest_refine(forest, marks, refined);
  octiga_cell *marked = NULL;
  size_t count = 0;
  octiga_status status = octiga_agree(mesh->comm, OCTIGA_ALLOCATE(marked, forest->num_local));
  for (octiga_local cell = 0; status == OCTIGA_OK && cell < forest->num_local; cell++)
    if (marks[cell])
      marked[count++] = forest->leaves[cell];
  if (status == OCTIGA_OK)
    status = octiga_forest_refine_cells(coarsened, marked, count, NULL, refined);
  free(marked);
  return status;
}

void octiga_mesh_replace(octiga_mesh *mesh, octiga_space *space, double *squares) {
  /* The new space moves into the handle, and the old one out of it, to be freed. */
  const octiga_space old = mesh->space_handle->space;
  *mesh->space_handle = (octiga_space_handle){*space, mesh};
  *space = old;
  if (mesh->space)
    octiga_space_free(space);
  else
    free(space);
  mesh->space = &mesh->space_handle->space;
  mesh->num_spaces++;
  octiga_forest_destroy(mesh->forest);
  mesh->forest = NULL;
  free(mesh->squares);
  mesh->squares = squares;
  for (octiga_field_handle *handle = mesh->fields; handle; handle = handle->next) {
    free(handle->field.values);
    handle->field = handle->next_values;
    handle->field.space = mesh->space;
    handle->next_values.values = NULL;
  }
}

/* Collective. */
static octiga_status move_field(const octiga_field *field, const octiga_space *space,
                                const octiga_projection_settings *projection, octiga_field *moved) {
  if (!field->values)
    return octiga_field_init(moved, space, field->components);
  if (!projection)
    return octiga_field_transfer(field, space, moved);
  const int rows = octiga_field_rows(field), without_lags = OCTIGA_LAG * field->components;
  return octiga_field_move(field, projection->skips_lags ? OCTIGA_MIN(rows, without_lags) : rows,
                           projection->tolerance, space, moved);
}

octiga_status octiga_mesh_change_space(octiga_mesh *mesh, octiga_forest *forest,
                                       const octiga_projection_settings *projection) {
  octiga_space *space = NULL;
  OCTIGA_TRY(octiga_space_build(forest, &mesh->settings, &space));
  /* The bound on overlaps may have undone a coarsening. */
  if (projection && octiga_forest_equals(space->forest, mesh->space->forest))
    projection = NULL;
  double *squares = NULL;
  octiga_status status =
      octiga_agree(mesh->comm, OCTIGA_ALLOCATE(squares, space->forest->num_local));
  for (octiga_field_handle *handle = mesh->fields; status == OCTIGA_OK && handle;
       handle = handle->next)
    status = move_field(&handle->field, space, projection, &handle->next_values);
  if (status == OCTIGA_OK) {
    octiga_mesh_replace(mesh, space, squares);
    return OCTIGA_OK;
  }
  for (octiga_field_handle *handle = mesh->fields; handle; handle = handle->next) {
    free(handle->next_values.values);
    handle->next_values.values = NULL;
  }
  octiga_space_free(space);
  free(squares);
  return status;
}

/* Shares a cell's squared indicator among the mesh's leaves in it, by their areas. */
static octiga_status share_indicator(void *context, const octiga_cell *cell, const double *square) {
  const octiga_mesh *mesh = context;
  const octiga_forest *forest = mesh->space->forest;
  octiga_local leaf = 0, end = 0;
  for (octiga_forest_find_overlap(forest, cell, &leaf, &end); leaf < end; leaf++)
    mesh->squares[leaf] = ldexp(*square, 2 * (cell->level - forest->leaves[leaf].level));
  return OCTIGA_OK;
}

/* Collective. `leaves` and `squares` are copies of the mesh's `count` own, and no mark is set. */
static octiga_status close_knot_gaps(octiga_mesh *mesh, octiga_local count,
                                     const octiga_cell *leaves, const double *squares,
                                     const bool *marks) {
  octiga_forest *forest = NULL;
  OCTIGA_TRY(octiga_mesh_split(mesh, marks, NULL, &forest));
  OCTIGA_TRY(octiga_mesh_change_space(mesh, forest, NULL));
  mesh->has_closed_gaps = true;
  octiga_cell_exchange exchange = {
      .forest = mesh->space->forest, .receive = share_indicator, .context = mesh};
  octiga_status status = OCTIGA_OK;
  for (octiga_local i = 0; status == OCTIGA_OK && i < count; i++)
    status = octiga_cell_exchange_send(&exchange, &leaves[i], &squares[i], 1);
  return octiga_cell_exchange_finish(&exchange, status);
}

octiga_status octiga_mesh_close_knot_gaps(octiga_mesh *mesh, FILE *warnings) {
  if (!octiga_space_needs_own_tmesh(&mesh->settings, mesh->geometry) ||
      !octiga_tmesh_has_knot_gap(octiga_space_tmesh(mesh->space), NULL))
    return OCTIGA_OK;
  octiga_warn(warnings,
              "the checkpoint's T-mesh has gaps inside a repeated knot, so its solution may be "
              "wrong along that knot; they are closed from here on, but a problem in time keeps "
              "the error of its earlier steps unless it starts afresh");
  const octiga_local count = mesh->space->forest->num_local;
  octiga_cell *leaves = NULL;
  double *squares = NULL;
  bool *marks = NULL;
  octiga_status status = OCTIGA_ALLOCATE(leaves, count);
  if (status == OCTIGA_OK)
    status = OCTIGA_ALLOCATE(squares, count);
  if (status == OCTIGA_OK)
    status = OCTIGA_ALLOCATE(marks, count);
  for (octiga_local i = 0; status == OCTIGA_OK && i < count; i++) {
    leaves[i] = mesh->space->forest->leaves[i];
    squares[i] = mesh->squares[i];
  }
  status = octiga_agree(mesh->comm, status);
  if (status == OCTIGA_OK)
    status = close_knot_gaps(mesh, count, leaves, squares, marks);
  free(leaves);
  free(squares);
  free(marks);
  return status;
}
