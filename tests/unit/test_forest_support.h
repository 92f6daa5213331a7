/* Seeded shapes and meshes. They depend on the seed alone, never on the number of ranks. */
#ifndef OCTIGA_TESTS_UNIT_TEST_FOREST_SUPPORT_H
#define OCTIGA_TESTS_UNIT_TEST_FOREST_SUPPORT_H

#include "forest/forest.h"
#include "test_geometry_support.h"

#define ASSERT_OK(call) assert_ok_at(call, __FILE__, __LINE__)

void assert_ok_at(octiga_status status, const char *file, int line);

/* Zeroed, and never NULL. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull));

/* Each advances the seed. */
int random_below(uint64_t *seed, int end);
double random_between(uint64_t *seed, double lower, double upper);

/* How many seeds a test takes: OCTIGA_SEEDS in the environment, or 1. */
int count_seeds(void);

enum { NUM_SHAPES = 13 };

/* Kind `shape` of geometry, with random knots, and each patch turned or mirrored at random. */
octiga_geometry *random_shape(uint64_t *seed, int dimension, int shape);

/* Calls `check` with every kind of shape in 2D and 3D, for each seed. */
void for_each_shape(void (*check)(const octiga_geometry *geometry, uint64_t seed));

/* Collective. Splits the leaves at `count` random points, down to `depth` at most. The points crowd
 * at the sides of patches. `forest` stays, and the result is always a new one. */
octiga_forest *refine_at_random(const octiga_forest *forest, uint64_t *seed, int count, int depth);

/* Collective. The trees, refined at a few random points. */
octiga_forest *random_forest(MPI_Comm comm, const octiga_geometry *geometry, uint64_t *seed);

/* Collective. Replaces the forest by a lopsided partition of it, often with empty ranks. */
void partition_at_random(octiga_forest **forest, uint64_t *seed);

/* Collective. All ranks' items in the order of the ranks, and their number. */
void *gather(MPI_Comm comm, const void *items, int count, size_t size, int *total);

/* The B-spline with these degree + 2 knots, or its derivative, by Cox and de Boor. */
double spline_value(int degree, const double *knots, double t);
double spline_slope(int degree, const double *knots, double t);

#endif
