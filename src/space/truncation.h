/* Truncation on one block: taking a level's functions out of coarser splines. */
#ifndef OCTIGA_SPACE_TRUNCATION_H
#define OCTIGA_SPACE_TRUNCATION_H

#include "space/hierarchy.h"

typedef struct octiga_truncation {
  const octiga_level *level;
  int size; /* of a block */
  octiga_extensions
      extensions[3];   /* of the ghosts' functions too, as far as they reach local nodes */
  uint8_t *lists;      /* for each node, 1 + the list of its extension; 0 for none */
  octiga_local *first; /* where it starts there */
  uint8_t *places;     /* 1 + each node's place in the block at hand */
} octiga_truncation;

/* Collective. It is to be released even if this fails. */
octiga_status octiga_truncation_init(octiga_truncation *self, const octiga_hierarchy *hierarchy,
                                     int level);

/* octiga_level_retract on one block, and then dropping the nodes with functions. An extension that
 * reaches a block starts in it. Nodes go by their places in the block. */
typedef struct octiga_block_truncation {
  int num_steps, num_kept;
  octiga_extension steps[27 * OCTIGA_WIDTH * OCTIGA_WIDTH * OCTIGA_WIDTH];
  uint8_t
      order[OCTIGA_WIDTH * OCTIGA_WIDTH * OCTIGA_WIDTH]; /* the nodes that are kept come first */
} octiga_block_truncation;

/* The nodes with functions are those where `is_free` is not 0. Without `nodes`, none has one. */
void octiga_truncation_find(octiga_truncation *self, const octiga_local *nodes,
                            const double *is_free, octiga_block_truncation *found);

void octiga_truncation_release(octiga_truncation *self);

#endif
