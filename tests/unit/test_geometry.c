/* The built-in and example shapes against mathematics: measures, tangents and the inverse map. */
#include "test_geometry_support.h"

#include <string.h>

#include "geometry/vector.h"

static const char *const shapes[] = {"square",   "cube",       "lshape",
                                     "fichera",  "disc.txt",   "hemisphere-band.txt",
                                     "ball.txt", "curved.txt", "sphere-portion.txt"};
enum { NUM_BUILTINS = 4, NUM_SHAPES = sizeof shapes / sizeof *shapes };

static void test_measures(void **state) {
  (void)state;
  const double expected[] = {1, 1, 3, 7, OCTIGA_PI, sqrt(3) * OCTIGA_PI, 4 * OCTIGA_PI / 3};
  for (size_t s = 0; s < sizeof expected / sizeof *expected; s++) {
    octiga_geometry *geometry = load_example(shapes[s]);
    ASSERT_NEAR(integrate_measure(geometry, 14), expected[s], 1e-12);
    assert_consistent(geometry, 1e-14);
    octiga_geometry_destroy(geometry);
  }
}

static void assert_side_in_its_part(const octiga_geometry *geometry, const octiga_patch *patch,
                                    int side) {
  static const char *const names[6] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
  double parameters[3] = {0.5, 0.5, 0.5}, point[3];
  parameters[side / 2] = side % 2;
  octiga_patch_evaluate(patch, parameters, point, NULL);
  const bool on_box = point[side / 2] == (side % 2 ? geometry->upper : geometry->lower)[side / 2];
  const octiga_part *part = &geometry->parts[patch->sides[side].part];
  assert_int_equal(part->id, on_box ? side + 1 : 2 * geometry->dimension + 1);
  assert_string_equal(part->name, on_box ? names[side] : "reentrant");
  assert_true(on_box || point[side / 2] == 0);
}

static void test_builtins(void **state) {
  (void)state;
  const int patches[NUM_BUILTINS] = {1, 1, 3, 7}, boundary_sides[NUM_BUILTINS] = {4, 6, 8, 24};
  for (int s = 0; s < NUM_BUILTINS; s++) {
    octiga_geometry *geometry = load_example(shapes[s]);
    assert_int_equal(geometry->num_patches, patches[s]);
    int count = 0;
    for (octiga_local p = 0; p < geometry->num_patches; p++) {
      const octiga_patch *patch = &geometry->patches[p];
      assert_true(patch->affine && !patch->rational && !patch->left_handed);
      for (int side = 0; side < 2 * geometry->dimension; side++)
        if (patch->sides[side].neighbour < 0) {
          assert_side_in_its_part(geometry, patch, side);
          count++;
        }
    }
    assert_int_equal(count, boundary_sides[s]);
    octiga_geometry_destroy(geometry);
  }
  assert_false(octiga_geometry_is_builtin("square.txt"));
}

static void test_tangents_match_differences(void **state) {
  (void)state;
  const double step = 1e-5;
  for (int s = 0; s < NUM_SHAPES; s++) {
    octiga_geometry *geometry = load_example(shapes[s]);
    const octiga_patch *patch = &geometry->patches[geometry->num_patches - 1];
    for (int j = 0; j < 3; j++) {
      double parameters[3] = {0.31, 0.77, 0.42}, before[3], after[3], tangents[3][3];
      octiga_patch_evaluate(patch, parameters, before, tangents);
      parameters[j] -= step;
      octiga_patch_evaluate(patch, parameters, before, NULL);
      parameters[j] += 2 * step;
      octiga_patch_evaluate(patch, parameters, after, NULL);
      for (int c = 0; c < 3; c++)
        ASSERT_NEAR(tangents[j][c], (after[c] - before[c]) / (2 * step), 1e-8);
    }
    octiga_geometry_destroy(geometry);
  }
}

static void test_spherical_sides_are_exact(void **state) {
  (void)state;
  const char *const names[] = {"ball.txt", "sphere-portion.txt", "hemisphere-band.txt"};
  for (int s = 0; s < 3; s++) {
    octiga_geometry *geometry = load_example(names[s]);
    const octiga_patch *patch = &geometry->patches[geometry->num_patches - 1];
    assert_true(patch->rational && !patch->affine && !patch->left_handed);
    assert_int_equal(geometry->space_dimension, 3);
    for (int j = 0; j <= 9; j++)
      for (int i = 0; i <= 9; i++) {
        double point[3];
        octiga_patch_evaluate(patch, (const double[3]){i / 9.0, j / 9.0, 1}, point, NULL);
        ASSERT_NEAR(octiga_vector_length(point), 1, 2e-15);
      }
    octiga_geometry_destroy(geometry);
  }
}

static void test_locate_round_trips(void **state) {
  (void)state;
  for (int s = 0; s < NUM_SHAPES; s++) {
    octiga_geometry *geometry = load_example(shapes[s]);
    assert_locates(geometry);
    octiga_geometry_destroy(geometry);
  }
}

static void test_locate_on_hard_patches(void **state) {
  (void)state;
  const char *const texts[] = {
      /* A triangle with a side collapsed to a point. */
      "2 2\n1 1\n2 2\n0 0 1 1\n0 0 1 1\n0 0 1 1\n0 0 0 1\n1 1 1 1\n",
      /* A thin hairpin in one span. */
      ("2 2\n3 1\n4 2\n0 0 0 0 1 1 1 1\n0 0 1 1\n0 9 9 0 0 9.1 9.1 0\n0 0 1 1 -.01 -.01 1.01 1.01\n"
       "1 1 1 1 1 1 1 1\n"),
      /* Weights that crowd the parameters into a corner. */
      "2 2\n1 1\n2 2\n0 0 1 1\n0 0 1 1\n0 1 0 500\n0 0 1 500\n1 1 1 500\n"};
  for (size_t t = 0; t < sizeof texts / sizeof *texts; t++) {
    octiga_geometry *geometry = parse_text(texts[t]);
    assert_locates(geometry);
    octiga_geometry_destroy(geometry);
  }
}

static void test_locate_is_exact_for_dyadic_points(void **state) {
  (void)state;
  for (int s = 0; s < NUM_BUILTINS; s++) {
    octiga_geometry *geometry = load_example(shapes[s]);
    const octiga_local last = geometry->num_patches - 1;
    for (int level = 1; level <= 25; level++) {
      const double h = ldexp(1, -level);
      const double expected[3] = {h, 1 - h, geometry->dimension == 3 ? 0.5 + h : 0};
      double point[3], parameters[3];
      for (int c = 0; c < 3; c++)
        point[c] = geometry->patches[last].points[0][c] + expected[c];
      octiga_local patch = -1;
      assert_true(octiga_geometry_locate(geometry, point, &patch, parameters));
      assert_int_equal(patch, last);
      for (int j = 0; j < 3; j++)
        ASSERT_NEAR(parameters[j], expected[j], 0);
    }
    octiga_geometry_destroy(geometry);
  }
}

static void test_locate_tells_inside_from_outside(void **state) {
  (void)state;
  const struct {
    const char *shape;
    double point[3];
    bool inside;
  } cases[] = {{"square", {1 + 1e-9, 0.5, 0}, true},
               {"square", {1 + 1e-7, 0.5, 0}, false},
               {"square", {NAN, 0.5, 0}, false},
               {"lshape", {0.5, -0.5, 0}, false},
               {"fichera", {0.5, 0.5, 0.5}, false},
               {"ball.txt", {0.48, 0.64, 0.6 + 1e-8}, true},
               {"ball.txt", {0.48, 0.64, 0.6 + 1e-6}, false},
               {"hemisphere-band.txt", {0.48, 0.64, 0.6 + 1e-8}, true},
               {"hemisphere-band.txt", {0.48, 0.64, 0.599}, false},
               {"sphere-portion.txt", {0, 0, 0}, true},
               {"curved.txt", {0, 0, 0}, false},
               {"curved.txt", {0.42, 0.42, 0}, true},
               {"curved.txt", {0.11, 0.5, 0}, false}};
  for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
    octiga_geometry *geometry = load_example(cases[c].shape);
    octiga_local patch = -1;
    double parameters[3];
    assert_int_equal(octiga_geometry_locate(geometry, cases[c].point, &patch, parameters),
                     cases[c].inside);
    octiga_geometry_destroy(geometry);
  }
}

static void test_subdivide(void **state) {
  (void)state;
  octiga_geometry *geometry = load_example("curved.txt");
  const double area = integrate_measure(geometry, 4);
  assert_int_equal(octiga_geometry_subdivide(geometry, 3), OCTIGA_OK);
  ASSERT_NEAR(octiga_geometry_count_trees(geometry), 36, 0);
  const octiga_axis *axis = &geometry->patches[0].axes[1];
  for (int b = 1; b < 6; b++) {
    ASSERT_NEAR(axis->breaks[b], b / 6.0, 2e-16);
    assert_int_equal(axis->smoothness[b], b == 3 ? 2 : OCTIGA_SMOOTH);
  }
  assert_consistent(geometry, 0);
  ASSERT_NEAR(integrate_measure(geometry, 4), area, 1e-14);
  octiga_geometry_destroy(geometry);
}

static void test_subdivide_limits(void **state) {
  (void)state;
  octiga_geometry *geometry = load_example("cube");
  assert_int_equal(octiga_geometry_subdivide(geometry, 0), OCTIGA_BAD_INPUT);
  assert_int_equal(octiga_geometry_subdivide(geometry, INT32_MAX), OCTIGA_BAD_INPUT);
  assert_int_equal(octiga_geometry_subdivide(geometry, 513), OCTIGA_BAD_INPUT);
  assert_string_equal(octiga_error_message(),
                      "cube: 513 subdivisions make 1.35e+08 trees, and the limit is 134217728");
  assert_int_equal(octiga_geometry_subdivide(geometry, 512), OCTIGA_OK);
  ASSERT_NEAR(octiga_geometry_count_trees(geometry), 1 << 27, 0);
  octiga_geometry_destroy(geometry);
}

static void test_missing_file(void **state) {
  (void)state;
  octiga_geometry *geometry = NULL;
  assert_int_equal(octiga_geometry_load(MPI_COMM_WORLD, "no-such-shape", NULL, &geometry),
                   OCTIGA_BAD_INPUT);
  assert_null(geometry);
  assert_non_null(strstr(octiga_error_message(), "no-such-shape: cannot open the geometry file"));
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_measures),
      cmocka_unit_test(test_builtins),
      cmocka_unit_test(test_tangents_match_differences),
      cmocka_unit_test(test_spherical_sides_are_exact),
      cmocka_unit_test(test_locate_round_trips),
      cmocka_unit_test(test_locate_on_hard_patches),
      cmocka_unit_test(test_locate_is_exact_for_dyadic_points),
      cmocka_unit_test(test_locate_tells_inside_from_outside),
      cmocka_unit_test(test_subdivide),
      cmocka_unit_test(test_subdivide_limits),
      cmocka_unit_test(test_missing_file),
  };
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures != 0;
}
