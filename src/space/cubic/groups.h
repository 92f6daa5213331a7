#ifndef OCTIGA_SPACE_CUBIC_GROUPS_H
#define OCTIGA_SPACE_CUBIC_GROUPS_H

#include "space/cubic/lattice.h"
#include "space/hierarchy.h"

/* Makes the groups of the level of `fine`, whose nodes have their `places` in its layout. The
 * coarse nodes are added to `coarse`, and keep its numbers until octiga_groups_renumber. */
octiga_status octiga_groups_make(octiga_hierarchy *hierarchy, octiga_lattice *fine,
                                 const octiga_local *places, octiga_lattice *coarse);

/* Moves the coarse nodes of a level's groups to their `places` in the layout of the level before.
 */
void octiga_groups_renumber(octiga_hierarchy *hierarchy, int level, const octiga_local *places);

#endif
