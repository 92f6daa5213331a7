/* The extension graph: an edge joins two junctions whose extensions cross where they must not, and
 * a loop marks one that has to move by itself. Edges are found from the extensions that the strokes
 * keep, and a move updates only those that it crosses. */
#ifndef OCTIGA_TMESH_GRAPH_H
#define OCTIGA_TMESH_GRAPH_H

#include "tmesh/basis.h"

typedef enum octiga_demand {
  OCTIGA_FACES_APART, /* AS++: no face extensions cross at a vertex of a function's skeleton */
  OCTIGA_ALL_APART,   /* AS: no extensions cross */
  OCTIGA_FIRMLY_APART /* nor does a face extension reach another on its line, or a repeated knot */
} octiga_demand;

/* It starts with the first two fields set, and the mesh's extensions. */
typedef struct octiga_graph {
  octiga_tmesh *mesh;
  octiga_demand demand;
  OCTIGA_ARRAY(struct octiga_candidate) heap;
  int64_t pushed;
} octiga_graph;

/* The number of a junction's edges, and unless it is NULL, in `other` the far end of one; for a
 * loop, itself. */
int octiga_graph_degree(const octiga_graph *graph, octiga_junction junction,
                        octiga_junction *other);

/* Where a junction is after moving one bay beyond `at`. No gap of one bay is left. */
int octiga_graph_next_stop(const octiga_graph *graph, octiga_junction junction, int at);

/* What undoes a move. */
typedef struct octiga_move {
  octiga_junction junction;
  int to, first, count;
  octiga_stroke before[2];
  int added_edges;
} octiga_move;

/* Moves a junction to such a stop, at most as far as the next stroke. */
octiga_move octiga_graph_move(const octiga_graph *graph, octiga_junction junction, int to);
void octiga_graph_undo(const octiga_graph *graph, const octiga_move *move);

/* Section 4.1: moves the junction whose bay leaves the fewest edges, until none is left. */
octiga_status octiga_graph_clear(octiga_graph *graph);

#endif
