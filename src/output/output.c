#include "output/output.h"

#include <string.h>

#include "output/directory.h"
#include "output/file.h"
#include "output/names.h"

void octiga_output_destroy(octiga_output *output) {
  if (!output)
    return;
  (void)octiga_catalyst_stop(&output->catalyst);
  octiga_lock_release(output->lock);
  octiga_vtk_release(&output->vtk);
  octiga_pool_release(&output->strings);
  free(output->added.data);
  free(output->listed.data);
  octiga_mesh_destroy(output->mesh);
  free(output);
}

octiga_status octiga_output_open(octiga_mesh *mesh, const octiga_output_settings *settings,
                                 FILE *warnings, octiga_output **output) {
  OCTIGA_TRY(octiga_agree(mesh->comm, OCTIGA_ALLOCATE(*output, 1)));
  octiga_output *made = *output;
  made->mesh = mesh;
  mesh->references++;
  made->checkpoints.warnings = warnings;
  OCTIGA_TRY(
      octiga_agree(mesh->comm, octiga_pool_print(&made->strings, &made->checkpoints.directory, "%s",
                                                 settings->directory)));
  octiga_vtk_init(&made->vtk, mesh->comm, made->checkpoints.directory);
  return octiga_directory_prepare(mesh->comm, settings);
}

octiga_status octiga_output_lock(octiga_output *output, const char *origin) {
  if (output->is_locked)
    return OCTIGA_OK;
  const octiga_checkpoints *place = &output->checkpoints;
  const octiga_lock_policy policy =
      output->shares_with_job ? OCTIGA_LOCK_WITH_JOB : OCTIGA_LOCK_WAITING;
  const octiga_status status =
      octiga_agree(output->mesh->comm, output->vtk.rank == 0
                                           ? octiga_lock_acquire(place->directory, policy,
                                                                 place->warnings, &output->lock)
                                           : OCTIGA_OK);
  output->is_locked = status == OCTIGA_OK;
  if (status != OCTIGA_OK)
    octiga_error_set("%s: %s", origin, octiga_error_message());
  return status;
}

static octiga_status refuse_input(void *context, const char *path, const octiga_global numbers[2]) {
  const octiga_output_settings *settings = context;
  (void)numbers;
  for (int i = 0; i < OCTIGA_NUM_INPUTS; i++)
    if (octiga_protect_input(path, settings->inputs[i]) != OCTIGA_OK)
      return OCTIGA_REFUSE("%s: %s; give another directory, or rename the input",
                           settings->directory_origin, octiga_error_message());
  return OCTIGA_OK;
}

static octiga_status look_for_inputs(const octiga_output_settings *settings) {
  const bool has_vtk = settings->vtk != OCTIGA_VTK_NONE;
  const struct {
    const char *format;
    bool is_written;
  } files[] = {{OCTIGA_REPORT_NAME, true},           {OCTIGA_CHECKPOINT_NAME, true},
               {OCTIGA_COLLECTION_NAME, has_vtk},    {OCTIGA_STEP_NAME, has_vtk},
               {OCTIGA_PIECE_NAME, has_vtk},         {OCTIGA_BASIS_NAME, settings->basis},
               {OCTIGA_TMESH_NAME, settings->tmesh}, {OCTIGA_DRAWING_NAME, settings->tmesh},
               {OCTIGA_IGA_NAME, settings->iga}};
  for (size_t k = 0; k < sizeof files / sizeof *files; k++)
    if (files[k].is_written)
      OCTIGA_TRY(octiga_directory_visit(settings->directory, files[k].format, refuse_input,
                                        (void *)settings));
  return OCTIGA_OK;
}

octiga_status octiga_output_protect_inputs(MPI_Comm comm, const octiga_output_settings *settings) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return octiga_agree(comm, rank == 0 ? look_for_inputs(settings) : OCTIGA_OK);
}

octiga_status octiga_output_append(octiga_output *output, octiga_quantity quantity) {
  octiga_status status = octiga_pool_print(&output->strings, &quantity.name, "%s", quantity.name);
  if (status == OCTIGA_OK)
    status = OCTIGA_RESERVE(output->added, output->added.count + 1);
  OCTIGA_TRY(octiga_agree(output->mesh->comm, status));
  output->added.data[output->added.count++] = quantity;
  return OCTIGA_OK;
}

static octiga_status list_quantities(octiga_output *output) {
  output->listed.count = 0;
  for (const octiga_field_handle *handle = output->mesh->fields; handle; handle = handle->next)
    if (handle->name[0])
      OCTIGA_TRY(
          OCTIGA_APPEND(output->listed, octiga_field_quantity(handle->name, &handle->field)));
  for (size_t i = 0; i < output->added.count; i++)
    OCTIGA_TRY(OCTIGA_APPEND(output->listed, output->added.data[i]));
  return OCTIGA_OK;
}

octiga_status octiga_output_scene(octiga_output *output, octiga_scene *scene) {
  const octiga_mesh *mesh = output->mesh;
  OCTIGA_TRY(octiga_agree(mesh->comm, list_quantities(output)));
  *scene =
      (octiga_scene){mesh->space, (int)output->listed.count, output->listed.data, mesh->squares};
  return OCTIGA_OK;
}

/* Collective. What a writer and a reader of a checkpoint both give. The caller frees `fields`. */
static octiga_status describe(const octiga_mesh *mesh, const octiga_run_record *record,
                              bool has_values, octiga_state *state) {
  *state = (octiga_state){.forest = octiga_mesh_forest(mesh),
                          .settings = mesh->settings,
                          .identity = record->identity,
                          .num_numbers = record->count};
  int num_fields = 0;
  for (const octiga_field_handle *handle = mesh->fields; handle; handle = handle->next)
    num_fields++;
  OCTIGA_TRY(octiga_agree(mesh->comm, OCTIGA_ALLOCATE(state->fields, num_fields)));
  for (const octiga_field_handle *handle = mesh->fields; handle; handle = handle->next)
    state->fields[state->num_fields++] = (octiga_stored_field){
        handle->name,
        has_values ? handle->field : (octiga_field){.components = handle->field.components}};
  return OCTIGA_OK;
}

octiga_status octiga_output_save(octiga_output *output, int number,
                                 const octiga_run_record *record) {
  octiga_state state;
  octiga_status status = describe(output->mesh, record, true, &state);
  state.number = number;
  state.space = output->mesh->space;
  state.squares = output->mesh->squares;
  state.numbers = record->numbers;
  state.report = record->report;
  state.series = octiga_vtk_series(&output->vtk);
  if (status == OCTIGA_OK)
    status = octiga_checkpoint_write(&output->checkpoints, &state);
  free(state.fields);
  return status;
}

/* Collective. Going on with the VTK files changes them, so that needs the lock. */
static octiga_status resume_series(octiga_output *output, octiga_series series) {
  bool has_steps = series.count > 0;
  MPI_Bcast(&has_steps, 1, MPI_C_BOOL, 0, output->mesh->comm);
  if (has_steps)
    OCTIGA_TRY(octiga_output_lock(output, "cannot restart"));
  return octiga_vtk_resume(&output->vtk, series);
}

/* Moves what has been read out of the state. */
static void take_over(octiga_state *state, octiga_mesh *mesh, octiga_run_record *record) {
  octiga_stored_field *stored = state->fields;
  for (octiga_field_handle *handle = mesh->fields; handle; handle = handle->next, stored++) {
    handle->next_values = stored->field;
    stored->field.values = NULL;
  }
  octiga_mesh_replace(mesh, state->space, state->squares);
  memcpy(record->numbers, state->numbers, record->count * sizeof *record->numbers);
  record->report = state->report;
  state->space = NULL;
  state->squares = NULL;
  state->report.data = NULL;
}

octiga_status octiga_output_restore(octiga_output *output, FILE *warnings,
                                    octiga_run_record *record, bool *found) {
  octiga_state state;
  octiga_status status = describe(output->mesh, record, false, &state);
  if (status == OCTIGA_OK)
    status = octiga_checkpoint_read(&output->checkpoints, state.forest->rank == 0 ? warnings : NULL,
                                    &state);
  if (status == OCTIGA_OK && state.space)
    status = resume_series(output, state.series);
  *found = status == OCTIGA_OK && state.space;
  if (*found) {
    take_over(&state, output->mesh, record);
    status = octiga_mesh_close_knot_gaps(output->mesh,
                                         output->mesh->space->forest->rank == 0 ? warnings : NULL);
  }
  octiga_state_release(&state);
  free(state.fields);
  return status;
}
