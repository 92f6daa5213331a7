/* The functions that a mesh node anchors: sections 3 and 4 of Brovka et al. (2016).
 *
 * A node is regular, and not hanging, when its coordinates are multiples of h, the size of the
 * largest leaf that touches it. On a balanced mesh the walk along the skeleton and both rules for
 * extending a support then come down to looking at the leaves of size 2h near the node. An
 * extension moves an outer knot from 2h to 3h away. That is decided once for the node, from all
 * patches that meet there: deciding for each function would break nestedness. */
#ifndef OCTIGA_SPACE_OCTREE_NODE_H
#define OCTIGA_SPACE_OCTREE_NODE_H

#include "space/octree/bspline.h"

/* A function on one patch. */
typedef struct octiga_octree_product {
  octiga_cubic_bspline bsplines[3]; /* in 2D the last is all zero */
} octiga_octree_product;

/* Takes one function, as a product for each patch that it is on. The first overlaps `home`. */
typedef octiga_status octiga_function_visitor(void *context, octiga_local home,
                                              const octiga_octree_product *products, int count);

/* Each function has a home: one leaf that touches its anchor and lies in its support. Visits the
 * functions of the local leaves, leaf by leaf, in an order that depends on the mesh alone. */
octiga_status octiga_octree_visit_functions(const octiga_forest *forest,
                                            octiga_function_visitor *visit, void *context);

/* Bit j is set when x[j] is an odd multiple of the level's cell size. */
static inline unsigned octiga_odd_directions(const octiga_coordinate x[3], int level) {
  return level > 0 ? (unsigned)octiga_child_at(x, level - 1) : 0;
}

#endif
