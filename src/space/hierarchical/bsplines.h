/* The B-splines of each level on all patches: the multi-patch B-splines of section 3 of Buchegger
 * et al. (2016), "Adaptively refined multi-patch B-splines with enhanced smoothness".
 *
 * On a patch they have the indices of the tensor-product basis on open knots. They cross an
 * interface in one of two ways. Either the last of them is glued to the neighbour's first, which is
 * C0. Or the last smoothness + 1 take their outer knots from the neighbour, and are glued to as
 * many of the neighbour's. Inserting that paper's segments of multiple knots comes down to this: a
 * function is C0 if its support along the interface lies within c trees of an extraordinary edge
 * (see smoothing.h). */
#ifndef OCTIGA_SPACE_HIERARCHICAL_BSPLINES_H
#define OCTIGA_SPACE_HIERARCHICAL_BSPLINES_H

#include "forest/index.h"

/* A multi-patch B-spline's restriction to one patch, by its tensor-product indices there. */
typedef struct octiga_patch_bspline {
  int64_t index[3];
  octiga_local patch;
  int32_t level;
} octiga_patch_bspline;

typedef OCTIGA_ARRAY(octiga_patch_bspline) octiga_patch_bsplines;

/* The one whose indices are greater by a, b and c. */
static inline octiga_patch_bspline octiga_patch_bspline_shift(const octiga_patch_bspline *bspline,
                                                              int a, int b, int c) {
  return (octiga_patch_bspline){
      {bspline->index[0] + a, bspline->index[1] + b, bspline->index[2] + c},
      bspline->patch,
      bspline->level};
}

typedef struct octiga_bsplines {
  const octiga_geometry *geometry;
  int degree;
  int smoothness; /* degree - 1, or less where a geometry is made smooth */
  int c;          /* 0 where all interfaces are C0 */
  size_t *starts; /* of each patch's directions in `repeats` */
  /* for each span, how many extra copies the inner knots up to its start have */
  octiga_local *repeats;
} octiga_bsplines;

/* They are to be released even if this fails. */
octiga_status octiga_bsplines_init(octiga_bsplines *self, const octiga_geometry *geometry,
                                   int degree, int smoothness, int c);
void octiga_bsplines_release(octiga_bsplines *self);

/* The knot vector of one direction of a patch, on one level. */
typedef struct octiga_sequence {
  const octiga_bsplines *bsplines;
  const octiga_patch *patch;
  const octiga_local *repeats;
  int direction, level;
  octiga_local spans;
  int64_t count; /* of its B-splines */
} octiga_sequence;

static inline octiga_sequence octiga_sequence_of(const octiga_bsplines *self, octiga_local patch,
                                                 int direction, int level) {
  octiga_sequence made = {self,
                          &self->geometry->patches[patch],
                          self->repeats + self->starts[3 * patch + direction],
                          direction,
                          level,
                          0,
                          0};
  made.spans = made.patch->axes[direction].num_spans;
  made.count = ((int64_t)made.spans << level) + made.repeats[made.spans - 1] + self->degree;
  return made;
}

/* The first of the degree + 1 B-splines on the cell that starts at x. */
static inline int64_t octiga_sequence_first(const octiga_sequence *self, octiga_coordinate x) {
  return (x >> (OCTIGA_TREE_BITS - self->level)) + self->repeats[x >> OCTIGA_TREE_BITS];
}

/* The part of octiga_sequence_knot for a sequence that has repeated inner knots. */
octiga_coordinate octiga_sequence_search(const octiga_sequence *self, int64_t position);

/* Knot k of the open sequence. B-spline i has those from i to i + degree + 1. */
static inline octiga_coordinate octiga_sequence_knot(const octiga_sequence *self, int64_t k) {
  const int64_t position = OCTIGA_MAX(OCTIGA_MIN(k, self->count) - self->bsplines->degree, 0);
  return self->repeats[self->spans - 1] == 0 ? position * octiga_level_size(self->level)
                                             : octiga_sequence_search(self, position);
}

/* The coordinate of a B-spline's home: the cell above its middle knot, or the one below if that
 * knot is repeated and most of the support is there. */
static inline octiga_coordinate octiga_sequence_home(const octiga_sequence *self, int64_t index) {
  const int degree = self->bsplines->degree;
  const octiga_coordinate middle = octiga_sequence_knot(self, index + (degree + 1) / 2);
  const bool is_below = octiga_sequence_knot(self, index + degree) == middle &&
                        (octiga_sequence_knot(self, index + 1) < middle ||
                         octiga_sequence_knot(self, index + degree + 1) == middle);
  return middle - is_below * octiga_level_size(self->level);
}

/* The glued side that a B-spline would cross if it were smooth there, or -1. */
static inline int octiga_sequence_side(const octiga_sequence *self, int64_t index) {
  const int reach = self->bsplines->c > 0 ? self->bsplines->smoothness : 0,
            lower = 2 * self->direction;
  if (index <= reach && self->patch->sides[lower].neighbour >= 0)
    return lower;
  return index >= self->count - 1 - reach && self->patch->sides[lower + 1].neighbour >= 0
             ? lower + 1
             : -1;
}

/* The degree + 2 knots of a B-spline. Those of a smooth one may lie beyond the patch. */
void octiga_sequence_local_knots(const octiga_sequence *self, int64_t index, bool is_smooth,
                                 octiga_coordinate *knots);

/* octiga_axis_relative, also beyond the patch. The spans on both sides of an interface count as
 * equally long. */
double octiga_sequence_relative(const octiga_sequence *self, octiga_coordinate x,
                                octiga_coordinate lower, octiga_coordinate size);

/* The first of the (degree + 1)^d B-splines of a cell's level on it. Bit i of glued[j] is set if
 * those that are i further in direction j may go on in another patch. */
octiga_patch_bspline octiga_bsplines_on_cell(const octiga_bsplines *self, const octiga_cell *cell,
                                             unsigned glued[3]);

/* Whether a function crosses an interface smoothly in direction j. */
bool octiga_patch_bspline_is_smooth(const octiga_bsplines *self,
                                    const octiga_patch_bspline *bspline, int j);

/* Replaces the list by a function's restrictions to all its patches, starting with the given
 * one. */
octiga_status octiga_patch_bspline_list(const octiga_bsplines *self,
                                        const octiga_patch_bspline *bspline,
                                        octiga_patch_bsplines *on_patches);

/* The one among them that stands for the function, whichever the list started from. */
const octiga_patch_bspline *
octiga_patch_bsplines_find_first(const octiga_bsplines *self,
                                 const octiga_patch_bsplines *on_patches);

/* Its support in its patch: the box [lower, upper). */
void octiga_patch_bspline_support(const octiga_bsplines *self, const octiga_patch_bspline *bspline,
                                  octiga_coordinate lower[3], octiga_coordinate upper[3]);

#endif
