#include "space/hierarchical/bsplines.h"

#include <math.h>
#include <string.h>

octiga_status octiga_bsplines_init(octiga_bsplines *self, const octiga_geometry *geometry,
                                   int degree, int smoothness, int c) {
  *self = (octiga_bsplines){geometry, degree, smoothness, c, NULL, NULL};
  const size_t count = 3 * (size_t)geometry->num_patches;
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->starts, count + 1));
  for (size_t k = 0; k < count; k++)
    self->starts[k + 1] = self->starts[k] + geometry->patches[k / 3].axes[k % 3].num_spans;
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->repeats, self->starts[count]));
  for (size_t k = 0; k < count; k++) {
    const octiga_axis *axis = &geometry->patches[k / 3].axes[k % 3];
    octiga_local *repeats = self->repeats + self->starts[k];
    for (octiga_local span = 1; span < axis->num_spans; span++)
      repeats[span] =
          repeats[span - 1] + degree - 1 - OCTIGA_MIN(axis->smoothness[span], smoothness);
  }
  return OCTIGA_OK;
}

void octiga_bsplines_release(octiga_bsplines *self) {
  free(self->starts);
  free(self->repeats);
}

octiga_coordinate octiga_sequence_search(const octiga_sequence *self, int64_t position) {
  int64_t span = 0;
  for (int64_t end = self->spans; span + 1 < end;) {
    const int64_t middle = (span + end) / 2;
    *((middle << self->level) + self->repeats[middle - 1] <= position ? &span : &end) = middle;
  }
  return OCTIGA_MAX(position - self->repeats[span], span << self->level) *
         octiga_level_size(self->level);
}

static octiga_coordinate extent(const octiga_sequence *self) {
  return (octiga_coordinate)self->spans << OCTIGA_TREE_BITS;
}

static octiga_sequence sequence_behind(const octiga_sequence *self, const octiga_side *gluing) {
  return octiga_sequence_of(self->bsplines, gluing->neighbour, gluing->neighbour_side / 2,
                            self->level);
}

void octiga_sequence_local_knots(const octiga_sequence *self, int64_t index, bool is_smooth,
                                 octiga_coordinate *knots) {
  const int degree = self->bsplines->degree,
            side = is_smooth ? octiga_sequence_side(self, index) : -1;
  for (int i = 0; i < degree + 2; i++)
    knots[i] = octiga_sequence_knot(self, index + i);
  if (side < 0)
    return;
  const octiga_side *gluing = &self->patch->sides[side];
  const octiga_sequence behind = sequence_behind(self, gluing);
  const int outside =
      self->bsplines->smoothness + 1 - (int)(side % 2 ? self->count - 1 - index : index);
  for (int k = 0; k < outside; k++) {
    const octiga_coordinate depth =
        gluing->neighbour_side % 2
            ? extent(&behind) - octiga_sequence_knot(&behind, behind.count - 1 - k)
            : octiga_sequence_knot(&behind, degree + 1 + k);
    knots[side % 2 ? degree + 2 - outside + k : outside - 1 - k] =
        side % 2 ? extent(self) + depth : -depth;
  }
}

double octiga_sequence_relative(const octiga_sequence *self, octiga_coordinate x,
                                octiga_coordinate lower, octiga_coordinate size) {
  const octiga_axis *axis = &self->patch->axes[self->direction];
  if (x >= 0 && x <= extent(self))
    return octiga_axis_relative(axis, x, lower, size);
  const octiga_coordinate end = x < 0 ? 0 : extent(self), depth = llabs(x - end);
  const octiga_side *gluing = &self->patch->sides[2 * self->direction + (x > 0)];
  const octiga_axis *other =
      &self->bsplines->geometry->patches[gluing->neighbour].axes[gluing->neighbour_side / 2];
  const octiga_coordinate far = octiga_axis_extent(other);
  const double cells = gluing->neighbour_side % 2
                           ? 1 - octiga_axis_relative(other, far - depth, far - size, size)
                           : octiga_axis_relative(other, depth, 0, size);
  const double at = octiga_axis_relative(axis, end, lower, size);
  return at + cells * (at - octiga_axis_relative(axis, x < 0 ? size : end - size, lower, size));
}

octiga_patch_bspline octiga_bsplines_on_cell(const octiga_bsplines *self, const octiga_cell *cell,
                                             unsigned glued[3]) {
  octiga_patch_bspline first = {.patch = cell->patch, .level = cell->level};
  glued[0] = glued[1] = glued[2] = 0;
  for (int j = 0; j < 3 && j < self->geometry->dimension; j++) {
    const octiga_sequence sequence = octiga_sequence_of(self, cell->patch, j, cell->level);
    first.index[j] = octiga_sequence_first(&sequence, cell->x[j]);
    for (int i = 0; i <= self->degree; i++)
      glued[j] |= (unsigned)(octiga_sequence_side(&sequence, first.index[j] + i) >= 0) << i;
  }
  return first;
}

/* A bit for each side of the patch that the whole support is within c trees of. */
static unsigned find_near_sides(const octiga_bsplines *self, const octiga_patch_bspline *bspline) {
  const octiga_coordinate reach = self->c * octiga_level_size(0);
  unsigned near = 0;
  for (int j = 0; j < 3 && j < self->geometry->dimension; j++) {
    const octiga_sequence sequence = octiga_sequence_of(self, bspline->patch, j, bspline->level);
    near |=
        (unsigned)(octiga_sequence_knot(&sequence, bspline->index[j] + self->degree + 1) <= reach)
        << 2 * j;
    near |=
        (unsigned)(octiga_sequence_knot(&sequence, bspline->index[j]) >= extent(&sequence) - reach)
        << (2 * j + 1);
  }
  return near;
}

bool octiga_patch_bspline_is_smooth(const octiga_bsplines *self,
                                    const octiga_patch_bspline *bspline, int j) {
  const octiga_sequence sequence = octiga_sequence_of(self, bspline->patch, j, bspline->level);
  const int side =
      self->c > 0 && self->smoothness > 0 ? octiga_sequence_side(&sequence, bspline->index[j]) : -1;
  if (side < 0)
    return false;
  const unsigned near = find_near_sides(self, bspline);
  for (int corner = 0; sequence.patch->extraordinary_corners && corner < 8; corner++) {
    const unsigned sides = 1U << (corner & 1) | 4U << (corner >> 1 & 1) | 16U << (corner >> 2);
    if (sequence.patch->extraordinary_corners >> corner & 1 && sides >> side & 1 &&
        !(sides & ~near & ~(1U << side)))
      return false;
  }
  return !(near & sequence.patch->extraordinary_edges[side]);
}

/* The same function in the patch behind a side. False if it does not go on there. */
static bool cross(const octiga_bsplines *self, const octiga_patch_bspline *bspline, int side,
                  octiga_patch_bspline *next) {
  const octiga_sequence normal = octiga_sequence_of(self, bspline->patch, side / 2, bspline->level);
  if (octiga_sequence_side(&normal, bspline->index[side / 2]) != side)
    return false;
  const int64_t depth =
      side % 2 ? normal.count - 1 - bspline->index[side / 2] : bspline->index[side / 2];
  const bool is_smooth = octiga_patch_bspline_is_smooth(self, bspline, side / 2);
  const octiga_side *gluing = &normal.patch->sides[side];
  *next = (octiga_patch_bspline){.patch = gluing->neighbour, .level = bspline->level};
  for (int j = 0; j < 3 && j < self->geometry->dimension; j++) {
    const int64_t count = octiga_sequence_of(self, next->patch, gluing->axis[j], next->level).count,
                  index =
                      j == side / 2 ? is_smooth * (self->smoothness - depth) : bspline->index[j];
    next->index[gluing->axis[j]] =
        (j == side / 2 ? gluing->neighbour_side % 2 : gluing->reversed[j]) ? count - 1 - index
                                                                           : index;
  }
  return is_smooth || depth == 0;
}

octiga_status octiga_patch_bspline_list(const octiga_bsplines *self,
                                        const octiga_patch_bspline *bspline,
                                        octiga_patch_bsplines *on_patches) {
  on_patches->count = 0;
  OCTIGA_TRY(OCTIGA_APPEND(*on_patches, *bspline));
  for (size_t i = 0; i < on_patches->count; i++)
    for (int side = 0; side < 2 * self->geometry->dimension; side++) {
      octiga_patch_bspline next;
      bool is_new = cross(self, &on_patches->data[i], side, &next);
      for (size_t k = 0; is_new && k < on_patches->count; k++)
        is_new = memcmp(&on_patches->data[k], &next, sizeof next) != 0;
      if (is_new)
        OCTIGA_TRY(OCTIGA_APPEND(*on_patches, next));
    }
  return OCTIGA_OK;
}

/* For cubics, the first in this order is on the patch that an octree spline is at home on. */
static bool precedes(const octiga_bsplines *self, const octiga_patch_bspline *a,
                     const octiga_patch_bspline *b) {
  if (a->patch != b->patch)
    return a->patch < b->patch;
  for (int j = 0; j < 3 && j < self->geometry->dimension; j++) {
    const octiga_sequence sequence = octiga_sequence_of(self, a->patch, j, a->level);
    const octiga_coordinate gap =
        octiga_sequence_knot(&sequence, b->index[j] + (self->degree + 1) / 2) -
        octiga_sequence_knot(&sequence, a->index[j] + (self->degree + 1) / 2);
    if (gap != 0)
      return gap > 0;
  }
  int j = 2;
  while (j > 0 && a->index[j] == b->index[j])
    j--;
  return a->index[j] < b->index[j];
}

const octiga_patch_bspline *
octiga_patch_bsplines_find_first(const octiga_bsplines *self,
                                 const octiga_patch_bsplines *on_patches) {
  const octiga_patch_bspline *first = on_patches->data;
  for (size_t i = 1; i < on_patches->count; i++)
    first = precedes(self, &on_patches->data[i], first) ? &on_patches->data[i] : first;
  return first;
}

void octiga_patch_bspline_support(const octiga_bsplines *self, const octiga_patch_bspline *bspline,
                                  octiga_coordinate lower[3], octiga_coordinate upper[3]) {
  lower[2] = 0;
  upper[2] = octiga_level_size(bspline->level);
  for (int j = 0; j < 3 && j < self->geometry->dimension; j++) {
    const octiga_sequence sequence = octiga_sequence_of(self, bspline->patch, j, bspline->level);
    lower[j] = octiga_sequence_knot(&sequence, bspline->index[j]);
    upper[j] = octiga_sequence_knot(&sequence, bspline->index[j] + self->degree + 1);
  }
}
