/* The checkpoints of a directory, of which the newest two are kept. */
#ifndef OCTIGA_OUTPUT_CHECKPOINT_CHECKPOINT_H
#define OCTIGA_OUTPUT_CHECKPOINT_CHECKPOINT_H

#include "output/checkpoint/state.h"

/* It starts with the first two members set, which are borrowed, and the rest zero. */
typedef struct octiga_checkpoints {
  const char *directory;
  FILE *warnings; /* is told when an earlier run's checkpoint is set aside; may be NULL */
  int end;        /* 1 + the number of the last that was written or read; 0 for none */
  bool has_written;
} octiga_checkpoints;

/* Collective. Writes the state, whose number is at least `end`, and then removes all other
 * checkpoints that a run wrote, but the one before. If none has been read or written so far, those
 * are an earlier run's, and the newest of them is set aside first. */
octiga_status octiga_checkpoint_write(octiga_checkpoints *self, const octiga_state *state);

/* Collective. Reads the newest undamaged checkpoint, and warns of each damaged one that it skips.
 * If there is none at all, the state's space stays NULL. The state is to be released even if this
 * fails. */
octiga_status octiga_checkpoint_read(octiga_checkpoints *self, FILE *warnings, octiga_state *state);

#endif
