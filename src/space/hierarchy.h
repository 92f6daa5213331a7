/* A space as a hierarchy of plain tensor-product B-splines, for matrix-free work and
 * multigrid.
 *
 * The nodes of level l are the B-splines of the mesh that is uniform at l, but only those near
 * leaves of that level or finer. Some nodes carry a function of the level: the node's B-spline plus
 * multiples of a few neighbours'. These multiples are its extension, which only octree splines
 * have. The space is the sum of the levels' functions. A function is active if it is in the space's
 * basis, and is otherwise a sum of functions of the next level.
 *
 * A field is evaluated by refining the nodes' coefficients from level to level and adding each
 * level's active functions. Every cell then sees just the (degree + 1)^d B-splines of one level,
 * however many functions overlap it. */
#ifndef OCTIGA_SPACE_HIERARCHY_H
#define OCTIGA_SPACE_HIERARCHY_H

#include "space/space.h"

/* The most B-splines on a block, which is two cells wide: in one direction, and in all. */
enum {
  OCTIGA_MAX_WIDTH = OCTIGA_MAX_SPACE_DEGREE + 2,
  OCTIGA_MAX_BLOCK_SIZE = OCTIGA_MAX_WIDTH * OCTIGA_MAX_WIDTH * OCTIGA_MAX_WIDTH
};

/* The knots of the B-splines on a block, in one direction. */
typedef struct octiga_block_knots {
  double knots[2 * OCTIGA_MAX_WIDTH - 1]; /* on a scale where the block is [0, cells] */
  int32_t cells;                          /* 2; on level 0, 1, and the last B-spline is missing */
  int32_t glued; /* bit s: the B-spline at end s goes on in another patch */
} octiga_block_knots;

enum { OCTIGA_UNIFORM_KNOTS = 0 }; /* the number of the evenly spaced block knots */

/* The children of `cell`. On level 0, the tree `cell` itself. */
typedef struct octiga_block {
  octiga_cell cell;
  /* The numbers of its block knots: see octiga_hierarchy_knots. */
  octiga_local knot_numbers[3];
  octiga_local leaf;   /* the first local leaf in it */
  bool is_own;         /* a block that lies on several ranks is the own block of one */
  bool is_leaf;        /* `cell` is a leaf, into which functions of this finer level reach */
  bool touches_ghosts; /* any of its nodes is a ghost, or of those of its quad */
  /* Four own blocks in a row are a quad if their cells are siblings with one coordinate 2. This is
   * 1 + its place in that, and else 0. */
  uint8_t place_in_quad;
} octiga_block;

/* Some B-splines of a level as sums of the next level's, in one direction. */
typedef struct octiga_refinement {
  int32_t coarse, fine; /* how many B-splines of each level */
  /* weights[i][b] is the weight of coarse B-spline b in the coefficient of fine B-spline i. */
  double weights[OCTIGA_MAX_WIDTH][OCTIGA_MAX_WIDTH - 1];
} octiga_refinement;

typedef struct octiga_extension {
  octiga_local source, target; /* nodes: the source's function has the target's B-spline in it */
  double weight;
} octiga_extension;

typedef OCTIGA_ARRAY(octiga_extension) octiga_extensions;

/* A node that carries a function. Both have the same owner. */
typedef struct octiga_anchor {
  octiga_local node;
  /* The active function with the same anchor, on this level or a finer one; -1 if that is not
   * known. */
  octiga_local dof;
} octiga_anchor;

/* A vector on a level has layout.num_local + 1 entries. The last stands for every missing node, and
 * is kept at 0. */
typedef struct octiga_level {
  octiga_layout layout;

  /* Together, the own blocks of all ranks cover the supports of the level's functions exactly
   * once. */
  OCTIGA_ARRAY(octiga_block) blocks;
  OCTIGA_ARRAY(octiga_local) nodes; /* `block_size` for each block, direction 0 fastest */

  OCTIGA_ARRAY(octiga_anchor) active, inactive;
  /* The extensions of the owned functions, in three lists. List k has the functions whose anchors
   * are odd multiples of the cell size in k + 1 directions. A target is odd in fewer directions
   * than its source, so its own extension is in an earlier list. Going through the lists in order
   * thus works in place. */
  octiga_extensions extensions[3];
  bool is_extended; /* on any rank */

  /* Knot insertion from the level before to the owned nodes, in groups. Each group is the numbers
   * of its three entries in `refinements`, one for each direction, then its coarse nodes, then its
   * fine ones. */
  OCTIGA_ARRAY(octiga_local) groups;
} octiga_level;

/* The block on which a field's values on a leaf are found: the coarsest whose B-splines span all
 * functions on that leaf. */
typedef struct octiga_leaf_block {
  int level; /* the leaf's, or the next if the block is the leaf itself */
  octiga_local block;
} octiga_leaf_block;

typedef struct octiga_hierarchy {
  const octiga_space *space;
  int dimension, degree, num_levels;
  int width,
      block_size; /* a block's B-splines in one direction, which are degree + 2, and in all */
  bool is_plain; /* each function is one node's B-spline, and reaches no leaf coarser than itself */
  bool is_truncated; /* an active function replaces what the coarser levels have at its node */
  octiga_level levels[OCTIGA_NUM_LEVELS];
  /* Tables of octiga_block_knots and of octiga_refinement. */
  octiga_intern_table knot_vectors, refinements;
  octiga_leaf_block *leaf_blocks; /* of the local leaves */
} octiga_hierarchy;

/* The length of one component of a vector on a level. */
static inline size_t octiga_level_stride(const octiga_level *level) {
  return (size_t)level->layout.num_local + 1;
}

static inline const octiga_local *octiga_block_nodes(const octiga_hierarchy *hierarchy, int level,
                                                     octiga_local block) {
  return hierarchy->levels[level].nodes.data + (size_t)block * hierarchy->block_size;
}

static inline const octiga_block_knots *octiga_hierarchy_knots(const octiga_hierarchy *hierarchy,
                                                               octiga_local number) {
  return octiga_intern_key(&hierarchy->knot_vectors, number);
}

/* Whether a space has a hierarchy: its family must offer one, and it must be C0 between patches. */
bool octiga_hierarchy_exists(const octiga_space *space);

/* Collective. The space must outlive the hierarchy. */
octiga_status octiga_hierarchy_create(const octiga_space *space, octiga_hierarchy **hierarchy);

/* NULL is allowed. */
void octiga_hierarchy_destroy(octiga_hierarchy *hierarchy);

/* Points vectors[l] at a zero vector for each level, with one component after the other. They are
 * released by free(vectors[0]). */
octiga_status octiga_hierarchy_allocate(const octiga_hierarchy *hierarchy, int components,
                                        double *vectors[OCTIGA_NUM_LEVELS]);

void octiga_level_clear(const octiga_level *level, double *vector);

/* The rest are collective. Each reads and writes owned entries, and leaves the ghost entries of its
 * arguments undefined. */

/* The coefficients on level `fine` of a spline on the level before. */
void octiga_hierarchy_prolong(const octiga_hierarchy *hierarchy, int fine, double *coarse_values,
                              double *fine_values);

/* The transpose. It adds to `coarse_values`, ghosts included, which are left to be accumulated. */
void octiga_hierarchy_restrict(const octiga_hierarchy *hierarchy, int fine, double *fine_values,
                               double *coarse_values);

/* Turns the coefficients of the level's functions into those of the nodes' B-splines. The entries
 * at nodes without a function count as coefficients of their B-splines. */
void octiga_level_extend(const octiga_level *level, double *values);

/* The inverse. At the nodes without a function it leaves the remainder that the functions cannot
 * represent. */
void octiga_level_retract(const octiga_level *level, double *values);

void octiga_level_extend_transposed(const octiga_level *level, double *values);
void octiga_level_retract_transposed(const octiga_level *level, double *values);

#endif
