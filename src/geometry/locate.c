/* Inverts the map: Gauss-Newton on each polynomial piece whose control points surround the point.
 * Staying inside one piece keeps kinks out of the iteration. */
#include "geometry/locate.h"

#include <float.h>
#include <string.h>

#include "geometry/patch.h"
#include "geometry/vector.h"

enum { MAX_STEPS = 60, MAX_HALVINGS = 30 };

typedef struct point_search {
  const double *target;
  int dimension;
  double tolerance;
  double round_off;         /* a distance that no step can improve on */
  octiga_patch_piece piece; /* that is being searched; its side confines the search */
  /* Unless this is NULL, no point counts as found: the search goes through all pieces, and lowers
   * this to the least distance. */
  double *least;
  double *nearest; /* with `least`, NULL or the parameters of that distance */
} point_search;

typedef struct newton_iterate {
  double parameters[3], point[3], tangents[3][3];
  double distance;
} newton_iterate;

static void evaluate(const point_search *task, newton_iterate *at) {
  octiga_patch_evaluate_piece(task->piece.patch, task->piece.knot_spans, at->parameters, at->point,
                              at->tangents);
  at->distance = octiga_vector_distance(at->point, task->target);
}

/* The least-squares step in the directions that are not `fixed`, by Gram-Schmidt. One whose tangent
 * depends on the earlier ones, as at a pole, does not move. */
static void solve_step(const point_search *task, const newton_iterate *at, const bool fixed[3],
                       double step[3]) {
  double residual[3], orthogonal[3][3] = {{0}}, projections[3][3] = {{0}}, squares[3] = {0};
  octiga_vector_subtract(task->target, at->point, residual);
  for (int j = 0; j < 3; j++) {
    step[j] = 0;
    if (fixed[j])
      continue;
    memcpy(orthogonal[j], at->tangents[j], sizeof orthogonal[j]);
    for (int i = 0; i < j; i++) {
      if (squares[i] > 0)
        projections[i][j] = octiga_vector_dot(orthogonal[i], orthogonal[j]) / squares[i];
      for (int c = 0; c < 3; c++)
        orthogonal[j][c] -= projections[i][j] * orthogonal[i][c];
    }
    if (octiga_vector_length(orthogonal[j]) * (task->piece.upper[j] - task->piece.lower[j]) >
        task->round_off) {
      squares[j] = octiga_vector_dot(orthogonal[j], orthogonal[j]);
      step[j] = octiga_vector_dot(orthogonal[j], residual) / squares[j];
    }
  }
  step[1] -= projections[1][2] * step[2];
  step[0] -= projections[0][1] * step[1] + projections[0][2] * step[2];
}

/* Fixes the directions in which the step would leave the piece, so that it slides along the side.
 */
static void find_step(const point_search *task, const newton_iterate *at, double step[3]) {
  bool fixed[3] = {false, false, task->dimension == 2};
  for (bool again = true; again;) {
    solve_step(task, at, fixed, step);
    again = false;
    for (int j = 0; j < 3 && !again; j++)
      if ((step[j] < 0 && at->parameters[j] <= task->piece.lower[j]) ||
          (step[j] > 0 && at->parameters[j] >= task->piece.upper[j]))
        again = fixed[j] = true;
  }
}

/* False when no part of the step comes noticeably closer. */
static bool improve(const point_search *task, newton_iterate *at) {
  double step[3];
  find_step(task, at, step);
  double move[3] = {0};
  for (int j = 0; j < 3; j++)
    for (int c = 0; c < 3; c++)
      move[c] += step[j] * at->tangents[j][c];
  /* Where the residual is nearly normal to all that can move, this is the closest point. */
  if (octiga_vector_length(move) < (task->nearest ? 1e-6 : 1e-2) * at->distance)
    return false;
  /* Far from a curved piece the steps overshoot, so for the nearest point the best part is taken.
   */
  const newton_iterate start = *at;
  for (int halvings = 0; halvings < MAX_HALVINGS; halvings++) {
    newton_iterate trial = {0};
    for (int j = 0; j < 3; j++) {
      const double moved = start.parameters[j] + ldexp(step[j], -halvings);
      trial.parameters[j] = fmin(fmax(moved, task->piece.lower[j]), task->piece.upper[j]);
    }
    evaluate(task, &trial);
    const bool is_closer = trial.distance < at->distance;
    if (is_closer)
      *at = trial;
    if (at->distance < start.distance && !(is_closer && task->nearest))
      break;
  }
  return at->distance < (1 - (task->nearest ? 1e-12 : 1e-6)) * start.distance;
}

/* Starts at `fractions` of the piece. True if it reaches the target, whose parameters it then
 * gives. */
static bool gauss_newton(const point_search *task, const double fractions[3],
                         double parameters[3]) {
  newton_iterate at = {0};
  for (int j = 0; j < 3; j++)
    if (j < task->dimension)
      at.parameters[j] =
          task->piece.lower[j] + fractions[j] * (task->piece.upper[j] - task->piece.lower[j]);
  evaluate(task, &at);
  for (int steps = 0; steps < MAX_STEPS; steps++)
    if (at.distance <= task->round_off || !improve(task, &at))
      break;
  if (task->nearest && at.distance < *task->least)
    memcpy(task->nearest, at.parameters, sizeof at.parameters);
  if (task->least)
    *task->least = fmin(*task->least, at.distance);
  if (task->least || at.distance > task->tolerance)
    return false;
  memcpy(parameters, at.parameters, sizeof at.parameters);
  return true;
}

/* From the centre, an affine map with dyadic coefficients is inverted exactly by the first step. On
 * a curved piece the descent can end in a local minimum, so it starts again from a grid. */
static bool search_piece(const point_search *task, double parameters[3]) {
  if (gauss_newton(task, (const double[3]){0.5, 0.5, 0.5}, parameters))
    return true;
  const int n = task->piece.side >= 0 ? 3 : task->dimension == 3 ? 5 : 9;
  const double h = 1.0 / (n - 1);
  int counts[3];
  for (int j = 0; j < 3; j++)
    counts[j] = j < task->dimension && task->piece.lower[j] < task->piece.upper[j] ? n : 1;
  for (int k = 0; k < counts[2]; k++)
    for (int j = 0; j < counts[1]; j++)
      for (int i = 0; i < counts[0]; i++)
        if (gauss_newton(task, (const double[3]){i * h, j * h, k * h}, parameters))
          return true;
  return false;
}

/* `side` is that to which the search is confined, or -1. */
static bool search_patch(point_search *task, const octiga_patch *patch, int side,
                         double parameters[3]) {
  task->piece = (octiga_patch_piece){.patch = patch, .side = side};
  while (octiga_patch_piece_next(&task->piece)) {
    double lower[3], upper[3];
    octiga_patch_piece_bound(&task->piece, lower, upper);
    if (octiga_bounds_hold(lower, upper, task->target,
                           task->nearest ? *task->least : task->tolerance) &&
        search_piece(task, parameters))
      return true;
  }
  return false;
}

static double find_diagonal(const octiga_geometry *geometry) {
  return octiga_vector_distance(geometry->lower, geometry->upper);
}

double octiga_geometry_round_off(const octiga_geometry *geometry) {
  double size = find_diagonal(geometry);
  for (int c = 0; c < 3; c++)
    size = fmax(size, fmax(fabs(geometry->lower[c]), fabs(geometry->upper[c])));
  return 4 * DBL_EPSILON * size;
}

static point_search start_search(const octiga_geometry *geometry, const double point[3],
                                 double tolerance) {
  return (point_search){.target = point,
                        .dimension = geometry->dimension,
                        .tolerance = tolerance,
                        .round_off = octiga_geometry_round_off(geometry)};
}

bool octiga_patch_locate(const octiga_geometry *geometry, octiga_local patch, int side,
                         const double point[3], double tolerance, double parameters[3]) {
  double lower[3], upper[3];
  octiga_patch_bound(&geometry->patches[patch], lower, upper);
  if (!octiga_bounds_hold(lower, upper, point, tolerance))
    return false;
  point_search task = start_search(geometry, point, tolerance);
  return search_patch(&task, &geometry->patches[patch], side, parameters);
}

bool octiga_geometry_locate(const octiga_geometry *geometry, const double point[3],
                            octiga_local *patch, double parameters[3]) {
  const double tolerance =
      fmax(1e-8 * find_diagonal(geometry), 4 * octiga_geometry_round_off(geometry));
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    if (octiga_patch_locate(geometry, p, -1, point, tolerance, parameters)) {
      *patch = p;
      return true;
    }
  return false;
}

/* The distance from a point to the domain, and where that is reached. The centres of the pieces
 * give a first bound, by which most of them need no search. */
static double find_nearest(const octiga_geometry *geometry, const double point[3],
                           octiga_location *nearest) {
  double least = INFINITY;
  point_search task = start_search(geometry, point, 0);
  task.least = &least;
  task.nearest = nearest->parameters;
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    for (task.piece = (octiga_patch_piece){.patch = &geometry->patches[p], .side = -1};
         octiga_patch_piece_next(&task.piece);) {
      const double before = least;
      gauss_newton(&task, (const double[3]){0.5, 0.5, 0.5}, (double[3]){0});
      nearest->patch = least < before ? p : nearest->patch;
    }
  for (octiga_local p = 0; isfinite(least) && p < geometry->num_patches; p++) {
    const double before = least;
    search_patch(&task, &geometry->patches[p], -1, (double[3]){0});
    nearest->patch = least < before ? p : nearest->patch;
  }
  return least;
}

/* Whether a point is outside by less than a thousandth of the patch's extent in that direction. In
 * a thin sheet, that is less than the rounding of its length. */
static bool is_just_outside(const octiga_geometry *geometry, const double point[3],
                            const octiga_location *nearest) {
  const octiga_patch *patch = &geometry->patches[nearest->patch];
  point_search task = start_search(geometry, point, 0);
  newton_iterate at = {0};
  octiga_patch_evaluate(patch, nearest->parameters, at.point, at.tangents);
  for (int j = 0; j < 3; j++)
    task.piece.upper[j] = octiga_axis_upper(&patch->axes[j]) - octiga_axis_lower(&patch->axes[j]);
  double step[3];
  solve_step(&task, &at, (const bool[3]){false, false, geometry->dimension == 2}, step);
  /* Only a side of the boundary counts, and not a pole, round which the steps are large. */
  for (int j = 0; j < geometry->dimension && j < 3; j++) {
    const double fraction = octiga_axis_fraction(&patch->axes[j], nearest->parameters[j]);
    if (fraction == (step[j] > 0) && patch->sides[2 * j + (step[j] > 0)].part >= 0 &&
        fabs(step[j]) > 1e-3 * task.piece.upper[j])
      return false;
  }
  return true;
}

octiga_status octiga_geometry_find(const octiga_geometry *geometry, const double point[3],
                                   octiga_location *location) {
  *location = (octiga_location){0};
  const bool is_finite = isfinite(octiga_vector_length(point));
  if (is_finite && octiga_geometry_locate(geometry, point, &location->patch, location->parameters))
    return OCTIGA_OK;
  const double distance = is_finite ? find_nearest(geometry, point, location) : INFINITY;
  if (distance <= 5e-7 * find_diagonal(geometry) && is_just_outside(geometry, point, location))
    return OCTIGA_OK;
  const octiga_label given = octiga_tuple_label(3, 15, point);
  if (!isfinite(distance))
    return OCTIGA_REFUSE("the point %s lies outside the domain", given.text);
  /* The nearest point gets enough digits to be accepted in its turn. */
  const double unit = 1e-9 * find_diagonal(geometry);
  const int digits =
      (int)fmin(ceil(log10(octiga_geometry_round_off(geometry) / DBL_EPSILON / unit)), 17);
  double x[3];
  octiga_patch_evaluate(&geometry->patches[location->patch], location->parameters, x, NULL);
  for (int c = 0; c < 3; c++)
    x[c] = fabs(x[c]) < unit ? 0 : x[c];
  return OCTIGA_REFUSE("the point %s lies outside the domain, at a distance of %.3g from %s",
                       given.text, distance,
                       octiga_tuple_label(geometry->space_dimension, digits, x).text);
}

bool octiga_side_holds(const octiga_geometry *geometry, octiga_local patch, int side,
                       const double point[3], double tolerance) {
  point_search task = {.target = point,
                       .dimension = geometry->dimension,
                       .tolerance = tolerance,
                       .round_off = 1e-3 * tolerance};
  double parameters[3];
  return search_patch(&task, &geometry->patches[patch], side, parameters);
}

double octiga_boundary_distance(const octiga_geometry *geometry, const double point[3],
                                double bound) {
  point_search task = {.target = point,
                       .dimension = geometry->dimension,
                       .least = &bound,
                       .round_off = 4 * DBL_EPSILON *
                                    octiga_vector_distance(geometry->lower, geometry->upper)};
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    for (int side = 0; side < 2 * geometry->dimension; side++) {
      task.tolerance = bound;
      if (geometry->patches[p].sides[side].part >= 0)
        search_patch(&task, &geometry->patches[p], side, (double[3]){0});
    }
  return bound;
}
