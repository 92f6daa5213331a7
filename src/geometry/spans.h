/* Cutting spans so that the trees of glued patches still meet face to face.
 *
 * Spans that lie side by side along an interface, or are linked by a chain of such, form a group.
 * All spans of a group must be cut into the same number of pieces. */
#ifndef OCTIGA_GEOMETRY_SPANS_H
#define OCTIGA_GEOMETRY_SPANS_H

#include "geometry/geometry.h"

enum { OCTIGA_MAX_TREES = 1 << 27 };

/* The groups of an axis's spans have consecutive numbers from `first`. */
typedef struct octiga_axis_groups {
  size_t first;
  octiga_local num_spans;
  bool reversed;  /* the numbers run against the axis */
  bool symmetric; /* each span is in one group with its mirror image */
} octiga_axis_groups;

typedef struct octiga_span_groups {
  size_t count;
  octiga_axis_groups *axes; /* direction j of patch p is entry 3 p + j */
} octiga_span_groups;

/* The caller frees `axes`, even if this fails. */
octiga_status octiga_span_groups_init(octiga_span_groups *groups, const octiga_geometry *geometry);

/* The group of a span in direction j, which is less than the dimension. */
static inline size_t octiga_span_group(const octiga_span_groups *groups, octiga_local patch, int j,
                                       octiga_local span) {
  const octiga_axis_groups *axis = &groups->axes[3 * patch + j];
  const octiga_local mirrored = axis->num_spans - 1 - span;
  return axis->first +
         (size_t)((axis->symmetric ? mirrored < span : axis->reversed) ? mirrored : span);
}

/* Cuts each span of group g into pieces[g] equal ones. The maps stay as they are, and the groups
 * are no longer valid. */
octiga_status octiga_geometry_cut_spans(octiga_geometry *geometry, const octiga_span_groups *groups,
                                        const int *pieces);

/* Takes back all cuts and subdivisions. */
void octiga_geometry_undo_cuts(octiga_geometry *geometry);

#endif
