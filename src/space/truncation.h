/* Truncation on one block: taking a level's functions out of coarser splines, as the multigrid's
 * coarse matrices need it. */
#ifndef OCTIGA_SPACE_TRUNCATION_H
#define OCTIGA_SPACE_TRUNCATION_H

#include "space/hierarchy.h"

/* A level's extensions, indexed by their source nodes. */
typedef struct octiga_truncation {
  const octiga_level *level;
  int size; /* of a block */
  /* As in the level, but of the ghosts' functions too, as far as they reach local nodes. */
  octiga_extensions extensions[3];
  uint8_t *lists;      /* for each node, 1 + the list of its extension; 0 for none */
  octiga_local *first; /* for each node, where its extension starts in that list */
  uint16_t *positions; /* 1 + each node's position in the block at hand; 0 outside it */
} octiga_truncation;

/* Collective. It is to be released even if this fails. */
octiga_status octiga_truncation_init(octiga_truncation *self, const octiga_hierarchy *hierarchy,
                                     int level);

/* octiga_level_retract on one block, as `steps` to subtract in order, after which the nodes with
 * functions are dropped. An extension that reaches a block starts in it. Nodes go by their
 * positions in the block. */
typedef struct octiga_block_truncation {
  int num_steps, num_kept;
  octiga_extension steps[27 * 125];      /* only cubics have extensions */
  uint16_t order[OCTIGA_MAX_BLOCK_SIZE]; /* the nodes that are kept come first */
} octiga_block_truncation;

/* For the block with these `nodes`. Those with functions are where `is_free`, a vector on the
 * level, is not 0. If `nodes` is NULL, none has one. */
void octiga_truncation_find(octiga_truncation *self, const octiga_local *nodes,
                            const double *is_free, octiga_block_truncation *found);

void octiga_truncation_release(octiga_truncation *self);

#endif
