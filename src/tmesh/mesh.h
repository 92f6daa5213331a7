/* An index T-mesh, as the segments on each knot line.
 *
 * Line i of direction d has knot i of that direction, and runs across it. A segment is a maximal
 * chain of edges on a line. It goes from one line of the other direction to another, and each end
 * inside the mesh is a T-junction. A segment of no length is a vertex on an edge. The knots are
 * open, the degree + 1 lines at each side are whole, and a segment that reaches these goes on
 * through them. */
#ifndef OCTIGA_TMESH_MESH_H
#define OCTIGA_TMESH_MESH_H

#include "base/rectangles.h"

enum {
  OCTIGA_MAX_T_DEGREE = 5,
  OCTIGA_T_KNOTS = OCTIGA_MAX_T_DEGREE + 2,
  OCTIGA_MAX_T_LINES = 1 << 18
};

/* A knot also has an integer coordinate, so that bisection and comparisons are exact. Some knots
 * are coarse, and lie 2^OCTIGA_COARSE_SPAN_BITS apart in coordinates. The others come from
 * bisecting the coarse spans between these. Those of a file take at most OCTIGA_MAX_FILE_BISECTIONS
 * bisections, which leaves room for all levels of a tree. */
enum {
  OCTIGA_COARSE_SPAN_BITS = 46,
  OCTIGA_MAX_FILE_BISECTIONS = 16,
  OCTIGA_MAX_COARSE_KNOTS = 1 << 16
};

/* Each member has the lower and the upper end, as indices of lines of the other direction. */
typedef struct octiga_tsegment {
  int end[2];
  int face[2], edge[2]; /* where the face and edge extensions end */
  int required[2]; /* how far the face extension must reach, to keep an earlier mesh's splines */
} octiga_tsegment;

typedef struct octiga_tline {
  double knot;
  int64_t coordinate;
  OCTIGA_ARRAY(octiga_tsegment) segments; /* in order, and apart */
} octiga_tline;

/* All zero is empty. */
typedef struct octiga_tmesh {
  int degrees[2];
  OCTIGA_ARRAY(octiga_tline) lines[2];
  /* The parameters of the coarse knots, each once. */
  OCTIGA_ARRAY(double) coarse_knots[2];
} octiga_tmesh;

/* An end of a segment on line `line` of `direction`, at line `at` of the other direction. `side` is
 * 0 for a lower end, and 1 for an upper one. */
typedef struct octiga_junction {
  int direction, line, at, side;
} octiga_junction;

/* The index of the last line of direction d. */
static inline int octiga_tmesh_last(const octiga_tmesh *mesh, int d) {
  return (int)mesh->lines[d].count - 1;
}

/* The index of the last segment that starts at or before `at`, or -1. */
static inline int octiga_tline_find(const octiga_tline *line, int at) {
  int low = -1;
  for (int high = (int)line->segments.count; low + 1 < high;) {
    const int middle = (low + high) / 2;
    *(line->segments.data[middle].end[0] <= at ? &low : &high) = middle;
  }
  return low;
}

/* Whether one segment of a line reaches over all of [from, to]. */
static inline bool octiga_tmesh_covers(const octiga_tmesh *mesh, int d, int line, int from,
                                       int to) {
  const int s = octiga_tline_find(&mesh->lines[d].data[line], from);
  return s >= 0 && mesh->lines[d].data[line].segments.data[s].end[1] >= to;
}

/* Follows a ray from a line of direction d, up or down by `step`, until it has crossed `count`
 * lines that cover [from, to], and returns the last. It stops at the side of the mesh. */
static inline int octiga_tmesh_trace(const octiga_tmesh *mesh, int d, int line, int step, int from,
                                     int to, int count) {
  for (const int stop = step < 0 ? 0 : octiga_tmesh_last(mesh, d); count > 0 && line != stop;)
    count -= octiga_tmesh_covers(mesh, d, line += step, from, to);
  return line;
}

/* The segment that a junction is an end of. NULL if it is no end any longer, or lies in a side. */
octiga_tsegment *octiga_junction_segment(const octiga_tmesh *mesh, octiga_junction junction);

/* Steps through all junctions. It starts as {.at = -1, .side = 1}. */
bool octiga_tmesh_next_junction(const octiga_tmesh *mesh, octiga_junction *junction);

typedef struct octiga_junction_name {
  char text[160];
} octiga_junction_name;

/* For messages, with indices from 1. */
octiga_junction_name octiga_junction_label(const octiga_tmesh *mesh, octiga_junction junction);

/* Adds a segment, and joins it to those that it touches. It has no extensions yet. */
octiga_status octiga_tmesh_add_segment(octiga_tmesh *mesh, int d, int line, int from, int to);

/* Adds the whole lines at the sides, or with `is_tensor` all lines. */
octiga_status octiga_tmesh_add_whole_lines(octiga_tmesh *mesh, bool is_tensor);

/* Sets the extensions of a segment on a line of direction d, or of all segments. */
void octiga_tsegment_extend(const octiga_tmesh *mesh, int d, int line, octiga_tsegment *segment);
void octiga_tmesh_extend(const octiga_tmesh *mesh);

/* Whether a junction lies inside a segment that crosses it, as it must. */
bool octiga_junction_is_valid(const octiga_tmesh *mesh, octiga_junction junction);

/* A repeated knot has a line for each of its copies. A segment that ends at one copy, short of the
 * next, does not refine the functions anchored on the copies beyond. These are not 0 beside the
 * knot, and the faces between the copies are no elements, which could be marked. So refinement
 * would leave those functions as they are for ever.
 *
 * This lengthens such segments through all copies that cross them. If there are any, it updates the
 * extensions and sets `has_changed`, which it never clears. */
octiga_status octiga_tmesh_cross_repeated_knots(octiga_tmesh *mesh, bool *has_changed);

/* Whether a line has a gap inside a repeated knot, so that the functions on that knot are coarser
 * than those on both sides of it. Refinement leaves none, but stored meshes may have them. Unless
 * it is NULL, `found` gets the junction below the first. */
bool octiga_tmesh_has_knot_gap(const octiga_tmesh *mesh, octiga_junction *found);

/* Whether its splines have continuous gradients. */
bool octiga_tmesh_is_smooth(const octiga_tmesh *mesh);

/* The copy is to be released even if this fails. With `is_extended` it is the extended mesh, whose
 * segments take in their face extensions. */
octiga_status octiga_tmesh_copy(const octiga_tmesh *mesh, bool is_extended, octiga_tmesh *copy);

void octiga_tmesh_release(octiga_tmesh *mesh);

#endif
