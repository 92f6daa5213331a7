/* One patch: its knots, its control points and the evaluation of its map. A reader allocates it,
 * fills in knots and points, and calls octiga_patch_prepare. Refusals name neither the file nor the
 * line, which the reader adds. */
#ifndef OCTIGA_GEOMETRY_PATCH_H
#define OCTIGA_GEOMETRY_PATCH_H

#include "geometry/geometry.h"

enum { OCTIGA_MAX_PATCHES = 1 << 20, OCTIGA_MAX_PATCH_POINTS = 1 << 24 };

/* The bound on coordinates, knots, weights and the weights' inverses. It keeps the squares of
 * Jacobian determinants finite. */
#define OCTIGA_MAX_MAGNITUDE 1e20

/* Makes room for knots and points, in a patch that has no neighbours and no parts yet. Each of the
 * `dimension` axes gives a degree and a number of points, and knots to copy unless those are NULL.
 * After a failure the patch must still be released. */
octiga_status octiga_patch_allocate(octiga_patch *patch, int dimension, const octiga_axis *axes);

/* The same for a Bézier patch: one knot span, from ends[j][0] to ends[j][1] in direction j, or from
 * 0 to 1 if `ends` is NULL. The points are left as 0. */
octiga_status octiga_patch_allocate_bezier(octiga_patch *patch, int dimension, const int *degrees,
                                           double (*ends)[2]);

void octiga_patch_release(octiga_patch *patch);

static inline size_t octiga_patch_count_points(const octiga_patch *patch) {
  const octiga_axis *axes = patch->axes;
  return (size_t)axes[0].num_points * (size_t)axes[1].num_points * (size_t)axes[2].num_points;
}

/* Refuses more control points than a patch may have. */
octiga_status octiga_patch_check_size(double num_points);

/* Refuses knots that decrease, leave no range, or let the map be discontinuous. They need not be
 * open, as octiga_patch_prepare clamps them. */
octiga_status octiga_axis_check_unclamped_knots(const octiga_axis *axis);

/* The same, but also refuses knots that are not open. */
octiga_status octiga_axis_check_knots(const octiga_axis *axis);

/* Refuses weights and points that are out of range, clamps knots that are not open, and sets
 * `rational` and `affine`. A constant weight is divided out. */
octiga_status octiga_patch_prepare(octiga_patch *patch);

static inline double octiga_axis_lower(const octiga_axis *axis) {
  return axis->knots[0];
}

static inline double octiga_axis_upper(const octiga_axis *axis) {
  return axis->knots[axis->num_points];
}

/* The place of `parameter` in the axis's range, from 0 to 1. */
static inline double octiga_axis_fraction(const octiga_axis *axis, double parameter) {
  const double lower = octiga_axis_lower(axis);
  return (parameter - lower) / (octiga_axis_upper(axis) - lower);
}

/* The inverse of that, exact at both ends. */
static inline double octiga_axis_at_fraction(const octiga_axis *axis, double fraction) {
  return (1 - fraction) * octiga_axis_lower(axis) + fraction * octiga_axis_upper(axis);
}

/* Of the intervals between ascending values, from values[low] to values[high], the last that starts
 * at or before x, or else the first. Returns the index of its start. */
static inline int octiga_find_interval(const double *values, int low, int high, double x) {
  while (high - low > 1) {
    const int middle = low + (high - low) / 2;
    if (x < values[middle])
      high = middle;
    else
      low = middle;
  }
  return low;
}

/* The index of the first knot of the non-empty knot span that holds `parameter`, or is nearest to
 * it. */
static inline int octiga_axis_find_span(const octiga_axis *axis, double parameter) {
  return octiga_find_interval(axis->knots, axis->degree, axis->num_points, parameter);
}

/* The place of control point (i, j, k) in `points`. */
static inline size_t octiga_patch_index(const octiga_patch *patch, int i, int j, int k) {
  const size_t row = (size_t)k * (size_t)patch->axes[1].num_points + (size_t)j;
  return row * (size_t)patch->axes[0].num_points + (size_t)i;
}

/* The box round the control points from index first[j] to last[j] in each direction. */
void octiga_patch_bound_points(const octiga_patch *patch, const int first[3], const int last[3],
                               double lower[3], double upper[3]);

/* The box round all control points, which holds the patch as the weights are positive. */
void octiga_patch_bound(const octiga_patch *patch, double lower[3], double upper[3]);

/* A homogeneous point, and its derivatives: row 0 is the value, row 1 + j is along direction j. */
typedef struct octiga_homogeneous_jet {
  double rows[4][4];
} octiga_homogeneous_jet;

/* From homogeneous to Cartesian coordinates: divides by the weight. `tangents` may be NULL. */
void octiga_patch_project(const octiga_patch *patch, const octiga_homogeneous_jet *jet,
                          double point[3], double tangents[3][3]);

/* The weight function, at fractions of the axes. */
double octiga_patch_weight(const octiga_patch *patch, const double fractions[3]);

/* octiga_patch_evaluate on the knot span that starts at knots[knot_spans[j]] in direction j. At a
 * kink, that chooses the side from which the tangents are taken. A fitted map has none, and ignores
 * it. */
void octiga_patch_evaluate_piece(const octiga_patch *patch, const int knot_spans[3],
                                 const double parameters[3], double point[3],
                                 double tangents[3][3]);

/* An iterator over the boxes of parameters on which a patch's map is smooth: the non-empty knot
 * spans of a NURBS patch, or the Bézier pieces of a fitted one.
 *
 *   for (octiga_patch_piece piece = {.patch = patch, .side = -1}; octiga_patch_piece_next(&piece);)
 */
typedef struct octiga_patch_piece {
  const octiga_patch *patch;
  int side; /* -1 for all pieces; else those on that side, with their boxes flattened onto it */
  size_t next;
  int knot_spans[3];         /* for octiga_patch_evaluate_piece */
  double lower[3], upper[3]; /* the parameters */
} octiga_patch_piece;

/* Moves to the first or the next piece. False after the last. */
bool octiga_patch_piece_next(octiga_patch_piece *piece);

/* A box in space that holds the image of the piece. */
void octiga_patch_piece_bound(const octiga_patch_piece *piece, double lower[3], double upper[3]);

#endif
