/* Jumps are found by evaluating the coefficients round the probe, in each patch that holds it. That
 * serves alike for materials by patch and for expressions such as x < 0.5 ? 1 : 10. */
#include "output/probe_side.h"

#include "geometry/patch.h"
#include "geometry/vector.h"
#include "physics/equation.h"

/* How near a jump must be to count, as a fraction of the patch's parameters. */
static const double reach = 1e-6;

/* A coefficient jumps if it varies over that reach half as much as over this multiple of it. */
enum { WIDER = 16 };

enum { MAX_FUNCTIONS = 3 * OCTIGA_MAX_PARAMETERS };

typedef struct coefficient_values {
  double of[MAX_FUNCTIONS];
} coefficient_values;

typedef struct jump_search {
  const octiga_geometry *geometry;
  const octiga_function *functions[MAX_FUNCTIONS]; /* three for each key; NULL where constant */
  coefficient_values at_probe;
  coefficient_values least[2], most[2]; /* within the reach, and within the wider one */

  /* The point within the reach whose coefficients are most like those at the probe. */
  octiga_location best;
  coefficient_values at_best;
  double mismatch;
} jump_search;

static coefficient_values evaluate(const jump_search *search, const octiga_location *location) {
  double x[3];
  octiga_patch_evaluate(&search->geometry->patches[location->patch], location->parameters, x, NULL);
  const octiga_places places = {.count = 1, .x = {x, x + 1, x + 2}, .patch = location->patch};
  coefficient_values values = {0};
  for (int f = 0; f < MAX_FUNCTIONS; f++)
    if (search->functions[f])
      octiga_function_evaluate_unchecked(search->functions[f], &places, &values.of[f]);
  return values;
}

static double axis_range(const octiga_axis *axis) {
  return octiga_axis_upper(axis) - octiga_axis_lower(axis);
}

/* The reach along each parameter. It is widened where the coordinates could not resolve it. Returns
 * the least distance that one of the steps makes in space, or else the round-off. */
static double find_steps(const octiga_geometry *geometry, const octiga_location *location,
                         double steps[3]) {
  const octiga_patch *patch = &geometry->patches[location->patch];
  const double resolved = 4 * octiga_geometry_round_off(geometry);
  double x[3], tangents[3][3], least = INFINITY;
  octiga_patch_evaluate(patch, location->parameters, x, tangents);
  for (int j = 0; j < geometry->dimension; j++) {
    const double range = axis_range(&patch->axes[j]), speed = octiga_vector_length(tangents[j]);
    steps[j] = fmin(fmax(reach * range, resolved / speed), 1e-3 * range);
    least = fmin(least, steps[j] * speed);
  }
  return fmax(least, resolved);
}

/* Moves by `scale` steps into an orthant of the parameters. False if that leaves the patch. The
 * steps are made unequal, so that they do not follow a jump along a diagonal. */
static bool step_into(const octiga_geometry *geometry, const double steps[3], int orthant,
                      double scale, octiga_location *location) {
  static const double weights[3] = {1, 0.83, 0.71};
  bool is_inside = true;
  for (int j = 0; j < geometry->dimension && j < 3; j++) {
    double *parameter = &location->parameters[j];
    *parameter += (orthant >> j & 1 ? -scale : scale) * weights[j] * steps[j];
    const double fraction =
        octiga_axis_fraction(&geometry->patches[location->patch].axes[j], *parameter);
    is_inside = is_inside && fraction > 0 && fraction < 1;
  }
  return is_inside;
}

static void note_point(jump_search *search, const octiga_location *location, bool is_wider) {
  const coefficient_values values = evaluate(search, location);
  double mismatch = 0;
  for (int f = 0; f < MAX_FUNCTIONS; f++) {
    const double value = values.of[f], own = search->at_probe.of[f];
    for (int k = is_wider; k < 2; k++) {
      search->least[k].of[f] = fmin(search->least[k].of[f], value);
      search->most[k].of[f] = fmax(search->most[k].of[f], value);
    }
    mismatch += value == own ? 0 : fmin(fabs(value - own) / (fabs(value) + fabs(own)), 1);
  }
  if (!is_wider && mismatch < search->mismatch) {
    search->mismatch = mismatch;
    search->best = *location;
    search->at_best = values;
  }
}

static void look_round(jump_search *search, const octiga_location *centre) {
  double steps[3] = {0};
  find_steps(search->geometry, centre, steps);
  for (int k = 0; k < 2 << search->geometry->dimension; k++) {
    octiga_location moved = *centre;
    if (step_into(search->geometry, steps, k / 2, k % 2 ? WIDER : 1, &moved))
      note_point(search, &moved, k % 2);
  }
}

static bool has_jump(const jump_search *search, int f) {
  const double least = search->least[0].of[f], most = search->most[0].of[f];
  return most - least > 1e-9 * fmax(fabs(least), fabs(most)) &&
         most - least > 0.5 * (search->most[1].of[f] - search->least[1].of[f]);
}

/* Function `c` of the equation's key `key`, or NULL. */
static const octiga_function *find_function(const octiga_problem *problem, int key, int c) {
  const octiga_parameter *parameter = &problem->parameters[key];
  return parameter->function ? (c == 0 ? parameter->function : NULL) : parameter->vector[c];
}

static void list_jumps(const jump_search *search, const octiga_problem *problem,
                       octiga_probe_side *side) {
  for (int key = 0; key < OCTIGA_MAX_PARAMETERS; key++) {
    octiga_jump jump = {.key = problem->equation->keys[key].name};
    bool jumps = false;
    for (int c = 0; c < 3 && find_function(problem, key, c); c++) {
      const int f = 3 * key + c;
      jump.values[jump.count++] =
          search->functions[f] ? search->at_best.of[f] : find_function(problem, key, c)->constant;
      jumps = jumps || has_jump(search, f);
    }
    if (jumps)
      side->jumps[side->num_jumps++] = jump;
  }
}

/* `x` is the probe's point, and `tolerance` the reach in space. */
static void find_jumps(const octiga_geometry *geometry, const octiga_problem *problem,
                       const double x[3], double tolerance, octiga_probe_side *side) {
  const octiga_location probe = side->location;
  jump_search search = {.geometry = geometry, .best = probe, .mismatch = INFINITY};
  bool varies = false, varies_in_patches = false;
  for (int f = 0; f < MAX_FUNCTIONS; f++) {
    const octiga_function *function = find_function(problem, f / 3, f % 3);
    if (!function || !function->evaluate)
      continue;
    search.functions[f] = function;
    varies = true;
    varies_in_patches = varies_in_patches || !function->is_piecewise_constant;
  }
  if (!varies)
    return;
  search.at_probe = search.at_best = evaluate(&search, &probe);
  search.least[0] = search.least[1] = search.most[0] = search.most[1] = search.at_probe;
  look_round(&search, &probe);
  for (octiga_location other = {0}; other.patch < geometry->num_patches; other.patch++)
    if (other.patch != probe.patch &&
        octiga_patch_locate(geometry, other.patch, -1, x, tolerance, other.parameters))
      look_round(&search, &other);
  list_jumps(&search, problem, side);
  if (side->num_jumps > 0 && varies_in_patches)
    side->location = search.best;
}

/* The unit normal of a side that points out of the patch, and on a surface lies in it. */
static void find_outward(const octiga_geometry *geometry, const octiga_location *location, int side,
                         double normal[3]) {
  double x[3], tangents[3][3], across[3];
  octiga_patch_evaluate(&geometry->patches[location->patch], location->parameters, x, tangents);
  const int j = side / 2;
  if (geometry->dimension == 2)
    octiga_vector_cross(tangents[0], tangents[1], tangents[2]);
  octiga_vector_cross(tangents[(j + 1) % 3], tangents[(j + 2) % 3], across);
  const double length = octiga_vector_length(across),
               sign = (octiga_vector_dot(across, tangents[j]) > 0) == side % 2 ? 1 : -1;
  for (int c = 0; c < 3; c++)
    normal[c] = fabs(across[c]) > 1e-12 * length ? sign * across[c] / length : 0;
}

static bool is_on_boundary(const octiga_geometry *geometry, int side, const double x[3],
                           double tolerance, octiga_location *location) {
  return geometry->patches[location->patch].sides[side].part >= 0 &&
         octiga_patch_locate(geometry, location->patch, side, x, tolerance, location->parameters);
}

/* A slit is where two sides of the boundary hold the point, and face each other. */
static void find_slit(const octiga_geometry *geometry, const octiga_location *probe,
                      const double x[3], double tolerance, octiga_probe_side *found) {
  const int sides = 2 * geometry->dimension;
  for (int side = 0; side < sides && !found->is_on_slit; side++) {
    const octiga_axis *axis = &geometry->patches[probe->patch].axes[side / 2];
    octiga_location own = *probe;
    if ((octiga_axis_fraction(axis, probe->parameters[side / 2]) > 0.5) != side % 2 ||
        !is_on_boundary(geometry, side, x, tolerance, &own))
      continue;
    find_outward(geometry, &own, side, found->outward);
    for (int k = 0; k < sides * geometry->num_patches && !found->is_on_slit; k++) {
      octiga_location other = {.patch = k / sides};
      double normal[3];
      if (!is_on_boundary(geometry, k % sides, x, tolerance, &other))
        continue;
      find_outward(geometry, &other, k % sides, normal);
      found->is_on_slit = octiga_vector_dot(normal, found->outward) < -0.999;
      found->opposite = found->is_on_slit ? other : *probe;
    }
  }
}

octiga_probe_side octiga_probe_side_find(const octiga_geometry *geometry,
                                         const octiga_problem *problem,
                                         const octiga_location *probe) {
  octiga_probe_side side = {.location = *probe, .opposite = *probe};
  double x[3];
  octiga_patch_evaluate(&geometry->patches[probe->patch], probe->parameters, x, NULL);
  const double tolerance = find_steps(geometry, probe, (double[3]){0});
  find_slit(geometry, probe, x, tolerance, &side);
  /* The two faces of a slit are not joined, so a difference of their materials is no jump. */
  if (!side.is_on_slit)
    find_jumps(geometry, problem, x, tolerance, &side);
  return side;
}
