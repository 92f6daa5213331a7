/* The GeoPDEs reader: files as people save them, bad files, and other projects' files. */
#include "test_geometry_support.h"

#include <jansson.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>

#define SIZES "1 1\n2 2\n"
#define KNOTS "0 0 1 1\n0 0 1 1\n"
#define POINTS "0 1 0 1\n0 0 1 1\n"
#define WEIGHTS "1 1 1 1\n"
#define LEFT "PATCH 1\n" SIZES KNOTS POINTS WEIGHTS
#define RIGHT "PATCH 2\n" SIZES KNOTS "1 2 1 2\n0 0 1 1\n" WEIGHTS
#define GLUE "INTERFACE 1\n1 2\n2 1\n1\n"
/* 21 lines. */
#define PAIR "2 2 2 1 0\n" LEFT RIGHT GLUE

static void assert_is_rectangle(const char *text, size_t size) {
  octiga_geometry *geometry = NULL;
  if (octiga_geometry_parse("test.txt", text, size, NULL, &geometry) != OCTIGA_OK)
    fail_msg("%s", octiga_error_message());
  const double expected[4][4] = {{-1, 0, 0, 1}, {1.5, 0, 0, 1}, {-1, 1, 0, 1}, {1.5, 1, 0, 1}};
  assert_memory_equal(geometry->patches[0].points, expected, sizeof expected);
  assert_true(geometry->patches[0].affine && !geometry->patches[0].rational);
  assert_int_equal(geometry->num_parts, 4);
  assert_int_equal(geometry->parts[geometry->patches[0].sides[2].part].id, 3);
  octiga_geometry_destroy(geometry);
}

#define RECTANGLE "2 2\n" SIZES KNOTS "-1 1.5 -1 1.5\n0 0 1 1\n" WEIGHTS

static void test_spellings(void **state) {
  (void)state;
  static const char *const texts[] = {
      RECTANGLE,
      "2 1\n" SIZES KNOTS "-1 1.5 -1 1.5\n0 0 1 1\n" WEIGHTS,
      "\xEF\xBB\xBF# caf\xE9\r\n2\t2 1\r\n\r\n3D part\r\n1 1 # degrees\r\n2 2\r\n0 0 1 1\r\n"
      "  # more\r\n0 0 1 1\r\n-1 1.5 -1 1.5\r\n0 0 1 1\r\n1 1 1 1\r\n\x1A",
      "2 2\r1 1\r2 2\r0 0 1 1\r0 0 1 1\r-1 1.5 -1 1.5\r0 0 1 1\r1 1 1 1",
      "2.0e+00 2\n" SIZES KNOTS "-1.D0 0.15D+01 \xE2\x88\x92"
      "1 15d-1\n0. .0 +1\xC2\xA0"
      "100E-2\n" WEIGHTS,
      "2 2\n" SIZES "-3 -3 7 7\n0 0 1e-3 1e-3\n-4 6 -4 6\n0 0 4 4\n4 4 4 4\n"};
  for (size_t t = 0; t < sizeof texts / sizeof *texts; t++)
    assert_is_rectangle(texts[t], strlen(texts[t]));
}

static void test_utf16(void **state) {
  (void)state;
  static const char text[] = RECTANGLE;
  for (size_t low = 0; low < 2; low++) {
    char wide[2 * sizeof text + 1] = {0};
    wide[low] = '\xFF';
    wide[1 - low] = '\xFE';
    for (size_t i = 0; text[i]; i++)
      wide[2 + 2 * i + low] = text[i];
    assert_is_rectangle(wide, 2 * sizeof text);
    assert_is_rectangle(wide + 2, 2 * sizeof text - 2);
  }
}

static void test_locale_with_a_decimal_comma(void **state) {
  (void)state;
  if (!setlocale(LC_NUMERIC, "de_DE"))
    skip();
  assert_is_rectangle(RECTANGLE, strlen(RECTANGLE));
  assert_non_null(setlocale(LC_NUMERIC, "C"));
}

static void test_boundary_parts(void **state) {
  (void)state;
  octiga_geometry *geometry =
      parse_text("2 2 2 1 2\n" LEFT RIGHT GLUE "steel\n1\nair\n2\n"
                 " inlet (x = 0) \n1\n1 1\nnothing\n0\npatch of wall 2\n2\n1 3\n2 3\n");
  const char *const names[] = {"inlet (x = 0)", "nothing", "patch of wall 2", "unlisted"};
  const int parts[2][4] = {{0, -1, 2, 3}, {-1, 3, 2, 3}};
  assert_int_equal(geometry->num_parts, 4);
  for (int k = 0; k < 4; k++) {
    assert_int_equal(geometry->parts[k].id, k + 1);
    assert_string_equal(geometry->parts[k].name, names[k]);
    assert_int_equal(geometry->patches[0].sides[k].part, parts[0][k]);
    assert_int_equal(geometry->patches[1].sides[k].part, parts[1][k]);
  }
  octiga_geometry_destroy(geometry);
}

static void test_bad_headers(void **state) {
  (void)state;
  assert_refused("", "test.txt:1: the file ends before any data");
  assert_refused("ISO-10303-21;\n", "test.txt:1: the file is STEP");
  assert_refused("A bracket           S      1\n", "test.txt:1: the file is IGES");
  assert_refused("2 2 1 1\n" LEFT RIGHT GLUE, "(read as GeoPDEs 0.6 or 0.7, which fits further");
  assert_refused("2 2 1 1 0\n" LEFT RIGHT GLUE, "test.txt:10: interface 1: found the next patch");
  assert_refused("1 1 1\n", "test.txt:1: the dimension is 1");
  assert_refused("2 2 1 0 0 0\n", "expected 2 to 5 numbers, but found 6");
  assert_refused("2 2 99999999999\n", "the number of patches is 99999999999");
  assert_refused("2 2 1000000\n" LEFT, "test.txt:1: the rest of the file is too short");
  assert_refused("2 2 1 3\n" LEFT, "the number of interfaces is 3");
}

static void test_bad_patches(void **state) {
  (void)state;
  static const struct {
    const char *patch, *message;
  } cases[] = {
      {"0 1\n2 2\n" KNOTS POINTS WEIGHTS, ":2: patch 1: a degree is 0"},
      {"16 1\n17 2\n" KNOTS POINTS WEIGHTS, "a degree is 16, but must be a whole number from 1"},
      {"1.5 1\n2 2\n" KNOTS POINTS WEIGHTS, "a degree is 1.5"},
      {"2 1\n2 2\n" KNOTS POINTS WEIGHTS, ":3: patch 1: a count of control points is 2"},
      {"1 1\n99999 99999\n" KNOTS POINTS WEIGHTS, "it has 9999800001 control points"},
      {"1 1\n4000 4000\n" KNOTS POINTS WEIGHTS, "too short for its control points"},
      {SIZES "0 0 1 1 1\n0 0 1 1\n" POINTS WEIGHTS, "4 numbers on one line, but found 5"},
      {SIZES "0 0 1 1\n1 1 0 0\n" POINTS WEIGHTS, ":5: patch 1: the knots decrease"},
      {SIZES "0 1 1 3\n0 0 1 1\n" POINTS WEIGHTS, ":4: patch 1: the knots leave no range"},
      {SIZES "1 1 1 1\n0 0 1 1\n" POINTS WEIGHTS, "the knots leave no range"},
      {SIZES "0 0 1e30 1e30\n0 0 1 1\n" POINTS WEIGHTS, "knot 3 is 1e+30, beyond the limit"},
      {"1 1\n4 2\n0 0 .5 .5 1 1\n" KNOTS POINTS WEIGHTS, "multiplicity above the degree"},
      {"1 1\n4 2\n0 0 .3 .30000000000000004 1 1\n" KNOTS POINTS WEIGHTS, "are too close"},
      {SIZES KNOTS "0 NaN 0 1\n0 0 1 1\n" WEIGHTS,
       ":6: patch 1: expected the x coordinates, but \"NaN\" is not a finite number"},
      {SIZES KNOTS "0 1e999 0 1\n0 0 1 1\n" WEIGHTS, "\"1e999\" is not a finite number"},
      {SIZES KNOTS "0 0x1 0 1\n0 0 1 1\n" WEIGHTS, "\"0x1\" is not a finite number"},
      {SIZES KNOTS "0 1,5 0 1\n0 0 1 1\n" WEIGHTS, "write a decimal point, not a comma"},
      {SIZES KNOTS "0 1e200 0 1\n0 0 1 1\n" WEIGHTS, "control point 2 has a coordinate beyond"},
      {SIZES KNOTS POINTS "1 1 0 1\n", ":8: patch 1: weight 3 is 0, but weights must be positive"},
      {SIZES KNOTS POINTS "1 -1 1 1\n", "weight 2 is -1"},
      {SIZES KNOTS POINTS "1 1e-300 1 1\n", "outside the limits"},
      {SIZES KNOTS "0 1 0 1\n0 1 0 1\n" WEIGHTS, ":2: patch 1: it has no area"},
      {SIZES KNOTS "0 1 0 .45\n0 0 1 .45\n" WEIGHTS,
       ":2: patch 1: it folds over: its Jacobian has the opposite sign at the point (0.4501, "
       "0.4501), parameters (0.999, 0.999)"}};
  for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
    char text[256];
    (void)snprintf(text, sizeof text, "2 2\n%s", cases[c].patch);
    assert_refused(text, cases[c].message);
  }
  assert_refused("2 3\n" SIZES KNOTS "0 1 1 0\n0 0 1 1\n0 0 1 1\n" WEIGHTS, "it folds over");
  assert_refused("3 3\n1 1 1\n2 2 2\n0 0 1 1\n" KNOTS
                 "0 1 0 1 0 1 0 1\n0 0 1 1 0 0 1 1\n0 0 0 0 1 1 1 -.5\n1 1 1 1 " WEIGHTS,
                 "it folds over");
}

static void test_bad_topology(void **state) {
  (void)state;
#define PATCHES(header) header "\n" LEFT RIGHT
  assert_refused(PATCHES("2 2 2 1") "I\n3 2\n2 1\n1\n", ":19: interface 1: the patch is 3");
  assert_refused(PATCHES("2 2 2 1") "I\n1 2\n2 5\n1\n", ":20: interface 1: the side is 5");
  assert_refused(PATCHES("2 2 2 1") "I\n1 2\n2 1\n0\n", ":21: interface 1: an orientation flag");
  assert_warned(PATCHES("2 2 2 1") "I\n1 1\n2 2\n1\n", "an interface, but do not coincide");
  assert_refused(PATCHES("2 2 2 0 0") GLUE, ":18: boundary 1: found the next interface");
  assert_refused(PATCHES("2 2 2 1 1") GLUE "S\n1 3\n", ":23: subdomain 1: the patch is 3");
  assert_warned(PAIR "B\n1\n1 2\n", ":24: side 2 of patch 1 is listed as boundary, but is glued");
  assert_warned(PAIR "B\n1\n1 1\nC\n1\n1 1\n", "side 1 of patch 1 is already in boundary 1");
  assert_refused(PAIR "B\n1\n1 1\n1 3\n", ":25: boundary 2: expected its name");
  assert_refused(PAIR "B\n2\n1 1\n", ":24: boundary 1: the file ends before a patch and its side");
}

/* The copy has no byte to spare, so that a sanitizer sees any read past it. */
static octiga_status parse_copy(const char *text, size_t size, octiga_geometry **geometry) {
  char *copy = calloc(size + 1, 1);
  if (!copy)
    abort();
  memcpy(copy, text, size);
  const octiga_status status = octiga_geometry_parse("test.txt", copy, size, NULL, geometry);
  free(copy);
  if (status != OCTIGA_OK) {
    assert_int_equal(status, OCTIGA_BAD_INPUT);
    assert_memory_equal(octiga_error_message(), "test.txt:", strlen("test.txt:"));
    assert_in_range(octiga_error_message()[strlen("test.txt:")], '1', '9');
  }
  return status;
}

/* A text may lose its last line break, and whole boundaries, which are optional. */
static void assert_cuts_refused(const char *required, const char *boundary) {
  char text[1024];
  const size_t size = (size_t)snprintf(text, sizeof text, "%s%s", required, boundary);
  for (size_t cut = 0; cut <= size; cut++) {
    const bool whole = cut + 1 >= size || cut == strlen(required) || cut + 1 == strlen(required);
    octiga_geometry *geometry = NULL;
    if ((parse_copy(text, cut, &geometry) == OCTIGA_OK) != whole)
      fail_msg("cut at byte %zu: %s", cut, whole ? octiga_error_message() : "accepted");
    octiga_geometry_destroy(geometry);
  }
}

static void test_cut_at_every_byte(void **state) {
  (void)state;
  assert_cuts_refused("# nurbs mesh v.2.1\n2 2 2 1 1\n" LEFT RIGHT GLUE "SUBDOMAIN 1\n1 2\n",
                      "BOUNDARY 1\n2\n1 1\n2 2\n");
  assert_cuts_refused("2 2\n" SIZES KNOTS POINTS "1.000 1.000 1.000 1.125\n", "");
  assert_cuts_refused("2 2\n" SIZES KNOTS POINTS "1 1.16 1.25 1.32\n", "");
}

static void test_symmetric_weights_need_no_last_line_break(void **state) {
  (void)state;
  octiga_geometry *geometry = parse_text("2 2\n" SIZES KNOTS POINTS "1 1.16 1.16 1");
  ASSERT_NEAR(geometry->patches[0].points[3][3], 1, 0);
  octiga_geometry_destroy(geometry);
}

static void test_any_changed_byte_is_refused_or_consistent(void **state) {
  (void)state;
  static const char replacements[] = "\0\n #-.029e\xFF";
  char text[] = PAIR "BOUNDARY 1\n2\n1 1\n2 2\n";
  for (size_t i = 0; i + 1 < sizeof text; i++) {
    const char original = text[i];
    for (size_t r = 0; r + 1 < sizeof replacements; r++) {
      text[i] = replacements[r];
      octiga_geometry *geometry = NULL;
      if (parse_copy(text, sizeof text - 1, &geometry) == OCTIGA_OK)
        assert_consistent(geometry, 1e-15);
      octiga_geometry_destroy(geometry);
    }
    text[i] = original;
  }
}

static void check_corpus_file(const char *path, const json_t *expected) {
  octiga_geometry *geometry = NULL;
  const octiga_status status = octiga_geometry_load(MPI_COMM_WORLD, path, NULL, &geometry);
  if (status != OCTIGA_OK)
    fail_msg("%s", octiga_error_message());
  assert_int_equal(geometry->dimension, json_integer_value(json_object_get(expected, "dimension")));
  assert_int_equal(geometry->num_patches, json_integer_value(json_object_get(expected, "patches")));
  const double measure = json_number_value(json_object_get(expected, "measure"));
  /* The cavity's measure is given to 5 digits, and its patches lie up to 0.0025 apart. */
  const bool cavity = strstr(path, "tesla") != NULL;
  ASSERT_NEAR(integrate_measure(geometry, cavity ? 4 : 14), measure,
              cavity ? 5e-7 : 1e-8 * measure);
  assert_consistent(geometry, cavity ? 0.0026 : 1e-13);
  if (!cavity)
    assert_locates(geometry);
  octiga_geometry_destroy(geometry);
}

static void test_corpus(void **state) {
  (void)state;
  const char *corpus = getenv("OCTIGA_CORPUS");
  if (!corpus || !*corpus)
    skip();
  char path[4096];
  (void)snprintf(path, sizeof path, "%s/expected.json", corpus);
  json_t *files = json_load_file(path, 0, NULL);
  int count = 0;
  for (void *at = json_object_iter(files); at; at = json_object_iter_next(files, at))
    if (strncmp(json_object_iter_key(at), "geopdes/", strlen("geopdes/")) == 0) {
      (void)snprintf(path, sizeof path, "%s/%s", corpus, json_object_iter_key(at));
      check_corpus_file(path, json_object_iter_value(at));
      count++;
    }
  json_decref(files);
  assert_true(count > 0);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_spellings),
      cmocka_unit_test(test_utf16),
      cmocka_unit_test(test_locale_with_a_decimal_comma),
      cmocka_unit_test(test_boundary_parts),
      cmocka_unit_test(test_bad_headers),
      cmocka_unit_test(test_bad_patches),
      cmocka_unit_test(test_bad_topology),
      cmocka_unit_test(test_cut_at_every_byte),
      cmocka_unit_test(test_symmetric_weights_need_no_last_line_break),
      cmocka_unit_test(test_any_changed_byte_is_refused_or_consistent),
      cmocka_unit_test(test_corpus),
  };
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures != 0;
}
