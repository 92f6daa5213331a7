#include "test_forest_support.h"

#include <math.h>

void assert_ok_at(octiga_status status, const char *file, int line) {
  if (status != OCTIGA_OK)
    fail_msg("%s:%d: %s", file, line, octiga_error_message());
}

void *allocate(size_t count, size_t size) {
  void *data = octiga_allocate(count, size);
  if (!data)
    abort();
  return data;
}

double random_between(uint64_t *seed, double lower, double upper) {
  /* A counter, scrambled well enough that neighbouring seeds are unrelated. */
  uint64_t bits = *seed += 0x9e3779b97f4a7c15U;
  for (int round = 0; round < 3; round++)
    bits = (bits ^ bits >> 31U) * 0xd1342543de82ef95U;
  return lower + (upper - lower) * ldexp((double)(bits >> 24U), -40);
}

int random_below(uint64_t *seed, int end) {
  return (int)random_between(seed, 0, end);
}

int count_seeds(void) {
  const char *seeds = getenv("OCTIGA_SEEDS");
  return seeds ? (int)strtol(seeds, NULL, 10) : 1;
}

void for_each_shape(void (*check)(const octiga_geometry *geometry, uint64_t seed)) {
  for (int n = 0; n < count_seeds() * 2 * NUM_SHAPES; n++) {
    const int dimension = 2 + n % 2, shape = n / 2 % NUM_SHAPES;
    print_message("mesh %d: shape %d in %dD\n", n, shape, dimension);
    uint64_t seed = (uint64_t)n;
    octiga_geometry *geometry = random_shape(&seed, dimension, shape);
    check(geometry, seed);
    octiga_geometry_destroy(geometry);
  }
}

static octiga_cell random_cell(const octiga_geometry *geometry, uint64_t *seed, int level) {
  const octiga_local patch = random_below(seed, geometry->num_patches);
  octiga_coordinate x[3] = {0};
  for (int j = 0; j < geometry->dimension; j++) {
    const octiga_coordinate extent = octiga_axis_extent(&geometry->patches[patch].axes[j]);
    const double reach = (double)(extent >> random_below(seed, 5));
    x[j] = (octiga_coordinate)random_between(seed, 0, reach);
    if (random_below(seed, 2))
      x[j] = extent - 1 - x[j];
  }
  return octiga_cell_at(patch, x, level);
}

octiga_forest *refine_at_random(const octiga_forest *forest, uint64_t *seed, int count, int depth) {
  octiga_cell *targets = allocate(count, sizeof *targets);
  for (int i = 0; i < count; i++)
    targets[i] = random_cell(forest->geometry, seed, depth - random_below(seed, depth));
  octiga_forest *result = NULL;
  for (int round = 0; round < depth; round++) {
    octiga_forest *last = result;
    bool *marks = allocate(forest->num_local, sizeof *marks);
    for (int i = 0; i < count; i++) {
      const octiga_local leaf = octiga_forest_find_holder(forest, &targets[i]);
      if (leaf >= 0 && leaf < forest->num_local && forest->leaves[leaf].level < targets[i].level)
        marks[leaf] = true;
    }
    ASSERT_OK(octiga_forest_refine(forest, marks, &result));
    forest = result;
    octiga_forest_destroy(last);
    free(marks);
  }
  free(targets);
  return result;
}

octiga_forest *random_forest(MPI_Comm comm, const octiga_geometry *geometry, uint64_t *seed) {
  octiga_forest *roots = NULL;
  ASSERT_OK(octiga_forest_create(comm, geometry, 0, 1, &roots));
  const bool flat = geometry->dimension == 2;
  octiga_forest *forest = refine_at_random(roots, seed, flat ? 6 : 2, flat ? 7 : 4);
  octiga_forest_destroy(roots);
  return forest;
}

void partition_at_random(octiga_forest **forest, uint64_t *seed) {
  octiga_forest *old = *forest;
  const int heavy = random_below(seed, old->num_ranks);
  const int weight = 1 << random_below(seed, 16);
  int *weights = allocate(old->num_local, sizeof *weights);
  for (octiga_local i = 0; i < old->num_local; i++)
    weights[i] = old->rank == heavy && i == old->num_local / 2 ? weight : 1;
  ASSERT_OK(octiga_forest_partition(old, weights, forest));
  free(weights);
  octiga_forest_destroy(old);
}

void *gather(MPI_Comm comm, const void *items, int count, size_t size, int *total) {
  int ranks = 1;
  MPI_Comm_size(comm, &ranks);
  int *sizes = allocate(ranks, sizeof *sizes), *starts = allocate(ranks + 1, sizeof *starts);
  const int bytes = count * (int)size;
  MPI_Allgather(&bytes, 1, MPI_INT, sizes, 1, MPI_INT, comm);
  for (int rank = 0; rank < ranks; rank++)
    starts[rank + 1] = starts[rank] + sizes[rank];
  void *all = allocate(starts[ranks], 1);
  MPI_Allgatherv(items, bytes, MPI_BYTE, all, sizes, starts, MPI_BYTE, comm);
  *total = starts[ranks] / (int)size;
  free(sizes);
  free(starts);
  return all;
}

/* The B-spline of one degree less on the first degree + 1 knots, over its width. */
static double lower_spline(int degree, const double *knots, double t) {
  if (t < knots[0] || t >= knots[degree])
    return 0;
  return spline_value(degree - 1, knots, t) / (knots[degree] - knots[0]);
}

double spline_value(int degree, const double *knots, double t) {
  if (degree == 0)
    return knots[0] <= t && t < knots[1];
  return (t - knots[0]) * lower_spline(degree, knots, t) +
         (knots[degree + 1] - t) * lower_spline(degree, knots + 1, t);
}

double spline_slope(int degree, const double *knots, double t) {
  return degree * (lower_spline(degree, knots, t) - lower_spline(degree, knots + 1, t));
}
