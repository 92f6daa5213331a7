#include "geometry/jacobian.h"

#include <string.h>

#include "base/memory.h"
#include "geometry/patch.h"
#include "geometry/quality.h"

/* Samples stay this fraction of a span from its ends, where the map may be singular. */
static const double MARGIN = 1e-3;
/* A determinant below this fraction of the patch's largest has no sign. */
static const double NEGLIGIBLE = 1e-8;
/* A fold on less than this share of a patch's area or volume is accepted. */
static const double SMALL_FOLD = 1e-3;
/* A place is near a fold if its determinant is less than this multiple of the fold's depth. */
static const double NEAR_DEPTHS = 2;
/* The points with which a fold is measured: on a whole patch, on an element that folds, and at
 * least on each knot span. */
enum { FOLD_POINTS = 1 << 16, FOLD_POINTS_PER_ELEMENT = 1 << 10, FOLD_POINTS_PER_PIECE = 32 };

typedef struct axis_sample {
  double parameter;
  int first; /* the control point of basis[.][0] */
  double basis[2][OCTIGA_MAX_ORDER];
} axis_sample;

/* What the samples have shown. Index 0 is for positive determinants, 1 for negative ones. */
typedef struct determinant_signs {
  const octiga_patch *patch;
  int dimension;
  double largest[2];
  double places[2][3];             /* the parameters of the largest */
  double lower[2][3], upper[2][3]; /* the box of the parameters */
  bool has_measure;
  /* A bivariate patch has a determinant only if it is flat: along `normal`, a unit vector. */
  bool has_normal, curved;
  double normal[3];
} determinant_signs;

/* On each span there are enough samples to follow a product of two tangents, up to degree 4. */
static int samples_per_span(const octiga_axis *axis) {
  return OCTIGA_MIN(2 * axis->degree + 1, 9);
}

static int count_samples(const octiga_axis *axis) {
  return (axis->num_points - axis->degree) * samples_per_span(axis);
}

/* False when sample `index` would lie in an empty span. */
static bool take_sample(const octiga_axis *axis, int index, axis_sample *taken) {
  const int count = samples_per_span(axis), span = axis->degree + index / count;
  const double lower = axis->knots[span], upper = axis->knots[span + 1];
  if (lower == upper)
    return false;
  const double fraction = MARGIN + (1 - 2 * MARGIN) * (index % count) / OCTIGA_MAX(count - 1, 1);
  taken->parameter = lower + fraction * (upper - lower);
  taken->first = span - axis->degree;
  octiga_bspline_basis(axis->degree, axis->knots, span, taken->parameter, 1, taken->basis);
  return true;
}

/* Returns the determinant. */
static double record(determinant_signs *found, const double parameters[3], double tangents[3][3]) {
  double normal[3];
  octiga_vector_cross(tangents[0], tangents[1], normal);
  const bool solid = found->dimension == 3;
  const double measure =
      solid ? fabs(octiga_vector_dot(normal, tangents[2])) : octiga_vector_length(normal);
  double if_orthogonal = 1;
  for (int j = 0; j < found->dimension; j++)
    if_orthogonal *= octiga_vector_length(tangents[j]);
  if (!(measure > 1e-12 * if_orthogonal))
    return 0;
  found->has_measure = true;
  if (!solid && !found->has_normal) {
    for (int c = 0; c < 3; c++)
      found->normal[c] = normal[c] / measure;
    found->has_normal = true;
  }
  const double determinant = octiga_vector_dot(normal, solid ? tangents[2] : found->normal);
  found->curved = found->curved || fabs(determinant) < (1 - 1e-6) * measure;
  const int sign = determinant < 0;
  octiga_bounds_include(found->lower[sign], found->upper[sign], parameters);
  if (measure > found->largest[sign]) {
    found->largest[sign] = measure;
    memcpy(found->places[sign], parameters, sizeof found->places[sign]);
  }
  return determinant;
}

/* One step of sum factorisation: evaluates a net at a sample of `direction`, which is its slowest
 * index. `count` items remain. An item of the net has rows as a jet does, for the value and the
 * derivatives along the later directions. An item of the sums has one more, for this direction. */
static inline void contract(const octiga_patch *patch, int direction, const axis_sample *at,
                            double (*net)[4], size_t count, double (*sums)[4]) {
  const int rows = 3 - direction;
  memset(sums, 0, count * (rows + 1) * sizeof *sums);
  for (int i = 0; i <= patch->axes[direction].degree; i++)
    for (size_t n = 0; n < count; n++) {
      double(*item)[4] = net + ((size_t)(at->first + i) * count + n) * rows;
      double(*sum)[4] = sums + n * (rows + 1);
      for (int c = 0; c < 4; c++) {
        sum[0][c] += at->basis[0][i] * item[0][c];
        sum[1][c] += at->basis[1][i] * item[0][c];
        for (int row = 1; row < rows; row++)
          sum[1 + row][c] += at->basis[0][i] * item[row][c];
      }
    }
}

static void sample_plane(determinant_signs *found, double (*plane)[4], double height,
                         double (*line)[4]) {
  const octiga_axis *axes = found->patch->axes;
  axis_sample u, v;
  for (int j = 0; j < count_samples(&axes[1]); j++) {
    if (!take_sample(&axes[1], j, &v))
      continue;
    contract(found->patch, 1, &v, plane, (size_t)axes[0].num_points, line);
    for (int i = 0; i < count_samples(&axes[0]); i++) {
      if (!take_sample(&axes[0], i, &u))
        continue;
      octiga_homogeneous_jet jet;
      contract(found->patch, 0, &u, line, 1, jet.rows);
      double point[3], tangents[3][3];
      octiga_patch_project(found->patch, &jet, point, tangents);
      record(found, (const double[3]){u.parameter, v.parameter, height}, tangents);
    }
  }
}

/* Sum factorisation keeps the cost of a sample from growing with the cube of the degree. */
static octiga_status sample_patch(determinant_signs *found) {
  const octiga_patch *patch = found->patch;
  if (patch->affine) {
    double centre[3], point[3], tangents[3][3];
    for (int j = 0; j < 3; j++)
      centre[j] = octiga_axis_at_fraction(&patch->axes[j], 0.5);
    octiga_patch_evaluate(patch, centre, point, tangents);
    record(found, centre, tangents);
    return OCTIGA_OK;
  }
  const size_t plane_size = octiga_patch_index(patch, 0, 0, 1);
  double(*plane)[4] = NULL; /* and after it a line */
  OCTIGA_TRY(OCTIGA_ALLOCATE(plane, 2 * plane_size + 3 * (size_t)patch->axes[0].num_points));
  axis_sample w;
  for (int k = 0; k < count_samples(&patch->axes[2]); k++)
    if (take_sample(&patch->axes[2], k, &w)) {
      contract(patch, 2, &w, patch->points, plane_size, plane);
      sample_plane(found, plane, w.parameter, plane + 2 * plane_size);
    }
  free(plane);
  return OCTIGA_OK;
}

/* Adds the area or volume on which the determinant is positive to measures[0], and the rest to
 * measures[1]. It is quasi-Monte Carlo, with the Kronecker sequence of the square roots of 2, 3
 * and 5. Unlike a grid, its points all differ in each parameter, so they also measure a thin fold
 * along a side. */
static void add_piece(determinant_signs *found, const octiga_patch_piece *piece,
                      int points_on_patch, double measures[2]) {
  const double steps[3] = {sqrt(2), sqrt(3), sqrt(5)};
  double share = 1;
  for (int j = 0; j < 3; j++)
    share *= octiga_axis_fraction(&found->patch->axes[j], piece->upper[j]) -
             octiga_axis_fraction(&found->patch->axes[j], piece->lower[j]);
  const int count = OCTIGA_MAX((int)(share * points_on_patch), FOLD_POINTS_PER_PIECE);
  for (int n = 0; n < count; n++) {
    double parameters[3], point[3], tangents[3][3];
    for (int j = 0; j < 3; j++)
      parameters[j] =
          piece->lower[j] + fmod(0.5 + n * steps[j], 1) * (piece->upper[j] - piece->lower[j]);
    octiga_patch_evaluate_piece(found->patch, piece->knot_spans, parameters, point, tangents);
    const double determinant = record(found, parameters, tangents);
    measures[determinant < 0] += share / count * fabs(determinant);
  }
}

static void set_fold(const determinant_signs *found, int sign, octiga_fold *fold) {
  fold->depth = found->largest[sign];
  memcpy(fold->deepest, found->places[sign], sizeof fold->deepest);
  memcpy(fold->lower, found->lower[sign], sizeof fold->lower);
  memcpy(fold->upper, found->upper[sign], sizeof fold->upper);
}

/* Sets the patch's `fold`, and returns its share of the area or volume. `is_negative` gets the sign
 * of the rest. */
static double measure_fold(determinant_signs *found, octiga_patch *patch, bool *is_negative) {
  double measures[2] = {0};
  for (octiga_patch_piece piece = {.patch = patch, .side = -1}; octiga_patch_piece_next(&piece);)
    add_piece(found, &piece, FOLD_POINTS, measures);
  *is_negative = measures[1] > measures[0];
  const int sign = !*is_negative;
  set_fold(found, sign, &patch->fold);
  return measures[!sign] > 0 ? measures[sign] / (measures[0] + measures[1]) : 1;
}

octiga_fold_place octiga_fold_describe(const octiga_patch *patch, int dimension,
                                       int space_dimension) {
  double point[3];
  octiga_fold_place place;
  octiga_patch_evaluate(patch, patch->fold.deepest, point, NULL);
  (void)snprintf(place.text, sizeof place.text, "the point %s, parameters %s",
                 octiga_tuple_label(space_dimension, 4, point).text,
                 octiga_tuple_label(dimension, 4, patch->fold.deepest).text);
  return place;
}

#define FOLDS_OVER "it folds over: its Jacobian has the opposite sign at %s"

static octiga_status find_signs(const octiga_patch *patch, int dimension, int space_dimension,
                                determinant_signs *found) {
  *found = (determinant_signs){
      .patch = patch, .dimension = dimension, .has_normal = space_dimension == 2, .normal[2] = 1};
  for (int sign = 0; sign < 2; sign++)
    octiga_bounds_reset(found->lower[sign], found->upper[sign]);
  OCTIGA_TRY(sample_patch(found));
  return found->has_measure ? OCTIGA_OK
                            : OCTIGA_REFUSE("it has no %s: its Jacobian is singular everywhere",
                                            dimension == 2 ? "area" : "volume");
}

static bool has_sign(const determinant_signs *found, int sign) {
  return !found->curved && found->largest[sign] > NEGLIGIBLE * found->largest[!sign];
}

octiga_status octiga_fold_check(const octiga_patch *patch, int dimension, int space_dimension,
                                double share) {
  if (share < SMALL_FOLD)
    return OCTIGA_OK;
  return OCTIGA_REFUSE(FOLDS_OVER "; the fold takes %.2g%% of its %s, and must take less than %g%%",
                       octiga_fold_describe(patch, dimension, space_dimension).text, 100 * share,
                       dimension == 2 ? "area" : "volume", 100 * SMALL_FOLD);
}

octiga_status octiga_patch_orient_with_fold(octiga_patch *patch, int dimension,
                                            int space_dimension) {
  determinant_signs found;
  patch->fold = (octiga_fold){0};
  OCTIGA_TRY(find_signs(patch, dimension, space_dimension, &found));
  const bool folds = has_sign(&found, 0) && has_sign(&found, 1);
  bool is_negative = found.largest[1] > found.largest[0];
  const double share = folds ? measure_fold(&found, patch, &is_negative) : 0;
  patch->left_handed = dimension == space_dimension && is_negative;
  return octiga_fold_check(patch, dimension, space_dimension, share);
}

octiga_status octiga_element_orient(octiga_patch *patch, int space_dimension) {
  determinant_signs found;
  patch->fold = (octiga_fold){0};
  OCTIGA_TRY(find_signs(patch, 2, space_dimension, &found));
  const bool is_negative = found.largest[1] > found.largest[0];
  if (has_sign(&found, !is_negative))
    set_fold(&found, !is_negative, &patch->fold);
  patch->left_handed = space_dimension == 2 && is_negative;
  return OCTIGA_OK;
}

octiga_status octiga_element_measure_fold(octiga_patch *patch, int space_dimension, double *area,
                                          double *folded) {
  determinant_signs found;
  OCTIGA_TRY(find_signs(patch, 2, space_dimension, &found));
  double areas[2] = {0};
  const int points = patch->fold.depth > 0 ? FOLD_POINTS_PER_ELEMENT : 0;
  for (octiga_patch_piece piece = {.patch = patch, .side = -1}; octiga_patch_piece_next(&piece);)
    add_piece(&found, &piece, points, areas);
  const int sign = space_dimension == 2 ? !patch->left_handed : areas[1] < areas[0];
  double size = 1; /* of the box of parameters, over which add_piece takes the mean */
  for (int j = 0; j < 2; j++)
    size *= octiga_axis_upper(&patch->axes[j]) - octiga_axis_lower(&patch->axes[j]);
  *area = size * (areas[0] + areas[1]);
  *folded = has_sign(&found, sign) ? size * areas[sign] : 0;
  if (has_sign(&found, sign))
    set_fold(&found, sign, &patch->fold);
  return OCTIGA_OK;
}

octiga_status octiga_patch_orient(octiga_patch *patch, int dimension, int space_dimension) {
  OCTIGA_TRY(octiga_patch_orient_with_fold(patch, dimension, space_dimension));
  if (patch->fold.depth > 0)
    return OCTIGA_REFUSE(FOLDS_OVER, octiga_fold_describe(patch, dimension, space_dimension).text);
  return OCTIGA_OK;
}

bool octiga_patch_is_near_fold(const octiga_patch *patch, const double parameters[3]) {
  const octiga_fold *fold = &patch->fold;
  if (fold->depth == 0)
    return false;
  /* The box keeps out other places with a small determinant, such as a pole. It holds only the
   * samples that were in the fold, so it is widened. */
  for (int j = 0; j < 3; j++) {
    const double range = octiga_axis_upper(&patch->axes[j]) - octiga_axis_lower(&patch->axes[j]);
    const double margin = fmax(NEAR_DEPTHS * (fold->upper[j] - fold->lower[j]), range / 32);
    if (patch->axes[j].degree > 0 &&
        (parameters[j] < fold->lower[j] - margin || parameters[j] > fold->upper[j] + margin))
      return false;
  }
  double point[3], tangents[3][3];
  octiga_patch_evaluate(patch, parameters, point, tangents);
  return octiga_tangents_distortion(patch->axes[2].degree > 0 ? 3 : 2, tangents).jacobian <
         NEAR_DEPTHS * fold->depth;
}
