/* Writing a state as the sections of a checkpoint. */
#include "output/checkpoint/state.h"
#include "tmesh/pack.h"

_Static_assert(sizeof(octiga_cell) == 32 && sizeof(octiga_output_step) == 16,
               "checkpoints hold these as they are");

static json_t *make_header(const octiga_state *state) {
  json_t *fields = json_array();
  for (int i = 0; fields && i < state->num_fields; i++) {
    const octiga_field *field = &state->fields[i].field;
    if (json_array_append_new(fields,
                              json_pack("{sssisfsfsf}", "name", state->fields[i].name, "components",
                                        field->components, "time", field->clock.time, "step",
                                        field->clock.step, "shift", field->clock.shift)) != 0) {
      json_decref(fields);
      fields = NULL;
    }
  }
  return json_pack("{sssisososIsIso}", "version", octiga_version(), "number", state->number,
                   "geometry", octiga_describe_geometry(state->forest->geometry), "space",
                   octiga_describe_space(state), "cells",
                   (json_int_t)state->space->forest->num_global, "functions",
                   (json_int_t)state->space->layout.num_global, "fields", fields);
}

octiga_status octiga_state_write(const octiga_state *state, const char *directory,
                                 const char *path) {
  const octiga_forest *forest = state->space->forest;
  const size_t once = forest->rank == 0, cells = forest->num_local;
  const octiga_section_part first[] = {
      {"problem", state->identity, once * strlen(state->identity)},
      {"numbers", state->numbers, once * state->num_numbers * sizeof(double)},
      {"report", state->report.data, once * state->report.size},
      {"series", state->series.steps, once * state->series.count * sizeof(octiga_output_step)},
      {"cells", forest->leaves, cells * sizeof(octiga_cell)}};
  octiga_packed_tmesh tmesh = {0};
  OCTIGA_ARRAY(octiga_section_part) parts = {0};
  json_t *header = make_header(state);
  octiga_status status = header ? OCTIGA_OK : OCTIGA_FAIL("%s: out of memory", path);
  for (size_t i = 0; status == OCTIGA_OK && i < sizeof first / sizeof *first; i++)
    status = OCTIGA_APPEND(parts, first[i]);
  if (status == OCTIGA_OK && once && octiga_state_has_tmesh(state))
    status = octiga_tmesh_pack(octiga_space_tmesh(state->space), &tmesh);
  if (status == OCTIGA_OK && octiga_state_has_tmesh(state))
    status = OCTIGA_APPEND(
        parts, ((octiga_section_part){"tmesh", tmesh.data, tmesh.count * sizeof *tmesh.data}));
  if (status == OCTIGA_OK)
    status = OCTIGA_APPEND(
        parts, ((octiga_section_part){"indicators", state->squares, cells * sizeof(double)}));
  for (int i = 0; i < state->num_fields; i++)
    for (int row = 0; status == OCTIGA_OK && row < octiga_field_rows(&state->fields[i].field);
         row++)
      status = OCTIGA_APPEND(
          parts, ((octiga_section_part){"coefficients",
                                        octiga_field_component(&state->fields[i].field, row),
                                        state->space->layout.num_owned * sizeof(double)}));
  status = octiga_agree(forest->comm, status);
  if (status == OCTIGA_OK)
    status =
        octiga_archive_write(forest->comm, directory, path, header, (int)parts.count, parts.data);
  json_decref(header);
  free(parts.data);
  free(tmesh.data);
  return status;
}
