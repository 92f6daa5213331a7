#include "geometry/patch.h"

#include <float.h>
#include <math.h>

#include "geometry/bezier_pieces.h"
#include "geometry/clamp.h"
#include "geometry/vector.h"

octiga_status octiga_patch_check_size(double num_points) {
  if (num_points > OCTIGA_MAX_PATCH_POINTS)
    return OCTIGA_REFUSE("it has %.15g control points, and the limit is %d", num_points,
                         OCTIGA_MAX_PATCH_POINTS);
  return OCTIGA_OK;
}

octiga_status octiga_patch_allocate(octiga_patch *patch, int dimension, const octiga_axis *axes) {
  *patch = (octiga_patch){0};
  for (int side = 0; side < 6; side++)
    patch->sides[side] =
        (octiga_side){.neighbour = -1, .neighbour_side = -1, .axis = {0, 1, 2}, .part = -1};
  for (int j = 0; j < 3; j++) {
    octiga_axis *axis = &patch->axes[j];
    axis->degree = j < dimension ? axes[j].degree : 0;
    axis->num_points = j < dimension ? axes[j].num_points : 1;
    const size_t count = (size_t)axis->num_points + axis->degree + 1;
    OCTIGA_TRY(OCTIGA_ALLOCATE(axis->knots, count));
    if (j >= dimension)
      axis->knots[1] = 1;
    else if (axes[j].knots)
      memcpy(axis->knots, axes[j].knots, count * sizeof *axis->knots);
  }
  return OCTIGA_ALLOCATE(patch->points, octiga_patch_count_points(patch));
}

octiga_status octiga_patch_allocate_bezier(octiga_patch *patch, int dimension, const int *degrees,
                                           double (*ends)[2]) {
  octiga_axis axes[3] = {0};
  for (int j = 0; j < dimension; j++)
    axes[j] = (octiga_axis){.degree = degrees[j], .num_points = degrees[j] + 1};
  OCTIGA_TRY(octiga_patch_allocate(patch, dimension, axes));
  for (int j = 0; j < dimension; j++)
    for (int k = 0; k < 2 * axes[j].num_points; k++)
      patch->axes[j].knots[k] = ends ? ends[j][k > degrees[j]] : k > degrees[j];
  return OCTIGA_OK;
}

void octiga_patch_release(octiga_patch *patch) {
  for (int j = 0; j < 3; j++) {
    free(patch->axes[j].knots);
    free(patch->axes[j].breaks);
    free(patch->axes[j].smoothness);
    free(patch->axes[j].knot_span);
  }
  free(patch->points);
  octiga_bezier_pieces_release(patch->bezier_pieces);
}

octiga_status octiga_axis_check_unclamped_knots(const octiga_axis *axis) {
  const double *knots = axis->knots;
  const int degree = axis->degree, end = axis->num_points;
  for (int i = 0; i <= end + degree; i++) {
    if (fabs(knots[i]) > OCTIGA_MAX_MAGNITUDE)
      return OCTIGA_REFUSE("knot %d is %g, beyond the limit of %g", i + 1, knots[i],
                           OCTIGA_MAX_MAGNITUDE);
    if (i > 0 && knots[i] < knots[i - 1])
      return OCTIGA_REFUSE("the knots decrease, from %.15g to %.15g at knot %d", knots[i - 1],
                           knots[i], i + 1);
  }
  if (knots[degree] == knots[end])
    return OCTIGA_REFUSE("the knots leave no range: at degree %d it goes from knot %d to knot %d, "
                         "and both are %.15g",
                         degree, degree + 1, end + 1, knots[end]);
  /* A shorter span is a repeated knot that round-off has split, and no room for cells. */
  const double shortest = 1e-10 * fmax(1e-10, fmax(fabs(knots[degree]), fabs(knots[end])));
  for (int i = degree; i < end; i++) {
    if (knots[i] > knots[degree] && knots[i] < knots[end] && knots[i] == knots[i + degree])
      return OCTIGA_REFUSE("the inner knot %.15g has a multiplicity above the degree, %d, which "
                           "lets the patch tear",
                           knots[i], degree);
    if (knots[i] < knots[i + 1] && knots[i + 1] - knots[i] < shortest)
      return OCTIGA_REFUSE("the knots %.17g and %.17g are too close: make them equal, or at "
                           "least %g apart",
                           knots[i], knots[i + 1], shortest);
  }
  return OCTIGA_OK;
}

octiga_status octiga_axis_check_knots(const octiga_axis *axis) {
  OCTIGA_TRY(octiga_axis_check_unclamped_knots(axis));
  if (!octiga_axis_is_open(axis))
    return OCTIGA_REFUSE("the knots are not open: at degree %d, the first and the last must each "
                         "appear exactly %d times",
                         axis->degree, axis->degree + 1);
  return OCTIGA_OK;
}

static double greville_fraction(const octiga_axis *axis, int index) {
  double sum = 0;
  for (int k = 1; k <= axis->degree; k++)
    sum += octiga_axis_fraction(axis, axis->knots[index + k]);
  return axis->degree > 0 ? sum / axis->degree : 0;
}

/* A spline is affine exactly when its coefficients are an affine function of the Greville points.
 */
static bool is_affine(const octiga_patch *patch) {
  const octiga_axis *axes = patch->axes;
  const double *origin = patch->points[0];
  const double *ends[3] = {patch->points[octiga_patch_index(patch, axes[0].num_points - 1, 0, 0)],
                           patch->points[octiga_patch_index(patch, 0, axes[1].num_points - 1, 0)],
                           patch->points[octiga_patch_index(patch, 0, 0, axes[2].num_points - 1)]};
  const size_t count = octiga_patch_count_points(patch);
  for (size_t n = 0; n < count; n++) {
    double fractions[3];
    size_t rest = n;
    for (int j = 0; j < 3; j++) {
      fractions[j] = greville_fraction(&axes[j], (int)(rest % (size_t)axes[j].num_points));
      rest /= (size_t)axes[j].num_points;
    }
    for (int c = 0; c < 3; c++) {
      double expected = origin[c], magnitude = fabs(origin[c]);
      for (int j = 0; j < 3; j++) {
        expected += fractions[j] * (ends[j][c] - origin[c]);
        magnitude += fabs(ends[j][c]);
      }
      if (fabs(patch->points[n][c] - expected) > 16 * DBL_EPSILON * magnitude)
        return false;
    }
  }
  return true;
}

octiga_status octiga_patch_prepare(octiga_patch *patch) {
  const size_t count = octiga_patch_count_points(patch);
  patch->rational = false;
  for (size_t n = 0; n < count; n++) {
    const double *point = patch->points[n], weight = point[3];
    if (!(weight > 0))
      return OCTIGA_REFUSE("weight %zu is %g, but weights must be positive", n + 1, weight);
    if (fmax(weight, 1 / weight) > OCTIGA_MAX_MAGNITUDE)
      return OCTIGA_REFUSE("weight %zu is %g, outside the limits of %g and %g", n + 1, weight,
                           1 / OCTIGA_MAX_MAGNITUDE, OCTIGA_MAX_MAGNITUDE);
    for (int c = 0; c < 3; c++)
      if (!(fabs(point[c]) <= OCTIGA_MAX_MAGNITUDE * weight))
        return OCTIGA_REFUSE("control point %zu has a coordinate beyond the limit of %g", n + 1,
                             OCTIGA_MAX_MAGNITUDE);
    patch->rational = patch->rational || weight != patch->points[0][3];
  }
  if (!patch->rational)
    for (size_t n = 0; n < count; n++)
      for (int c = 0; c < 4; c++)
        patch->points[n][c] /= patch->points[n][3];
  for (int j = 0; j < 3; j++)
    octiga_patch_clamp(patch, j);
  patch->affine = !patch->rational && is_affine(patch);
  return OCTIGA_OK;
}

void octiga_patch_bound_points(const octiga_patch *patch, const int first[3], const int last[3],
                               double lower[3], double upper[3]) {
  octiga_bounds_reset(lower, upper);
  for (int k = first[2]; k <= last[2]; k++)
    for (int j = first[1]; j <= last[1]; j++)
      for (int i = first[0]; i <= last[0]; i++) {
        const double *point = patch->points[octiga_patch_index(patch, i, j, k)];
        const double x[3] = {point[0] / point[3], point[1] / point[3], point[2] / point[3]};
        octiga_bounds_include(lower, upper, x);
      }
}

void octiga_patch_bound(const octiga_patch *patch, double lower[3], double upper[3]) {
  if (patch->bezier_pieces) {
    memcpy(lower, patch->bezier_pieces->lower, sizeof patch->bezier_pieces->lower);
    memcpy(upper, patch->bezier_pieces->upper, sizeof patch->bezier_pieces->upper);
    return;
  }
  const octiga_axis *axes = patch->axes;
  const int first[3] = {0, 0, 0};
  const int last[3] = {axes[0].num_points - 1, axes[1].num_points - 1, axes[2].num_points - 1};
  octiga_patch_bound_points(patch, first, last, lower, upper);
}

void octiga_patch_project(const octiga_patch *patch, const octiga_homogeneous_jet *jet,
                          double point[3], double tangents[3][3]) {
  /* Unit weights sum to 1 only up to round-off, which need not reach the point. */
  const double weight = patch->rational ? jet->rows[0][3] : 1;
  for (int c = 0; c < 3; c++)
    point[c] = jet->rows[0][c] / weight;
  if (!tangents)
    return;
  for (int j = 0; j < 3; j++) {
    const double slope = patch->rational ? jet->rows[1 + j][3] : 0;
    for (int c = 0; c < 3; c++)
      tangents[j][c] = (jet->rows[1 + j][c] - slope * point[c]) / weight;
  }
}

static inline octiga_homogeneous_jet evaluate_jet(const octiga_patch *patch,
                                                  const int knot_spans[3],
                                                  const double parameters[3], bool tangents) {
  const octiga_axis *axes = patch->axes;
  double basis[3][2][OCTIGA_MAX_ORDER];
  int first[3];
  for (int j = 0; j < 3; j++) {
    octiga_bspline_basis(axes[j].degree, axes[j].knots, knot_spans[j], parameters[j], 1, basis[j]);
    first[j] = knot_spans[j] - axes[j].degree;
  }
  octiga_homogeneous_jet jet = {0};
  for (int k = 0; k <= axes[2].degree; k++)
    for (int j = 0; j <= axes[1].degree; j++) {
      const double across = basis[1][0][j] * basis[2][0][k];
      if (across == 0 && !tangents)
        continue;
      const size_t start = octiga_patch_index(patch, first[0], first[1] + j, first[2] + k);
      double value[4] = {0}, slope[4] = {0};
      for (int i = 0; i <= axes[0].degree; i++)
        for (int c = 0; c < 4; c++) {
          value[c] += basis[0][0][i] * patch->points[start + (size_t)i][c];
          slope[c] += basis[0][1][i] * patch->points[start + (size_t)i][c];
        }
      for (int c = 0; c < 4; c++) {
        jet.rows[0][c] += across * value[c];
        jet.rows[1][c] += across * slope[c];
        jet.rows[2][c] += basis[1][1][j] * basis[2][0][k] * value[c];
        jet.rows[3][c] += basis[1][0][j] * basis[2][1][k] * value[c];
      }
    }
  return jet;
}

void octiga_patch_evaluate_piece(const octiga_patch *patch, const int knot_spans[3],
                                 const double parameters[3], double point[3],
                                 double tangents[3][3]) {
  if (patch->bezier_pieces) {
    double at[3];
    const octiga_polynomial piece =
        octiga_bezier_pieces_locate(patch->bezier_pieces, parameters, at);
    octiga_polynomial_evaluate(&piece, at, point, tangents);
    return;
  }
  const octiga_homogeneous_jet jet = evaluate_jet(patch, knot_spans, parameters, tangents != NULL);
  octiga_patch_project(patch, &jet, point, tangents);
}

void octiga_patch_evaluate(const octiga_patch *patch, const double parameters[3], double point[3],
                           double tangents[3][3]) {
  int knot_spans[3];
  for (int j = 0; j < 3; j++)
    knot_spans[j] = octiga_axis_find_span(&patch->axes[j], parameters[j]);
  octiga_patch_evaluate_piece(patch, knot_spans, parameters, point, tangents);
}

double octiga_patch_weight(const octiga_patch *patch, const double fractions[3]) {
  double parameters[3];
  int knot_spans[3];
  for (int j = 0; j < 3; j++) {
    parameters[j] = octiga_axis_at_fraction(&patch->axes[j], fractions[j]);
    knot_spans[j] = octiga_axis_find_span(&patch->axes[j], parameters[j]);
  }
  return patch->rational ? evaluate_jet(patch, knot_spans, parameters, false).rows[0][3] : 1;
}

static bool next_bezier_piece(octiga_patch_piece *piece) {
  const octiga_bezier_pieces *pieces = piece->patch->bezier_pieces;
  while (piece->next < pieces->items.count) {
    const octiga_polynomial found = octiga_bezier_pieces_polynomial(pieces, piece->next++);
    for (int j = 0; j < 3; j++) {
      piece->lower[j] = found.lower[j];
      piece->upper[j] = found.lower[j] + found.size[j];
    }
    if (piece->side < 0 || octiga_polynomial_on_side(&found, piece->side))
      return true;
  }
  return false;
}

/* Direction 0 runs fastest. Across a side there is only the span that touches it. */
static bool next_knot_span(octiga_patch_piece *piece) {
  for (;;) {
    size_t rest = piece->next++;
    bool is_empty = false;
    for (int j = 0; j < 3; j++) {
      const octiga_axis *axis = &piece->patch->axes[j];
      const int first = piece->side == 2 * j + 1 ? axis->num_points - 1 : axis->degree;
      const size_t count = piece->side == 2 * j ? 1 : axis->num_points - first;
      piece->knot_spans[j] = first + (int)(rest % count);
      rest /= count;
      piece->lower[j] = axis->knots[piece->knot_spans[j]];
      piece->upper[j] = axis->knots[piece->knot_spans[j] + 1];
      is_empty = is_empty || piece->lower[j] == piece->upper[j];
    }
    if (rest > 0 || !is_empty)
      return rest == 0;
  }
}

bool octiga_patch_piece_next(octiga_patch_piece *piece) {
  const bool found = piece->patch->bezier_pieces ? next_bezier_piece(piece) : next_knot_span(piece);
  const int j = piece->side / 2;
  if (piece->side >= 0)
    piece->lower[j] = piece->upper[j] = piece->side % 2 ? piece->upper[j] : piece->lower[j];
  return found;
}

void octiga_patch_piece_bound(const octiga_patch_piece *piece, double lower[3], double upper[3]) {
  const octiga_patch *patch = piece->patch;
  if (patch->bezier_pieces) {
    const octiga_polynomial polynomial =
        octiga_bezier_pieces_polynomial(patch->bezier_pieces, piece->next - 1);
    octiga_bounds_reset(lower, upper);
    octiga_polynomial_bound(&polynomial, lower, upper);
    return;
  }
  int first[3], last[3];
  for (int j = 0; j < 3; j++) {
    first[j] = piece->knot_spans[j] - (piece->side == 2 * j + 1 ? 0 : patch->axes[j].degree);
    last[j] = piece->side == 2 * j ? first[j] : piece->knot_spans[j];
  }
  octiga_patch_bound_points(patch, first, last, lower, upper);
}
