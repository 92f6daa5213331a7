#include "test_geometry_support.h"

#include <stdlib.h>
#include <string.h>

#include "geometry/patch.h"
#include "geometry/vector.h"
#include "spline/rule.h"

void assert_near_at(double value, double expected, double tolerance, const char *file, int line) {
  if (!(fabs(value - expected) <= tolerance))
    fail_msg("%s:%d: %.17g is not within %g of %.17g", file, line, value, tolerance, expected);
}

octiga_geometry *load_example(const char *name) {
  const char *source = getenv("OCTIGA_SOURCE_DIR");
  char path[4096];
  (void)snprintf(path, sizeof path, "%s/examples/geometry/%s", source ? source : ".", name);
  octiga_geometry *geometry = NULL;
  if (octiga_geometry_load(MPI_COMM_WORLD, octiga_geometry_is_builtin(name) ? name : path, NULL,
                           &geometry) != OCTIGA_OK)
    fail_msg("%s", octiga_error_message());
  return geometry;
}

octiga_geometry *parse_text(const char *text) {
  octiga_geometry *geometry = NULL;
  if (octiga_geometry_parse("test.txt", text, strlen(text), NULL, &geometry) != OCTIGA_OK)
    fail_msg("%s", octiga_error_message());
  return geometry;
}

void assert_refused(const char *text, const char *expected) {
  octiga_geometry *geometry = NULL;
  if (octiga_geometry_parse("test.txt", text, strlen(text), NULL, &geometry) != OCTIGA_BAD_INPUT)
    fail_msg("not refused with \"%s\"", expected);
  assert_null(geometry);
  if (!strstr(octiga_error_message(), expected))
    fail_msg("\"%s\" lacks \"%s\"", octiga_error_message(), expected);
}

static double integrate_patch(const octiga_patch *patch, int dimension, int count) {
  const octiga_rule gauss = octiga_rule_gauss(count);
  const octiga_rule rules[3] = {gauss, gauss, dimension == 3 ? gauss : octiga_rule_point(0)};
  int sizes[3];
  for (int j = 0; j < 3; j++)
    sizes[j] = patch->axes[j].num_spans * rules[j].count;
  double sum = 0;
  for (int n = 0; n < sizes[0] * sizes[1] * sizes[2]; n++) {
    double parameters[3], weight = 1, point[3], tangents[3][3], normal[3];
    for (int j = 0, rest = n; j < 3; rest /= sizes[j++]) {
      const double *ends = &patch->axes[j].breaks[rest % sizes[j] / rules[j].count];
      const int q = rest % rules[j].count;
      parameters[j] = ends[0] + rules[j].points[q] * (ends[1] - ends[0]);
      weight *= rules[j].weights[q] * (ends[1] - ends[0]);
    }
    octiga_patch_evaluate(patch, parameters, point, tangents);
    octiga_vector_cross(tangents[0], tangents[1], normal);
    sum += weight * (dimension == 3 ? fabs(octiga_vector_dot(normal, tangents[2]))
                                    : octiga_vector_length(normal));
  }
  return sum;
}

double integrate_measure(const octiga_geometry *geometry, int count) {
  double sum = 0;
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    sum += integrate_patch(&geometry->patches[p], geometry->dimension, count);
  return sum;
}

static void assert_spans_follow_knots(const octiga_axis *axis) {
  assert_true(axis->breaks[0] == octiga_axis_lower(axis));
  assert_true(axis->breaks[axis->num_spans] == octiga_axis_upper(axis));
  assert_int_equal(axis->smoothness[0], 0);
  assert_int_equal(axis->smoothness[axis->num_spans], 0);
  for (octiga_local s = 0; s < axis->num_spans; s++) {
    assert_true(axis->knots[axis->knot_span[s]] <= axis->breaks[s]);
    assert_true(axis->breaks[s] < axis->breaks[s + 1]);
    assert_true(axis->breaks[s + 1] <= axis->knots[axis->knot_span[s] + 1]);
  }
}

static void assert_axes_conform(const octiga_axis *axis, const octiga_axis *other, bool reversed) {
  assert_int_equal(axis->num_spans, other->num_spans);
  for (octiga_local b = 0; b <= axis->num_spans; b++) {
    const octiga_local twin = reversed ? axis->num_spans - b : b;
    const double fraction = octiga_axis_fraction(other, other->breaks[twin]);
    ASSERT_NEAR(octiga_axis_fraction(axis, axis->breaks[b]), reversed ? 1 - fraction : fraction,
                1e-7);
    assert_int_equal(axis->smoothness[b], other->smoothness[twin]);
  }
}

static void assert_glued(const octiga_geometry *geometry, octiga_local p, int s, double gap) {
  const octiga_patch *patch = &geometry->patches[p];
  const octiga_side *side = &patch->sides[s];
  const octiga_patch *other = &geometry->patches[side->neighbour];
  const octiga_side *back = &other->sides[side->neighbour_side];
  assert_int_equal(side->part, -1);
  assert_int_equal(back->neighbour, p);
  assert_int_equal(back->neighbour_side, s);
  assert_int_equal(side->axis[s / 2], side->neighbour_side / 2);
  assert_int_equal(side->reversed[s / 2], s % 2 == side->neighbour_side % 2);
  double here[3], there[3], points[2][3];
  for (int j = 0; j < 3; j++) {
    const int k = side->axis[j];
    assert_int_equal(back->axis[k], j);
    assert_int_equal(back->reversed[k], side->reversed[j]);
    const double fraction = j == s / 2 ? s % 2 : 0.13 + 0.11 * j;
    const bool flips = side->reversed[j] != (j == s / 2);
    here[j] = octiga_axis_at_fraction(&patch->axes[j], fraction);
    there[k] = octiga_axis_at_fraction(&other->axes[k], flips ? 1 - fraction : fraction);
    if (j != s / 2)
      assert_axes_conform(&patch->axes[j], &other->axes[k], side->reversed[j]);
  }
  octiga_patch_evaluate(patch, here, points[0], NULL);
  octiga_patch_evaluate(other, there, points[1], NULL);
  ASSERT_NEAR(octiga_vector_distance(points[0], points[1]), 0, gap);
}

void assert_consistent(const octiga_geometry *geometry, double gap) {
  for (octiga_local p = 0; p < geometry->num_patches; p++) {
    const octiga_patch *patch = &geometry->patches[p];
    for (int j = 0; j < 3; j++)
      assert_spans_follow_knots(&patch->axes[j]);
    for (int s = 0; s < 2 * geometry->dimension; s++)
      if (patch->sides[s].neighbour >= 0)
        assert_glued(geometry, p, s, gap);
      else if (patch->sides[s].collapsed)
        assert_int_equal(patch->sides[s].part, -1);
      else
        assert_in_range(patch->sides[s].part, 0, geometry->num_parts - 1);
  }
}

void assert_locates(const octiga_geometry *geometry) {
  enum { COUNT = 6 };
  static const double fractions[COUNT] = {0, 1e-5, 0.21, 0.5, 0.93, 1};
  const double diagonal = octiga_vector_distance(geometry->lower, geometry->upper);
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    for (int n = 0; n < COUNT * COUNT * (geometry->dimension == 3 ? COUNT : 1); n++) {
      double parameters[3], point[3], found[3];
      for (int j = 0, rest = n; j < 3; j++, rest /= COUNT)
        parameters[j] =
            octiga_axis_at_fraction(&geometry->patches[p].axes[j], fractions[rest % COUNT]);
      octiga_patch_evaluate(&geometry->patches[p], parameters, point, NULL);
      octiga_local patch = -1;
      if (!octiga_geometry_locate(geometry, point, &patch, parameters))
        fail_msg("%s: point %d of patch %d is not found", geometry->name, n, p + 1);
      assert_in_range(patch, 0, p);
      octiga_patch_evaluate(&geometry->patches[patch], parameters, found, NULL);
      ASSERT_NEAR(octiga_vector_distance(point, found), 0, 1e-8 * diagonal);
    }
}

void assert_warned(const char *text, const char *expected) {
  octiga_geometry *geometry = parse_text(text);
  const char *warning = geometry->num_warnings > 0 ? geometry->warnings[0] : "";
  if (!strstr(warning, expected))
    fail_msg("\"%s\" lacks \"%s\"", warning, expected);
  octiga_geometry_destroy(geometry);
}
