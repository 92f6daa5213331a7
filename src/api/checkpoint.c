/* A program's mesh and fields in a checkpoint, and back. */
#include "api/output.h"

/* The stored numbers are these, and then the program's. */
enum { WRITTEN, SHOWN, NUM_OWN, MOST_NUMBERS = 1 << 24 };

static octiga_status describe(const octiga_output *output, const char *caller, int count,
                              const double *numbers, octiga_state *state) {
  const octiga_mesh *mesh = output->mesh;
  *state = (octiga_state){.forest = mesh->space->forest, .settings = mesh->space->settings};
  if (count < 0 || count > MOST_NUMBERS)
    return OCTIGA_REFUSE("%s: the count is %d, but must be from 0 to %d", caller, count,
                         MOST_NUMBERS);
  if (count > 0 && !numbers)
    return OCTIGA_REFUSE("%s: numbers is NULL", caller);
  int num_fields = 0;
  for (const octiga_field_handle *handle = mesh->fields; handle; handle = handle->next)
    num_fields++;
  OCTIGA_TRY(OCTIGA_ALLOCATE(state->fields, num_fields));
  for (const octiga_field_handle *handle = mesh->fields; handle; handle = handle->next)
    state->fields[state->num_fields++] = (octiga_stored_field){handle->name, handle->field};
  state->num_numbers = NUM_OWN + count;
  return OCTIGA_OK;
}

/* The identity holds the count, so that a message has the program's own. */
typedef struct identity {
  char text[32];
} identity;

static identity identify(int count) {
  identity made;
  (void)snprintf(made.text, sizeof made.text, "numbers=%d\n", count);
  return made;
}

octiga_status octiga_output_checkpoint(octiga_output *output, int count, const double *numbers) {
  OCTIGA_TRY(OCTIGA_GIVEN(output));
  const identity lines = identify(count);
  octiga_state state;
  octiga_status status = describe(output, __func__, count, numbers, &state);
  status = octiga_agree(output->mesh->comm, status == OCTIGA_OK
                                                ? OCTIGA_ALLOCATE(state.numbers, state.num_numbers)
                                                : status);
  if (status == OCTIGA_OK) {
    state.identity = lines.text;
    state.space = output->mesh->space;
    state.squares = output->mesh->squares;
    state.series = octiga_vtk_series(output->vtk);
    state.numbers[WRITTEN] = output->num_written;
    state.numbers[SHOWN] = output->num_shown;
    for (int i = 0; i < count; i++)
      state.numbers[NUM_OWN + i] = numbers[i];
    status = octiga_checkpoint_write(&output->checkpoints, output->checkpoints.end, &state);
  }
  free(state.numbers);
  free(state.fields);
  return status;
}

static void take_up(octiga_output *output, octiga_state *state, double *numbers) {
  octiga_stored_field *stored = state->fields;
  for (octiga_field_handle *handle = output->mesh->fields; handle;
       handle = handle->next, stored++) {
    handle->next_values = stored->field;
    stored->field.values = NULL;
  }
  octiga_mesh_replace(output->mesh, state->space, state->squares);
  state->space = NULL;
  state->squares = NULL;
  output->num_written = (int)fmin(fmax(state->numbers[WRITTEN], 0), 2e9);
  output->num_shown = (int)fmin(fmax(state->numbers[SHOWN], 0), 2e9);
  for (int i = NUM_OWN; i < state->num_numbers; i++)
    numbers[i - NUM_OWN] = state->numbers[i];
}

octiga_status octiga_output_restart(octiga_output *output, int count, double *numbers,
                                    FILE *warnings, int *found) {
  if (found)
    *found = 0;
  OCTIGA_TRY(OCTIGA_GIVEN(output));
  OCTIGA_NEED(output->mesh->comm, found);
  const identity lines = identify(count);
  octiga_state state;
  octiga_status status =
      octiga_agree(output->mesh->comm, describe(output, __func__, count, numbers, &state));
  state.identity = lines.text;
  for (int i = 0; i < state.num_fields; i++)
    state.fields[i].field.values = NULL;
  if (status == OCTIGA_OK)
    status = octiga_checkpoint_read(&output->checkpoints, state.forest->rank == 0 ? warnings : NULL,
                                    &state);
  if (status == OCTIGA_OK && state.space)
    status = octiga_vtk_resume(output->vtk, state.series);
  *found = status == OCTIGA_OK && state.space;
  if (*found)
    take_up(output, &state, numbers);
  octiga_state_release(&state);
  free(state.fields);
  return status;
}
