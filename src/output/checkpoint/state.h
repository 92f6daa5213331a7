/* What a checkpoint holds. */
#ifndef OCTIGA_OUTPUT_CHECKPOINT_STATE_H
#define OCTIGA_OUTPUT_CHECKPOINT_STATE_H

#include "base/text.h"
#include "output/checkpoint/archive.h"
#include "output/vtk.h"
#include "space/field.h"
#include "space/rebuild.h"

typedef struct octiga_stored_field {
  const char *name;
  octiga_field field;
} octiga_stored_field;

typedef struct octiga_state {
  int number; /* for writing: that in the file's name */

  /* For reading, the caller sets these and the fields' names and components, and the file must
   * agree. */
  const octiga_forest *forest; /* any on the same trees */
  octiga_space_settings settings;
  const char *identity; /* the settings that define the problem, as lines "key=value" */
  int num_fields, num_numbers;
  octiga_stored_field *fields;

  /* Reading sets these and the fields' values, which the caller then owns. */
  octiga_space *space;
  /* The squared indicator of each local cell, and `num_numbers` numbers of the caller's. */
  double *squares, *numbers;
  octiga_text report; /* this and `series` are only on rank 0 */
  octiga_series series;
} octiga_state;

static inline bool octiga_state_has_tmesh(const octiga_state *state) {
  return octiga_space_needs_own_tmesh(&state->settings, state->forest->geometry);
}

/* Collective. */
octiga_status octiga_state_write(const octiga_state *state, const char *directory,
                                 const char *path);

/* Collective. An error's message has the cause but not the path. The state is to be released even
 * if this fails. */
octiga_status octiga_state_read(octiga_state *state, octiga_archive *archive);

/* Collective. The number under which a newly opened archive was written; -1 if it does not say. */
octiga_global octiga_state_read_number(octiga_archive *archive);

/* Frees what reading has set. The caller keeps a member by setting it to NULL first. */
void octiga_state_release(octiga_state *state);

/* identity.c: whether a checkpoint is of this problem. Stored files depend on every formula there.
 */

/* The header's entries for the geometry and the space. NULL if memory runs out. */
json_t *octiga_describe_geometry(const octiga_geometry *geometry);
json_t *octiga_describe_space(const octiga_state *state);

/* Refuses a checkpoint whose `header`, or whose stored "key=value" `lines`, differ from the
 * state's. */
octiga_status octiga_identity_check(const octiga_state *state, const json_t *header,
                                    const char *lines);

#endif
