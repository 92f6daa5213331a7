/* The integer places of knots, and new lines by them. */
#ifndef OCTIGA_TMESH_PLACES_H
#define OCTIGA_TMESH_PLACES_H

#include "tmesh/mesh.h"

/* Chooses the roots of a mesh that has its knots and strokes, and sets the places. Whole lines and
 * repeated knots are roots. */
octiga_status octiga_tmesh_place(octiga_tmesh *mesh);

double octiga_tmesh_parameter(const octiga_tmesh *mesh, int d, int64_t place);

/* Where a place lies on the scale that has 0 and 1 at `ends`, which are in one root. It keeps full
 * precision. */
double octiga_tmesh_relative(const octiga_tmesh *mesh, int d, int64_t place, const int64_t ends[2]);

/* The first line at or after a place. */
int octiga_tmesh_find_line(const octiga_tmesh *mesh, int d, int64_t place);

/* The place inside an interval that the fewest halvings reach. */
static inline int64_t octiga_dyadic_middle(const int64_t ends[2]) {
  return (ends[1] - 1) &
         -((int64_t)1 << (63 - __builtin_clzll((uint64_t)(ends[0] ^ (ends[1] - 1)))));
}

typedef struct octiga_segment {
  int64_t direction, place, ends[2];
} octiga_segment;

typedef OCTIGA_ARRAY(octiga_segment) octiga_segments;

/* The one that cuts direction d of a rectangle there. */
static inline octiga_segment octiga_rectangle_cut(const octiga_rectangle *rectangle, int d) {
  return (octiga_segment){d,
                          octiga_dyadic_middle(rectangle->ends[d]),
                          {rectangle->ends[1 - d][0], rectangle->ends[1 - d][1]}};
}

/* Draws the segments, on new knots where need be, and lengthens them until their ends are sound. It
 * reorders them. */
octiga_status octiga_tmesh_insert(octiga_tmesh *mesh, octiga_segments *segments);

#endif
