/* Numbers the nodes of one level of a hierarchy that a rank needs. They are the level's B-splines,
 * C0 between patches, and are known by their tensor-product indices on a patch. */
#ifndef OCTIGA_SPACE_LEVELS_LATTICE_H
#define OCTIGA_SPACE_LEVELS_LATTICE_H

#include "base/intern_table.h"
#include "base/layout.h"
#include "forest/forest.h"
#include "space/hierarchical/bsplines.h"

/* A box of B-splines on one patch. In 2D, direction 2 has the index 0 and the count 1. */
typedef struct octiga_node_box {
  octiga_patch_bspline first;
  int counts[3];
} octiga_node_box;

/* It starts with the first four fields set, and the rest zero. */
typedef struct octiga_lattice {
  const octiga_forest *forest;
  const octiga_bsplines *bsplines;
  int level;
  /* A node's owner is that of its home cell. With this, it is that of the leaf at its middle knot,
   * as for an octree spline. */
  bool is_owned_by_leaves;
  octiga_patch_bsplines keys; /* of the nodes; where patches meet, in the first of them */

  /* A sparse array of 1 + the node at each index, stored in dense bricks of 4^d slots. */
  octiga_intern_table bricks;
  octiga_local guesses[64]; /* a cache of the bricks' numbers */
  OCTIGA_ARRAY(octiga_local) slots;
  octiga_patch_bsplines on_patches;
} octiga_lattice;

/* The box's nodes, direction 0 fastest. Those that are missing are added. */
octiga_status octiga_lattice_add(octiga_lattice *lattice, const octiga_node_box *box,
                                 octiga_local *nodes);

/* The same for one node. */
static inline octiga_status octiga_lattice_add_one(octiga_lattice *lattice,
                                                   const octiga_patch_bspline *bspline,
                                                   octiga_local *node) {
  return octiga_lattice_add(lattice, &(octiga_node_box){*bspline, {1, 1, 1}}, node);
}

/* As octiga_lattice_add, but -1 for a node that is missing, or whose key is in another patch. */
void octiga_lattice_find(octiga_lattice *lattice, const octiga_node_box *box, octiga_local *nodes);

/* Collective. Makes the layout. Each node goes to its owner, which adds it if it lacks it.
 * `positions` gets each node's local index in the layout, and is freed by the caller. */
octiga_status octiga_lattice_distribute(octiga_lattice *lattice, octiga_layout *layout,
                                        octiga_local **positions);

void octiga_lattice_release(octiga_lattice *lattice);

#endif
