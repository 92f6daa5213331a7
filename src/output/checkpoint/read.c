/* Reading the sections of a checkpoint into a state. */
#include <math.h>
#include <string.h>

#include "output/checkpoint/state.h"

void octiga_state_release(octiga_state *state) {
  for (int i = 0; i < state->num_fields; i++) {
    free(state->fields[i].field.values);
    state->fields[i].field.values = NULL;
  }
  octiga_space_free(state->space);
  free(state->squares);
  free(state->numbers);
  free(state->report.data);
  free(state->series.steps);
  state->space = NULL;
  state->squares = state->numbers = NULL;
  state->report = (octiga_text){0};
  state->series = (octiga_series){0};
}

/* Collective. Rank 0 reads a section, and a NUL follows it. With `shares`, the others get it too.
 */
static octiga_status read_whole(octiga_archive *archive, const char *name, bool shares,
                                octiga_text *text) {
  int rank = 0;
  MPI_Comm_rank(archive->comm, &rank);
  text->size = rank == 0 || shares ? (size_t)octiga_archive_peek(archive) : 0;
  if (shares && text->size > INT32_MAX)
    return OCTIGA_DAMAGED(archive, "its section '%s' is too long", name);
  OCTIGA_TRY(octiga_agree(archive->comm, OCTIGA_ALLOCATE(text->data, text->size + 1)));
  OCTIGA_TRY(octiga_archive_read(archive, name, text->data, rank == 0 ? text->size : 0));
  if (shares)
    MPI_Bcast(text->data, (int)text->size, MPI_BYTE, 0, archive->comm);
  return OCTIGA_OK;
}

octiga_global octiga_state_read_number(octiga_archive *archive) {
  const json_t *stored = json_object_get(archive->header, "number");
  if (stored)
    return json_integer_value(stored);
  /* The first releases did not store it. But a case's checkpoint, which unlike a program's has a
   * report, is named after the last solve, and its first number counts the solves. */
  octiga_text problem = {0}, numbers = {0};
  double solves = 0;
  if (read_whole(archive, "problem", true, &problem) == OCTIGA_OK &&
      read_whole(archive, "numbers", true, &numbers) == OCTIGA_OK &&
      numbers.size >= sizeof solves && octiga_archive_peek(archive) > 0)
    memcpy(&solves, numbers.data, sizeof solves);
  free(problem.data);
  free(numbers.data);
  return (octiga_global)fmin(fmax(solves, 0), INT32_MAX) - 1;
}

/* Collective. */
static octiga_status read_records(octiga_state *state, octiga_archive *archive) {
  octiga_text text = {0};
  octiga_status status = read_whole(archive, "problem", true, &text);
  if (status == OCTIGA_OK)
    status = octiga_agree(archive->comm, octiga_identity_check(state, archive->header, text.data));
  free(text.data);
  OCTIGA_TRY(status);
  text = (octiga_text){0};
  status = read_whole(archive, "numbers", true, &text);
  state->numbers = (void *)text.data;
  OCTIGA_TRY(status);
  if (text.size != state->num_numbers * sizeof(double))
    return OCTIGA_REFUSE("it is of another problem: it has %zu numbers, and not %d",
                         text.size / sizeof(double), state->num_numbers);
  OCTIGA_TRY(read_whole(archive, "report", false, &state->report));
  text = (octiga_text){0};
  status = read_whole(archive, "series", false, &text);
  state->series = (octiga_series){(void *)text.data, text.size / sizeof(octiga_output_step)};
  return status;
}

/* Collective. */
static octiga_status read_space(octiga_state *state, octiga_archive *archive) {
  const octiga_forest *like = state->forest;
  const octiga_global total = octiga_archive_peek(archive) / (int64_t)sizeof(octiga_cell);
  const size_t count = (size_t)(total / like->num_ranks + (like->rank < total % like->num_ranks));
  octiga_cell *leaves = NULL;
  octiga_text text = {0};
  octiga_status status = octiga_agree(like->comm, OCTIGA_ALLOCATE(leaves, count));
  if (status == OCTIGA_OK)
    status = octiga_archive_read(archive, "cells", leaves, count * sizeof *leaves);
  if (status == OCTIGA_OK && octiga_state_has_tmesh(state))
    status = read_whole(archive, "tmesh", true, &text);
  const octiga_packed_tmesh tmesh = {.data = (void *)text.data, text.size / sizeof(int64_t), 0};
  if (status == OCTIGA_OK)
    status = octiga_space_rebuild(like, &state->settings, leaves, count, &tmesh, &state->space);
  free(leaves);
  free(text.data);
  OCTIGA_TRY(status);
  const octiga_local cells = state->space->forest->num_local;
  OCTIGA_TRY(octiga_agree(like->comm, OCTIGA_ALLOCATE(state->squares, cells)));
  return octiga_archive_read(archive, "indicators", state->squares, cells * sizeof(double));
}

/* Collective. */
static octiga_status read_field(const octiga_space *space, octiga_archive *archive, json_t *stored,
                                octiga_field *field) {
  octiga_field like = {.components = field->components};
  if (json_unpack(stored, "{sFsFsF}", "time", &like.clock.time, "step", &like.clock.step, "shift",
                  &like.clock.shift) != 0 ||
      like.clock.step < 0)
    return OCTIGA_DAMAGED(archive, "a field has no time");
  OCTIGA_TRY(octiga_field_init_like(field, space, &like));
  for (int row = 0; row < octiga_field_rows(field); row++) {
    double *values = octiga_field_component(field, row);
    OCTIGA_TRY(octiga_archive_read(archive, "coefficients", values,
                                   space->layout.num_owned * sizeof *values));
    octiga_layout_update(&space->layout, values);
  }
  return OCTIGA_OK;
}

octiga_status octiga_state_read(octiga_state *state, octiga_archive *archive) {
  OCTIGA_TRY(read_records(state, archive));
  OCTIGA_TRY(read_space(state, archive));
  for (int i = 0; i < state->num_fields; i++)
    OCTIGA_TRY(read_field(state->space, archive,
                          json_array_get(json_object_get(archive->header, "fields"), i),
                          &state->fields[i].field));
  return OCTIGA_OK;
}
