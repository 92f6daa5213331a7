#include "operator/limit.h"

#include "geometry/locate.h"
#include "geometry/vector.h"

double octiga_sample_extent(const octiga_sample *sample) {
  const octiga_geometry *geometry = sample->space->forest->geometry;
  double extent = 0;
  for (int c = 0; c < 3; c++)
    extent = OCTIGA_MAX(extent, OCTIGA_MAX(-geometry->lower[c], geometry->upper[c]));
  return extent;
}

octiga_places octiga_move_inwards(const octiga_sample *sample, const octiga_places *places,
                                  double share, int steps, octiga_values x[3]) {
  const int j = sample->points->face / 2, way = sample->points->face % 2 ? -steps : steps;
  const double least = 1e-13 * octiga_sample_extent(sample); /* 450 units in the last place */
  const octiga_values *across = sample->dual[j];
  for (int i = 0; i < places->count; i++) {
    const double inverse_width = sqrt(across[0][i] * across[0][i] + across[1][i] * across[1][i] +
                                      across[2][i] * across[2][i]);
    const double step = way * OCTIGA_MIN(OCTIGA_MAX(share, least * inverse_width), 1e-2);
    for (int c = 0; c < 3; c++)
      x[c][i] = places->x[c][i] + step * octiga_sample_tangent(sample, j, c, i);
  }
  octiga_places moved = *places;
  for (int c = 0; c < 3; c++)
    moved.x[c] = x[c];
  return moved;
}

static void evaluate_at_step(const octiga_sample *sample, const octiga_function *function,
                             const octiga_places *places, int steps, double *values) {
  octiga_values x[3];
  const octiga_places moved = octiga_move_inwards(sample, places, OCTIGA_INWARD_STEP, steps, x);
  octiga_function_evaluate_unchecked(function, &moved, values);
}

/* Whether the step inwards changes the values far less than they vary along the face. That settles
 * most smooth data with one more evaluation. */
static bool is_nearly_same(int count, const double *values, const double *inside) {
  double least = INFINITY, largest = -INFINITY, change = 0;
  for (int i = 0; i < count; i++) {
    least = OCTIGA_MIN(least, values[i]);
    largest = OCTIGA_MAX(largest, values[i]);
    change += fabs(inside[i] - values[i]);
  }
  return isfinite(change) && change <= 1e-7 * count * (largest - least);
}

/* From the values on the face, and one and two steps inside. The first step over a jump makes far
 * more of a difference than the second, which a root such as sqrt(y) does not. */
static bool leaves_face_value(double on_face, double first, double second) {
  if (!isfinite(on_face))
    return isfinite(first) && fabs(second - first) <= 1e-3 * fabs(first);
  return fabs(first - on_face) > 100 * fabs(second - first) + 1e-13 * fabs(on_face);
}

/* Whether the function has another limit outside. An exponential layer that is thinner than the
 * step has none. */
static bool has_other_limit(double on_face, double inside, double first, double second) {
  const double jump = fabs(first - inside);
  return jump > 0.01 * fabs(on_face - inside) && fabs(second - first) < 0.01 * jump;
}

/* Whether the step inwards from place i crosses a branch cut of the function. */
static bool crosses_cut(const octiga_sample *sample, const octiga_function *function,
                        const octiga_places *places, int i) {
  octiga_values x[3];
  octiga_move_inwards(sample, places, OCTIGA_INWARD_STEP, 1, x);
  double ends[3][2], normals[3][2];
  octiga_places pair = {.count = 2, .patch = places->patch};
  for (int c = 0; c < 3; c++) {
    ends[c][0] = places->x[c][i];
    ends[c][1] = x[c][i];
    normals[c][0] = normals[c][1] = places->normal[c][i];
    pair.x[c] = ends[c];
    pair.normal[c] = normals[c];
  }
  return octiga_function_has_cut_between(function, &pair);
}

/* Whether the domain goes on beyond place i. The step is some times the tolerance of the search. */
static bool is_on_slit(const octiga_sample *sample, const octiga_places *places, int i) {
  const octiga_geometry *geometry = sample->space->forest->geometry;
  const double step = fmax(4e-8 * octiga_vector_distance(geometry->lower, geometry->upper),
                           16 * octiga_geometry_round_off(geometry));
  double beyond[3], parameters[3];
  for (int c = 0; c < 3; c++)
    beyond[c] = places->x[c][i] + step * places->normal[c][i];
  return octiga_geometry_locate(geometry, beyond, &(octiga_local){0}, parameters);
}

/* Whether a jump at place i is an accident of the formula. Otherwise the value on the face occurs
 * nowhere else in the domain, so it was written for the face, as that of y >= 1 is for y = 1. */
static bool needs_limit(const octiga_sample *sample, const octiga_function *function,
                        const octiga_places *places, int i) {
  return function->is_solution || crosses_cut(sample, function, places, i) ||
         is_on_slit(sample, places, i);
}

bool octiga_replace_by_limits(const octiga_sample *sample, const octiga_function *function,
                              const octiga_places *places, double *values) {
  if (octiga_function_is_constant_on_patches(function))
    return false;
  octiga_values inside[2], outside[2];
  evaluate_at_step(sample, function, places, 1, inside[0]);
  if (is_nearly_same(places->count, values, inside[0]))
    return false;
  evaluate_at_step(sample, function, places, 2, inside[1]);
  bool is_decided = false, takes_limits = false, has_replaced = false;
  for (int i = 0; i < places->count; i++) {
    if (!leaves_face_value(values[i], inside[0][i], inside[1][i]))
      continue;
    if (isfinite(values[i]) && !is_decided) {
      is_decided = true;
      takes_limits = needs_limit(sample, function, places, i);
      /* Data need not be defined outside the domain, so they are read there only now. */
      for (int k = 0; takes_limits && k < 2; k++)
        evaluate_at_step(sample, function, places, -1 - k, outside[k]);
    }
    if (isfinite(values[i]) &&
        !(takes_limits && has_other_limit(values[i], inside[0][i], outside[0][i], outside[1][i])))
      continue;
    values[i] = 2 * inside[0][i] - inside[1][i];
    has_replaced = true;
  }
  return has_replaced;
}

octiga_status octiga_evaluate_limit(const octiga_sample *sample, const octiga_function *function,
                                    const octiga_places *places, double *values) {
  octiga_function_evaluate_unchecked(function, places, values);
  octiga_replace_by_limits(sample, function, places, values);
  return octiga_function_check(function, places, values);
}
