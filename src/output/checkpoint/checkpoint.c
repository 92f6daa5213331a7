#include "output/checkpoint/checkpoint.h"

#include <string.h>

#include "output/directory.h"
#include "output/names.h"

static octiga_status make_path(const octiga_checkpoints *self, int number, octiga_path *made) {
  *made = octiga_path_in(self->directory, OCTIGA_CHECKPOINT_NAME, number);
  return made->text[0]
             ? OCTIGA_OK
             : OCTIGA_REFUSE("%s: the path is too long for a checkpoint", self->directory);
}

/* What a file with the name of a checkpoint is. These are bits, so that a search can take several.
 */
enum {
  ORIGINAL = 1, /* as a run wrote it */
  DAMAGED = 2,  /* a run's too, but its header or its length is wrong */
  RENAMED = 4,  /* written under another number, so it is a user's copy */
  FOREIGN = 8   /* no checkpoint, or a link */
};

static int classify(const char *path, octiga_global number) {
  if (!octiga_file_starts_with(path, OCTIGA_CHECKPOINT_MAGIC))
    return FOREIGN;
  octiga_archive archive;
  const bool is_open = octiga_archive_open(&archive, MPI_COMM_SELF, path) == OCTIGA_OK;
  const octiga_global stored = is_open ? octiga_state_read_number(&archive) : -1;
  octiga_archive_close(&archive);
  return archive.is_damaged ? DAMAGED : stored < 0 || stored == number ? ORIGINAL : RENAMED;
}

/* The search for the highest number below `bound` that a file of one of the `kinds` has. */
typedef struct checkpoint_search {
  int kinds;
  octiga_global bound, found;
} checkpoint_search;

static octiga_status consider(void *context, const char *path, const octiga_global numbers[2]) {
  checkpoint_search *search = context;
  if (numbers[0] < search->bound && numbers[0] > search->found &&
      (classify(path, numbers[0]) & search->kinds))
    search->found = numbers[0];
  return OCTIGA_OK;
}

/* Moves `number` down to that of the next file of one of the `kinds`, or to -1. */
static octiga_status find_below(const octiga_checkpoints *self, int kinds, octiga_global *number) {
  checkpoint_search search = {kinds, *number, -1};
  const octiga_status status =
      octiga_directory_visit(self->directory, OCTIGA_CHECKPOINT_NAME, consider, &search);
  *number = search.found;
  return status;
}

static octiga_status set_newest_aside(const octiga_checkpoints *self) {
  octiga_global number = INT_MAX;
  OCTIGA_TRY(find_below(self, ORIGINAL, &number));
  if (number < 0)
    return OCTIGA_OK;
  char name[OCTIGA_FILE_NAME_SIZE], new_name[OCTIGA_FILE_NAME_SIZE];
  (void)snprintf(name, sizeof name, OCTIGA_CHECKPOINT_NAME, (int)number);
  OCTIGA_TRY(octiga_directory_set_aside(self->directory, name, new_name));
  octiga_warn(self->warnings,
              "%s has checkpoints of an earlier run, and this run has no --restart; the newest is "
              "set aside as %s, and older ones are removed. To go on from it, make it %s in "
              "another directory",
              self->directory, new_name, name);
  return OCTIGA_OK;
}

/* A run that was killed may have left one. It starts with zeros until rank 0 has written. */
static octiga_status remove_unfinished(void *context, const char *path,
                                       const octiga_global numbers[2]) {
  (void)context;
  (void)numbers;
  uint64_t start = 0;
  const bool is_blank = octiga_file_peek(path, &start, sizeof start) >= 0 && start == 0;
  return is_blank || octiga_file_starts_with(path, OCTIGA_CHECKPOINT_MAGIC)
             ? octiga_file_remove(path)
             : OCTIGA_OK;
}

static octiga_status remove_unless_kept(void *context, const char *path,
                                        const octiga_global numbers[2]) {
  const int *kept = context;
  return numbers[0] != kept[0] && numbers[0] != kept[1] &&
                 (classify(path, numbers[0]) & (ORIGINAL | DAMAGED))
             ? octiga_file_remove(path)
             : OCTIGA_OK;
}

static octiga_status remove_others(const octiga_checkpoints *self, int number) {
  if (!self->has_written)
    OCTIGA_TRY(octiga_directory_visit(self->directory, OCTIGA_CHECKPOINT_NAME ".%04d.tmp",
                                      remove_unfinished, NULL));
  return octiga_directory_visit(self->directory, OCTIGA_CHECKPOINT_NAME, remove_unless_kept,
                                (int[2]){number, self->end - 1});
}

octiga_status octiga_checkpoint_write(octiga_checkpoints *self, const octiga_state *state) {
  const bool is_root = state->forest->rank == 0;
  octiga_path file;
  OCTIGA_TRY(make_path(self, state->number, &file));
  if (self->end == 0)
    OCTIGA_TRY(octiga_agree(state->forest->comm, is_root ? set_newest_aside(self) : OCTIGA_OK));
  OCTIGA_TRY(octiga_state_write(state, self->directory, file.text));
  const octiga_status status = is_root ? remove_others(self, state->number) : OCTIGA_OK;
  self->end = state->number + 1;
  self->has_written = true;
  return octiga_agree(state->forest->comm, status);
}

/* Collective. find_below, for all ranks. */
static octiga_status find_older(const octiga_checkpoints *self, const octiga_forest *forest,
                                int kinds, octiga_global *number) {
  const octiga_status status = forest->rank == 0 ? find_below(self, kinds, number) : OCTIGA_OK;
  MPI_Bcast(number, 1, OCTIGA_MPI_GLOBAL, 0, forest->comm);
  return octiga_agree(forest->comm, status);
}

octiga_status octiga_checkpoint_read(octiga_checkpoints *self, FILE *warnings,
                                     octiga_state *state) {
  /* A copy's number says nothing of its age, so copies count only where there is no original. */
  octiga_global number = INT_MAX - 1;
  OCTIGA_TRY(find_older(self, state->forest, ORIGINAL, &number));
  const int kinds = ORIGINAL | DAMAGED | FOREIGN | (number < 0 ? RENAMED : 0);
  number = INT_MAX - 1;
  OCTIGA_TRY(find_older(self, state->forest, kinds, &number));
  while (number >= 0) {
    octiga_path file;
    OCTIGA_TRY(make_path(self, (int)number, &file));
    octiga_archive archive;
    octiga_status status = octiga_archive_open(&archive, state->forest->comm, file.text);
    if (status == OCTIGA_OK)
      status = octiga_state_read(state, &archive);
    octiga_archive_close(&archive);
    if (status == OCTIGA_OK) {
      self->end = (int)number + 1;
      break;
    }
    octiga_state_release(state);
    octiga_error_set("%s: %s: %s", file.text,
                     archive.is_damaged ? "the checkpoint is damaged"
                                        : "cannot restart from the checkpoint",
                     octiga_error_message());
    if (!archive.is_damaged)
      return status;
    char cause[2 * PATH_MAX]; /* the search opens files, and so may change the message */
    (void)snprintf(cause, sizeof cause, "%s", octiga_error_message());
    OCTIGA_TRY(find_older(self, state->forest, kinds, &number));
    if (number < 0)
      return OCTIGA_REFUSE("%s; there is no earlier one", cause);
    octiga_warn(warnings, "%s; trying the one before", cause);
  }
  return OCTIGA_OK;
}
