#include "adapt/snapshot.h"

#include <string.h>

#include "base/gather.h"
#include "space/rebuild.h"

static octiga_status make_room(octiga_snapshot *snapshot, const octiga_mesh *mesh,
                               octiga_packed_tmesh *tmesh) {
  const octiga_space *space = mesh->space;
  OCTIGA_TRY(OCTIGA_RESERVE(snapshot->leaves, space->forest->num_local));
  OCTIGA_TRY(OCTIGA_RESERVE(snapshot->squares, space->forest->num_local));
  OCTIGA_TRY(OCTIGA_RESERVE(snapshot->values, (size_t)octiga_field_rows(&mesh->fields->field) *
                                                  space->layout.num_owned));
  return octiga_space_needs_own_tmesh(&space->settings, mesh->geometry)
             ? octiga_tmesh_pack(octiga_space_tmesh(space), tmesh)
             : OCTIGA_OK;
}

octiga_status octiga_snapshot_take(octiga_snapshot *snapshot, const octiga_mesh *mesh) {
  octiga_packed_tmesh tmesh = {0};
  const octiga_status status = octiga_agree(mesh->comm, make_room(snapshot, mesh, &tmesh));
  if (status != OCTIGA_OK) {
    free(tmesh.data);
    return status;
  }
  free(snapshot->tmesh.data);
  snapshot->tmesh = tmesh;
  const octiga_field *field = &mesh->fields->field;
  const size_t cells = mesh->space->forest->num_local, owned = mesh->space->layout.num_owned;
  snapshot->leaves.count = snapshot->squares.count = cells;
  snapshot->values.count = octiga_field_rows(field) * owned;
  if (cells > 0) {
    memcpy(snapshot->leaves.data, mesh->space->forest->leaves, cells * sizeof(octiga_cell));
    memcpy(snapshot->squares.data, mesh->squares, cells * sizeof(double));
  }
  for (int row = 0; row < octiga_field_rows(field); row++)
    memcpy(snapshot->values.data + row * owned, octiga_field_component(field, row),
           owned * sizeof(double));
  snapshot->field = (octiga_field){.components = field->components, .clock = field->clock};
  snapshot->space_number = mesh->num_spaces;
  snapshot->is_taken = true;
  return OCTIGA_OK;
}

/* Collective. The space may be partitioned otherwise than it was. */
static octiga_status distribute(const octiga_snapshot *snapshot, const octiga_space *space,
                                double *squares, octiga_field *field) {
  MPI_Comm comm = space->forest->comm;
  OCTIGA_TRY(octiga_field_init_like(field, space, &snapshot->field));
  const size_t owned = snapshot->values.count / octiga_field_rows(field);
  for (int row = 0; row < octiga_field_rows(field); row++) {
    double *values = octiga_field_component(field, row);
    OCTIGA_TRY(octiga_redistribute(comm, snapshot->values.data + row * owned, owned, values,
                                   space->layout.num_owned));
    octiga_layout_update(&space->layout, values);
  }
  return octiga_redistribute(comm, snapshot->squares.data, snapshot->squares.count, squares,
                             space->forest->num_local);
}

octiga_status octiga_snapshot_restore(const octiga_snapshot *snapshot, octiga_mesh *mesh) {
  octiga_field_handle *handle = mesh->fields;
  if (snapshot->space_number == mesh->num_spaces) {
    free(handle->field.values);
    handle->field.values = NULL;
    return distribute(snapshot, mesh->space, mesh->squares, &handle->field);
  }
  octiga_space *space = NULL;
  OCTIGA_TRY(octiga_space_rebuild(mesh->space->forest, &mesh->settings, snapshot->leaves.data,
                                  snapshot->leaves.count, &snapshot->tmesh, &space));
  double *squares = NULL;
  octiga_status status =
      octiga_agree(mesh->comm, OCTIGA_ALLOCATE(squares, space->forest->num_local));
  if (status == OCTIGA_OK)
    status = distribute(snapshot, space, squares, &handle->next_values);
  if (status == OCTIGA_OK) {
    octiga_mesh_replace(mesh, space, squares);
    return OCTIGA_OK;
  }
  free(handle->next_values.values);
  handle->next_values.values = NULL;
  octiga_space_free(space);
  free(squares);
  return status;
}

void octiga_snapshot_release(octiga_snapshot *snapshot) {
  free(snapshot->leaves.data);
  free(snapshot->squares.data);
  free(snapshot->values.data);
  free(snapshot->tmesh.data);
  *snapshot = (octiga_snapshot){0};
}
