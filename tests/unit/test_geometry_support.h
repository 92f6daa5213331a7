/* What the tests of the geometry share. Each helper fails the test when something goes wrong. */
#ifndef OCTIGA_TESTS_UNIT_TEST_GEOMETRY_SUPPORT_H
#define OCTIGA_TESTS_UNIT_TEST_GEOMETRY_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "geometry/geometry.h"

#define ASSERT_NEAR(value, expected, tolerance)                                                    \
  assert_near_at(value, expected, tolerance, __FILE__, __LINE__)

void assert_near_at(double value, double expected, double tolerance, const char *file, int line);

/* A built-in shape, or a file of examples/geometry under OCTIGA_SOURCE_DIR. */
octiga_geometry *load_example(const char *name);

/* Parses `text` as the file "test.txt". */
octiga_geometry *parse_text(const char *text);

/* Asserts that `text` is bad input, with `expected` in the message. */
void assert_refused(const char *text, const char *expected);

/* Asserts that `text` is read, with `expected` in the first warning. */
void assert_warned(const char *text, const char *expected);

/* The area or volume, with `count` Gauss points a direction in each span. */
double integrate_measure(const octiga_geometry *geometry, int count);

/* Asserts what geometry.h promises of spans, sides and parts. Glued breaks may lie `gap` apart. */
void assert_consistent(const octiga_geometry *geometry, double gap);

/* Asserts that points all over each patch, its sides and corners too, are found again. */
void assert_locates(const octiga_geometry *geometry);

#endif
