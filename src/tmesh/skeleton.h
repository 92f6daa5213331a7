/* The conditions of AS++ on each function's skeleton, for bicubic meshes. */
#ifndef OCTIGA_TMESH_SKELETON_H
#define OCTIGA_TMESH_SKELETON_H

#include "tmesh/graph.h"

/* Counts the skeleton's lines that reach beyond their own stroke's face extension, which would add
 * an edge or a multiplicity to the extended mesh, and its vertices at which face extensions cross.
 * For the last of these, `junctions` gets the one that falls short twice, or the two that cross. */
int octiga_skeleton_faults(const octiga_tmesh *mesh, const octiga_tanchor *anchor,
                           octiga_junction junctions[2]);

/* Section 4.2: one pass over the functions, in which each fault gets the move that adds the fewest
 * vertices and edges of the graph. */
octiga_status octiga_skeletons_mend(const octiga_graph *graph, bool *has_moved);

/* Makes each stroke need to reach as far as the skeletons on it, for any degrees. */
octiga_status octiga_skeletons_demand(const octiga_tmesh *mesh);

#endif
