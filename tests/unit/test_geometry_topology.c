/* Gluing in every orientation, and spans that conform across the glued sides. */
#include "test_geometry_support.h"

#include <string.h>

#include "base/memory.h"

typedef OCTIGA_ARRAY(char) text_buffer;

__attribute__((format(printf, 2, 3))) static void put(text_buffer *text, const char *format, ...) {
  enum { LONGEST = 512 };
  if (OCTIGA_RESERVE(*text, text->count + LONGEST) != OCTIGA_OK)
    abort();
  va_list arguments;
  va_start(arguments, format);
  const int length = vsnprintf(text->data + text->count, LONGEST, format, arguments);
  va_end(arguments);
  assert_in_range(length, 0, LONGEST - 1);
  text->count += (size_t)length;
}

/* A unit cube at x = `offset`, with direction j along coordinate along[j], backwards where bit j of
 * `flips` is set. It has degree 1, and a knot at `knot` in each direction. */
static void put_cube(text_buffer *text, int offset, const int along[3], int flips, double knot) {
  const double places[3] = {0, knot, 1};
  put(text, "1 1 1\n3 3 3\n");
  for (int j = 0; j < 3; j++)
    put(text, "0 0 %g 1 1\n", knot);
  for (int c = 0; c < 4; c++) {
    for (int n = 0; n < 27; n++) {
      double point[4] = {offset, 0, 0, 1};
      for (int j = 0, rest = n; j < 3; j++, rest /= 3)
        point[along[j]] += flips >> j & 1 ? 1 - places[rest % 3] : places[rest % 3];
      put(text, "%g ", point[c]);
    }
    put(text, "\n");
  }
}

static const int permutations[6][3] = {{0, 1, 2}, {1, 2, 0}, {2, 0, 1},
                                       {0, 2, 1}, {1, 0, 2}, {2, 1, 0}};

/* Returns the orientation code that fits: bits for flag, ornt1 and ornt2, set where that is -1. */
static int put_two_cubes(text_buffer *text, int turn, int declared) {
  const int *along = permutations[turn / 8], flips = turn % 8;
  int direction[3] = {0};
  for (int j = 0; j < 3; j++)
    direction[along[j]] = j;
  put(text, "3 3 2 1\n");
  put_cube(text, 0, permutations[0], 0, 0.125);
  put_cube(text, 1, along, flips, 0.25);
  put(text, "INTERFACE 1\n1 2\n2 %d\n", 2 * direction[0] + (flips >> direction[0] & 1) + 1);
  put(text, "%d %d %d\n", declared & 1 ? -1 : 1, declared & 2 ? -1 : 1, declared & 4 ? -1 : 1);
  return (direction[1] > direction[2]) + 2 * (flips >> direction[1] & 1) +
         4 * (flips >> direction[2] & 1);
}

static void assert_two_cubes(const char *text, int turn) {
  const int flips = turn % 8;
  octiga_geometry *geometry = parse_text(text);
  assert_consistent(geometry, 1e-15);
  assert_int_equal(geometry->patches[1].left_handed,
                   (turn / 24 + flips + flips / 2 + flips / 4) % 2);
  assert_true(geometry->patches[1].affine);
  for (int j = 1; j < 3; j++) {
    const bool reversed = geometry->patches[0].sides[1].reversed[j];
    ASSERT_NEAR(geometry->patches[0].axes[j].breaks[2], reversed ? 0.75 : 0.25, 0);
  }
  ASSERT_NEAR(octiga_geometry_count_trees(geometry), 2 * 2 * 3 * 3, 0);
  ASSERT_NEAR(integrate_measure(geometry, 1), 2, 1e-14);
  octiga_geometry_destroy(geometry);
}

static void test_every_face_orientation(void **state) {
  (void)state;
  for (int turn = 0; turn < 48; turn++)
    for (int declared = 0; declared < 8; declared++) {
      text_buffer text = {0};
      if (put_two_cubes(&text, turn, declared) != declared)
        assert_warned(text.data, "coincide, but not in the declared orientation");
      assert_two_cubes(text.data, turn);
      free(text.data);
    }
}

#define BILINEAR "1 1\n2 2\n0 0 1 1\n0 0 1 1\n"
#define UNIT_SQUARE BILINEAR "0 1 0 1\n0 0 1 1\n1 1 1 1\n"

static void test_breaks_and_smoothness_spread_along_a_chain(void **state) {
  (void)state;
  /* Three squares in a row. Along y, the first has a C1 knot at 1/3 and the second none. The third
   * runs downwards from 2 to 8, with C0 knots at y = 1/2 and, to 7 digits, at 1/3. */
  octiga_geometry *geometry = parse_text(
      "2 2 3 2\n1 2\n2 4\n0 0 1 1\n0 0 0 0.3333333 1 1 1\n0 1 0 1 0 1 0 1\n"
      "0 0 0.16666665 0.16666665 0.66666665 0.66666665 1 1\n1 1 1 1 1 1 1 1\n" BILINEAR
      "1 2 1 2\n0 0 1 1\n1 1 1 1\n"
      "1 1\n4 2\n2 2 5 6 8 8\n0 0 1 1\n2 2 2 2 3 3 3 3\n1 .5 .3333333 0 1 .5 .3333333 0\n"
      "1 1 1 1 1 1 1 1\nINTERFACE 1\n1 2\n2 1\n1\nINTERFACE 2\n2 2\n3 3\n-1\n");
  assert_consistent(geometry, 1e-7);
  const octiga_axis *first = &geometry->patches[0].axes[1];
  assert_int_equal(first->num_spans, 3);
  ASSERT_NEAR(first->breaks[1], 0.3333333, 0);
  ASSERT_NEAR(first->breaks[2], 0.5, 0);
  ASSERT_NEAR(geometry->patches[2].axes[0].breaks[2], 6, 0);
  assert_int_equal(first->smoothness[1], 0);
  ASSERT_NEAR(octiga_geometry_count_trees(geometry), 9, 0);
  assert_int_equal(octiga_geometry_subdivide(geometry, 5), OCTIGA_OK);
  assert_consistent(geometry, 1e-7);
  octiga_geometry_destroy(geometry);
}

static void test_smoothness_is_degree_less_multiplicity(void **state) {
  (void)state;
  octiga_geometry *geometry = parse_text("2 2\n3 1\n10 2\n0 0 0 0 1 2 2 3 3 3 4 4 4 4\n0 0 1 1\n"
                                         "0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9\n"
                                         "0 0 0 0 0 0 0 0 0 0 1 1 1 1 1 1 1 1 1 1\n"
                                         "1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1\n");
  const int smoothness[] = {0, 2, 1, 0, 0}, knot_span[] = {3, 4, 6, 9};
  assert_int_equal(geometry->patches[0].axes[0].num_spans, 4);
  assert_memory_equal(geometry->patches[0].axes[0].smoothness, smoothness, sizeof smoothness);
  assert_memory_equal(geometry->patches[0].axes[0].knot_span, knot_span, sizeof knot_span);
  assert_false(geometry->patches[0].affine);
  octiga_geometry_destroy(geometry);
}

static void test_ring_glued_to_itself(void **state) {
  (void)state;
  octiga_geometry *geometry =
      parse_text("2 2 1 1\n1 1\n5 2\n0 0 1 2 3 4 4\n0 0 1 1\n1 0 -1 0 1 2 0 -2 0 2\n"
                 "0 1 0 -1 0 0 2 0 -2 0\n1 1 1 1 1 1 1 1 1 1\nSEAM\n1 1\n1 2\n1\n");
  assert_consistent(geometry, 1e-15);
  assert_true(geometry->patches[0].left_handed);
  assert_int_equal(geometry->num_parts, 2);
  assert_int_equal(geometry->parts[0].id, 3);
  ASSERT_NEAR(integrate_measure(geometry, 2), 6, 1e-14);
  octiga_geometry_destroy(geometry);
}

static void test_moebius_strip_gets_symmetric_spans(void **state) {
  (void)state;
  octiga_geometry *geometry = parse_text("2 3 1 1\n1 1\n4 4\n0 0 1 2 3 3\n0 0 .25 .5 1 1\n"
                                         "4 -4 -4 8 5 -4 -4 7 6 -4 -4 6 8 -4 -4 4\n"
                                         "0 4 -4 0 0 4 -4 0 0 4 -4 0 0 4 -4 0\n"
                                         "0 -2 -2 0 0 -1 -1 0 0 0 0 0 0 2 2 0\n"
                                         "1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1\nSEAM\n1 1\n1 2\n-1\n");
  assert_consistent(geometry, 1e-14);
  const octiga_axis *across = &geometry->patches[0].axes[1];
  assert_int_equal(across->num_spans, 4);
  for (int b = 0; b <= 4; b++)
    ASSERT_NEAR(across->breaks[b], b / 4.0, 0);
  octiga_geometry_destroy(geometry);
}

static void test_long_chain(void **state) {
  (void)state;
  enum { COUNT = 10000 };
  text_buffer text = {0};
  put(&text, "2 2 %d %d\n", COUNT, COUNT - 1);
  put(&text, "1 1\n2 3\n0 0 1 1\n0 0 .25 1 1\n0 1 0 1 0 1\n0 0 .25 .25 1 1\n1 1 1 1 1 1\n");
  for (int p = 1; p < COUNT; p++)
    put(&text, BILINEAR "%d %d %d %d\n%s\n1 1 1 1\n", p, p + 1, p, p + 1,
        p % 2 ? "1 1 0 0" : "0 0 1 1");
  for (int n = 0; n < COUNT - 1; n++) {
    const int p = 1 + n * 7919 % (COUNT - 1); /* a prime, to shuffle them */
    put(&text, "INTERFACE\n%d 2\n%d 1\n-1\n", p, p + 1);
  }
  octiga_geometry *geometry = parse_text(text.data);
  free(text.data);
  assert_consistent(geometry, 1e-11);
  ASSERT_NEAR(geometry->patches[COUNT - 1].axes[1].breaks[1], 0.75, 0);
  octiga_geometry_destroy(geometry);
}

#define TWO_PATCHES(x, y) "2 2 2 1\n" UNIT_SQUARE BILINEAR x "\n" y "\n1 1 1 1\nI\n1 2\n2 1\n1\n"

static void test_gaps(void **state) {
  (void)state;
  octiga_geometry *geometry = parse_text(TWO_PATCHES("1.0001 2.0001 1.0001 2.0001", "0 0 1 1"));
  ASSERT_NEAR(geometry->largest_gap, 7.0710678e-5, 1e-12);
  octiga_geometry_destroy(geometry);
  assert_refused(TWO_PATCHES("1 2 1.01 2", "0 0 1 1"),
                 "test.txt:16: the interface is non-conforming: side 2 of patch 1 and side 1 of "
                 "patch 2 do not "
                 "coincide: matching parameters are 0.01 apart at (1, 1, 0)");
  /* The same line, at another speed. */
  assert_refused("2 2 2 1\n" UNIT_SQUARE BILINEAR "1 2 2 4\n0 0 2 2\n1 1 2 2\nI\n1 2\n2 1\n1\n",
                 "do not coincide");
  /* Slender patches, on which the wrong orientation is only a small gap. */
  assert_warned("2 2 2 1\n" BILINEAR "0 1 0 1\n0 0 .001 .001\n1 1 1 1\n" BILINEAR
                "1 2 1 2\n.001 .001 0 0\n1 1 1 1\nI\n1 2\n2 1\n1\n",
                "not in the declared orientation");
}

static void test_overlapping_patches_are_refused(void **state) {
  (void)state;
  assert_refused(TWO_PATCHES("1 .5 1 .5", "0 0 1 1"), "the patches overlap");
  text_buffer text = {0};
  put(&text, "3 3 2 1\n");
  put_cube(&text, 0, permutations[0], 0, 0.5);
  put_cube(&text, 0, permutations[0], 1, 0.5);
  put(&text, "INTERFACE 1\n1 2\n2 1\n1 1 1\n");
  assert_refused(text.data, "cannot be glued so as to preserve orientation");
  free(text.data);
}

static void test_undeclared_interface_is_glued(void **state) {
  (void)state;
  octiga_geometry *geometry =
      parse_text("2 2 2 0\n" UNIT_SQUARE BILINEAR "1 2 1 2\n0 0 1 1\n1 1 1 1\n");
  assert_int_equal(geometry->patches[0].sides[1].neighbour, 1);
  assert_int_equal(geometry->num_parts, 1);
  assert_int_equal(geometry->parts[0].id, 1);
  assert_consistent(geometry, 0);
  octiga_geometry_destroy(geometry);
  assert_warned("2 2 2 0\n" UNIT_SQUARE BILINEAR "1.001 2 1.001 2\n0 0 1 1\n1 1 1 1\n",
                "are only 0.001 apart, but are not glued");
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_every_face_orientation),
      cmocka_unit_test(test_breaks_and_smoothness_spread_along_a_chain),
      cmocka_unit_test(test_smoothness_is_degree_less_multiplicity),
      cmocka_unit_test(test_ring_glued_to_itself),
      cmocka_unit_test(test_moebius_strip_gets_symmetric_spans),
      cmocka_unit_test(test_long_chain),
      cmocka_unit_test(test_gaps),
      cmocka_unit_test(test_overlapping_patches_are_refused),
      cmocka_unit_test(test_undeclared_interface_is_glued),
  };
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures != 0;
}
