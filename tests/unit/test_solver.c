/* The matrix-free operator against the assembled matrix, and the multigrid cycle's properties. */
#include <math.h>
#include <string.h>

#include "solver/engine.h"
#include "test_forest_support.h"

static void vary(void *context, const octiga_places *places, double *values) {
  (void)context;
  for (int i = 0; i < places->count; i++)
    values[i] = 2 + sin(places->x[0][i] + 2 * places->x[1][i] * places->x[2][i]);
}

static const octiga_function one = {.constant = 1}, varying = {.evaluate = vary};

static const octiga_solver_settings *settings_for(octiga_preconditioner preconditioner) {
  static octiga_solver_settings settings[3];
  settings[preconditioner] = (octiga_solver_settings){.preconditioner = preconditioner,
                                                      .boomeramg = OCTIGA_BOOMERAMG_DEFAULTS};
  return &settings[preconditioner];
}

/* Several vectors in a row, of which the first two are noise that depends on the ids alone. */
static double *make_vectors(const octiga_layout *layout, int count, double **vectors) {
  double *all = allocate((size_t)count * layout->num_local, sizeof *all);
  for (int k = 0; k < count; k++) {
    vectors[k] = all + (size_t)k * layout->num_local;
    for (octiga_local i = 0; k < 2 && i < layout->num_owned; i++)
      vectors[k][i] = octiga_noise(2 * (uint64_t)(layout->first_id + i) + (uint64_t)k);
  }
  return all;
}

static double norm(const octiga_layout *layout, const double *x) {
  return sqrt(octiga_layout_dot(layout, x, x));
}

static void assert_same(const octiga_layout *layout, double *a, const double *b) {
  for (octiga_local i = 0; i < layout->num_owned; i++)
    a[i] -= b[i];
  assert_true(norm(layout, a) <= 1e-11 * norm(layout, b));
  assert_true(norm(layout, b) > 0);
}

static octiga_space_type type;

static octiga_space *random_space(MPI_Comm comm, const octiga_geometry *geometry, uint64_t seed) {
  const octiga_space_settings settings = {
      .type = type, .degree = 3, .max_overlap = random_below(&seed, 3)};
  octiga_space *space = NULL;
  ASSERT_OK(octiga_space_build(random_forest(comm, geometry, &seed), &settings, &space));
  return space;
}

static void check_operator(const octiga_geometry *geometry, uint64_t seed) {
  octiga_space *space = random_space(MPI_COMM_WORLD, geometry, seed);
  const octiga_scalar_form forms[2] = {
      {.diffusion = &one, .reaction = &one, .source = &varying},
      {.diffusion = &varying, .reaction = &varying, .source = &one}};
  for (int f = 0; f < 2; f++) {
    double *v[6], *all = make_vectors(&space->layout, 6, v);
    for (int k = 0; k < 2; k++) {
      octiga_engine engine;
      const octiga_preconditioner kind =
          k ? OCTIGA_PRECONDITIONER_BOOMERAMG : OCTIGA_PRECONDITIONER_MULTIGRID;
      ASSERT_OK(octiga_engine_init(&engine, space, &forms[f], settings_for(kind), v[2 + k]));
      assert_int_equal(engine.cells == NULL, k);
      octiga_engine_apply(&engine, v[0], v[4 + k]);
      octiga_engine_release(&engine);
    }
    assert_same(&space->layout, v[2], v[3]);
    assert_same(&space->layout, v[4], v[5]);
    free(all);
  }
  octiga_space_free(space);
}

static void test_matrix_free_equals_assembled(void **state) {
  (void)state;
  for_each_shape(check_operator);
}

/* Sets the products u' B v, v' B u and u' B u for the cycle B. True if it is reproducible. */
static bool probe_cycle(MPI_Comm comm, const octiga_geometry *geometry, uint64_t seed,
                        double products[3]) {
  octiga_space *space = random_space(comm, geometry, seed);
  const octiga_scalar_form form = {.diffusion = &varying, .reaction = &one, .source = &one};
  double *v[6], *all = make_vectors(&space->layout, 6, v), *fixed = v[5];
  octiga_engine engine;
  ASSERT_OK(octiga_engine_init(&engine, space, &form, settings_for(OCTIGA_PRECONDITIONER_MULTIGRID),
                               v[4]));
  ASSERT_OK(octiga_engine_reduce(&engine, fixed));
  ASSERT_OK(octiga_engine_precondition(&engine, fixed));
  for (int k = 0; k < 2; k++)
    engine.preconditioner.apply(engine.preconditioner.context, v[k], v[2 + k]);
  products[0] = octiga_layout_dot(&space->layout, v[0], v[3]);
  products[1] = octiga_layout_dot(&space->layout, v[1], v[2]);
  products[2] = octiga_layout_dot(&space->layout, v[0], v[2]);
  const bool is_reproducible = engine.is_reproducible;
  octiga_engine_release(&engine);
  free(all);
  octiga_space_free(space);
  return is_reproducible;
}

static void check_cycle(const octiga_geometry *geometry, uint64_t seed) {
  double shared[3], alone[3];
  const bool is_reproducible = probe_cycle(MPI_COMM_WORLD, geometry, seed, shared);
  assert_true(shared[2] > 0);
  ASSERT_NEAR(shared[0] / shared[2], shared[1] / shared[2], 1e-10);
  int ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (!is_reproducible || ranks == 1)
    return;
  probe_cycle(MPI_COMM_SELF, geometry, seed, alone);
  for (int k = 0; k < 3; k++)
    ASSERT_NEAR(shared[k] / alone[2], alone[k] / alone[2], 1e-6);
}

static void test_the_cycle_is_symmetric_and_that_of_one_rank(void **state) {
  (void)state;
  for_each_shape(check_cycle);
}

static void check_hierarchical(const octiga_geometry *geometry, uint64_t seed) {
  type = seed % 3 ? OCTIGA_THB : OCTIGA_HB;
  check_operator(geometry, seed);
  check_cycle(geometry, seed);
}

static void test_both_for_hierarchical_splines(void **state) {
  (void)state;
  for_each_shape(check_hierarchical);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_matrix_free_equals_assembled),
      cmocka_unit_test(test_the_cycle_is_symmetric_and_that_of_one_rank),
      cmocka_unit_test(test_both_for_hierarchical_splines),
  };
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures != 0;
}
