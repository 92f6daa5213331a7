/* An index T-mesh, as the strokes on each knot line.
 *
 * Line i of direction d has knot i of that direction, and runs across it. Its strokes go from one
 * line of the other direction to another, and each end inside the mesh is a T-junction. A stroke of
 * no length is a vertex on an edge. The knots are open, the degree + 1 lines at each side are
 * whole, and a stroke that reaches these goes on through them. */
#ifndef OCTIGA_TMESH_MESH_H
#define OCTIGA_TMESH_MESH_H

#include "base/rectangles.h"

enum {
  OCTIGA_MAX_T_DEGREE = 5,
  OCTIGA_T_KNOTS = OCTIGA_MAX_T_DEGREE + 2,
  OCTIGA_MAX_T_LINES = 1 << 18
};

/* A knot also has an integer place. Some knots are roots, 2^ROOT_BITS places apart, and the others
 * halve the intervals between these. Those of a file do so at most BASE_BITS times, which leaves
 * room for all levels of a tree. */
enum { OCTIGA_ROOT_BITS = 46, OCTIGA_BASE_BITS = 16, OCTIGA_MAX_ROOTS = 1 << 16 };

/* Each field has the lower and the upper end. */
typedef struct octiga_stroke {
  int end[2];
  int face[2], edge[2]; /* where the extensions end */
  int need[2]; /* how far the face extension must reach, to keep an earlier mesh's splines */
} octiga_stroke;

typedef struct octiga_tline {
  double knot;
  int64_t place;
  OCTIGA_ARRAY(octiga_stroke) strokes; /* in order, and apart */
} octiga_tline;

/* All zero is empty. */
typedef struct octiga_tmesh {
  int degrees[2];
  OCTIGA_ARRAY(octiga_tline) lines[2];
  OCTIGA_ARRAY(double) roots[2];
} octiga_tmesh;

/* An end of a stroke. */
typedef struct octiga_junction {
  int direction, line, at, side;
} octiga_junction;

static inline int octiga_tmesh_last(const octiga_tmesh *mesh, int d) {
  return (int)mesh->lines[d].count - 1;
}

/* The number of the last stroke that starts at or before `at`, or -1. */
static inline int octiga_tline_find(const octiga_tline *line, int at) {
  int low = -1;
  for (int high = (int)line->strokes.count; low + 1 < high;) {
    const int middle = (low + high) / 2;
    *(line->strokes.data[middle].end[0] <= at ? &low : &high) = middle;
  }
  return low;
}

static inline bool octiga_tmesh_covers(const octiga_tmesh *mesh, int d, int line, int from,
                                       int to) {
  const int s = octiga_tline_find(&mesh->lines[d].data[line], from);
  return s >= 0 && mesh->lines[d].data[line].strokes.data[s].end[1] >= to;
}

/* Goes from a line of direction d, up or down by `step`, past `count` lines that cover from `from`
 * to `to`. It stops at the side. */
static inline int octiga_tmesh_trace(const octiga_tmesh *mesh, int d, int line, int step, int from,
                                     int to, int count) {
  for (const int stop = step < 0 ? 0 : octiga_tmesh_last(mesh, d); count > 0 && line != stop;)
    count -= octiga_tmesh_covers(mesh, d, line += step, from, to);
  return line;
}

/* The stroke that a junction is an end of. NULL if it is none any longer, or lies in a side. */
octiga_stroke *octiga_junction_stroke(const octiga_tmesh *mesh, octiga_junction junction);

/* Steps through all junctions. It starts as {.at = -1, .side = 1}. */
bool octiga_tmesh_next_junction(const octiga_tmesh *mesh, octiga_junction *junction);

typedef struct octiga_junction_name {
  char text[160];
} octiga_junction_name;

/* For messages, with indices from 1. */
octiga_junction_name octiga_junction_label(const octiga_tmesh *mesh, octiga_junction junction);

/* Adds a stroke, and joins it to those that it touches. It has no extensions yet. */
octiga_status octiga_tmesh_draw(octiga_tmesh *mesh, int d, int line, int from, int to);

/* Draws the whole lines at the sides, or with `is_tensor` all. */
octiga_status octiga_tmesh_frame(octiga_tmesh *mesh, bool is_tensor);

/* Sets the extensions of a stroke, or of all. */
void octiga_stroke_extend(const octiga_tmesh *mesh, int d, int line, octiga_stroke *stroke);
void octiga_tmesh_extend(const octiga_tmesh *mesh);

/* Whether a junction lies inside a stroke that crosses it, as it must. */
bool octiga_junction_is_sound(const octiga_tmesh *mesh, octiga_junction junction);

/* Whether its splines have continuous gradients. */
bool octiga_tmesh_is_smooth(const octiga_tmesh *mesh);

/* The copy is to be released even if this fails. With `is_extended`, its strokes take in their face
 * extensions. */
octiga_status octiga_tmesh_copy(const octiga_tmesh *mesh, bool is_extended, octiga_tmesh *copy);

void octiga_tmesh_release(octiga_tmesh *mesh);

#endif
