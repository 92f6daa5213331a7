/* Builds the hierarchy of any space that is C0 between patches. */
#ifndef OCTIGA_SPACE_LEVELS_LEVELS_H
#define OCTIGA_SPACE_LEVELS_LEVELS_H

#include "space/hierarchy.h"
#include "space/levels/lattice.h"

typedef struct octiga_level_builder {
  octiga_hierarchy *hierarchy;
  const octiga_space *space;
  octiga_bsplines bsplines;
  octiga_lattice lattices[OCTIGA_NUM_LEVELS];
  const uint8_t *dof_levels;
} octiga_level_builder;

/* A family's part: adds the levels' anchors and extensions, with the nodes' numbers in the
 * lattices. */
typedef octiga_status octiga_function_adder(octiga_level_builder *builder);

/* Collective. `dof_levels` has the level of each local dof. It is NULL for a hierarchy that
 * `is_plain`, where no function reaches a leaf coarser than itself. */
octiga_status octiga_levels_build(const octiga_space *space, const uint8_t *dof_levels,
                                  octiga_function_adder *add_functions,
                                  octiga_hierarchy **hierarchy);

/* Whether the knots of a level's B-splines on `cells` cells from x on are all in one tree. */
static inline bool octiga_knots_are_uniform(const octiga_sequence *sequence, octiga_coordinate x,
                                            int cells) {
  const octiga_coordinate h = octiga_level_size(sequence->level),
                          reach = sequence->bsplines->degree * h;
  return x >= reach &&
         (x - reach) >> OCTIGA_TREE_BITS == (x + cells * h + reach - 1) >> OCTIGA_TREE_BITS;
}

/* Those 2 degree + cells + 1 knots, on a scale where the cells are [0, length]. */
void octiga_knots_scale(const octiga_sequence *sequence, octiga_coordinate x, int cells,
                        double length, double *knots);

/* The knot insertion between two levels is the `groups` of hierarchy.h. */

/* Makes the groups of the level of `fine`. `positions` has each of its nodes' local index in the
 * level's layout. The coarse nodes are added to `coarse`, and go by their numbers there until
 * octiga_groups_renumber. */
octiga_status octiga_groups_make(octiga_hierarchy *hierarchy, octiga_lattice *fine,
                                 const octiga_local *positions, octiga_lattice *coarse);

/* Replaces the coarse nodes of a level's groups by their local indices, `positions`, in the layout
 * of the level before. */
void octiga_groups_renumber(octiga_hierarchy *hierarchy, int level, const octiga_local *positions);

#endif
