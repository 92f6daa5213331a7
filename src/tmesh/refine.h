/* Analysis-suitable (AS) and AS++ T-meshes and their refinement, after Zhang and Li (2018), "Local
 * refinement for analysis-suitable++ T-splines". */
#ifndef OCTIGA_TMESH_REFINE_H
#define OCTIGA_TMESH_REFINE_H

#include "tmesh/extension_graph.h"

/* That paper's Algorithms 3, 2 and 1. The first and the last are for bicubic AS++ meshes. */
typedef enum octiga_tmesh_algorithm {
  OCTIGA_AS_PLUS_PLUS,
  OCTIGA_AS,
  OCTIGA_CLASSIC
} octiga_tmesh_algorithm;

/* In that order, and then NULL. */
extern const char *const octiga_tmesh_algorithm_names[];

/* Refuses a mesh that the algorithm cannot start from, and names the first junctions at fault. */
octiga_status octiga_tmesh_check(const octiga_tmesh *mesh, octiga_tmesh_algorithm algorithm);

/* Makes the insertions in a mesh that passes that check, and adds what else it takes to pass it
 * again and to keep all the old splines in the space. Afterwards no segment ends inside a repeated
 * knot (see mesh.h), even if there are no insertions. */
octiga_status octiga_tmesh_refine(octiga_tmesh *mesh, octiga_tmesh_algorithm algorithm,
                                  octiga_insertions *insertions);

/* Lengthens the segments of any mesh until it passes that check. The old splines stay in the
 * space. */
octiga_status octiga_tmesh_repair(octiga_tmesh *mesh, octiga_tmesh_algorithm algorithm);

/* Adds the Bézier elements of a refinement of any mesh, such that each comes from bisecting coarse
 * spans, and so can be a tree. Cutting all of them into 4, any number of times, gives the extended
 * mesh of another AS mesh. Stored checkpoints depend on these elements and their order. */
octiga_status octiga_tmesh_dyadic_elements(const octiga_tmesh *mesh, octiga_rectangles *elements);

/* The rest are parts of those algorithms. */

/* Sederberg's local refinement of bicubic T-splines: that paper's Algorithm 1. It makes the
 * insertions. Then it splits the old blending functions by knot insertion, and adds vertices, until
 * each part is a blending function of the mesh. */
octiga_status octiga_refine_classically(octiga_tmesh *mesh, octiga_insertions *insertions);

/* Counts the faults of a function's skeleton (see skeleton.c). One is a line that reaches beyond
 * the face extension of its own segment, which would add an edge or a multiplicity to the extended
 * mesh. The other is a vertex of the skeleton at which face extensions cross. For the last fault
 * found, `junctions` gets the junction that falls short, in both entries, or the two that cross. */
int octiga_skeleton_faults(const octiga_tmesh *mesh, const octiga_tanchor *anchor,
                           octiga_junction junctions[2]);

/* Section 4.2 of Zhang and Li (2018): one pass over the functions, in which each fault is mended by
 * the move that adds the fewest vertices and edges of the graph. */
octiga_status octiga_skeletons_mend(const octiga_extension_graph *graph, bool *has_moved);

/* Requires each segment's face extensions to reach as far as the skeletons on it. This is for any
 * degrees. */
octiga_status octiga_skeletons_require(const octiga_tmesh *mesh);

#endif
