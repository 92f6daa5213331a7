/* A copy of a mesh and its one field, to go back to when a later step fails. It holds the leaves
 * and the coefficients, a few percent of what the space takes, and builds the space again. */
#ifndef OCTIGA_ADAPT_SNAPSHOT_H
#define OCTIGA_ADAPT_SNAPSHOT_H

#include "adapt/mesh.h"
#include "tmesh/pack.h"

/* All zero is empty. */
typedef struct octiga_snapshot {
  bool is_taken;
  long space_number; /* the mesh's `num_spaces` at that time */
  OCTIGA_ARRAY(octiga_cell) leaves;
  OCTIGA_ARRAY(double) squares;
  OCTIGA_ARRAY(double) values; /* the owned coefficients of each row */
  octiga_field field;          /* without a space or values */
  octiga_packed_tmesh tmesh;
} octiga_snapshot;

/* Collective. Replaces what the snapshot holds. If this fails, it still holds that. */
octiga_status octiga_snapshot_take(octiga_snapshot *snapshot, const octiga_mesh *mesh);

/* Collective. Puts the mesh and its field back as they were. */
octiga_status octiga_snapshot_restore(const octiga_snapshot *snapshot, octiga_mesh *mesh);

void octiga_snapshot_release(octiga_snapshot *snapshot);

#endif
