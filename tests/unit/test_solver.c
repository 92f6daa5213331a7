/* The matrix-free operator against the assembled matrix, and the multigrid cycle's properties. */
#include <math.h>
#include <string.h>

#include "solver/linear.h"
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

static void assert_same(const octiga_layout *layout, double *a, const double *b) {
  for (octiga_local i = 0; i < layout->num_owned; i++)
    a[i] -= b[i];
  assert_true(octiga_norm(layout, a) <= 1e-11 * octiga_norm(layout, b));
  assert_true(octiga_norm(layout, b) > 0);
}

static octiga_space_type type;
static int degree = 3;
static bool is_rational;

static octiga_space *random_space(MPI_Comm comm, const octiga_geometry *geometry, uint64_t seed) {
  const octiga_space_settings settings = {.type = type,
                                          .degree = degree,
                                          .is_rational = is_rational,
                                          .max_overlap = random_below(&seed, 3)};
  octiga_space *space = NULL;
  ASSERT_OK(octiga_space_build(random_forest(comm, geometry, &seed), &settings, &space));
  return space;
}

typedef struct scalar_system {
  octiga_operator matrix;
  octiga_linear linear;
} scalar_system;

static void open_system(scalar_system *self, const octiga_space *space,
                        const octiga_scalar_form *form, octiga_preconditioner kind, double *load,
                        double *zeros) {
  ASSERT_OK(octiga_operator_init(&self->matrix, space, 1, OCTIGA_CELLS_SCALAR, form));
  ASSERT_OK(octiga_linear_init(&self->linear, &self->matrix, settings_for(kind), load));
  ASSERT_OK(octiga_linear_fix(&self->linear, zeros, zeros));
  assert_int_equal(self->matrix.cells != NULL, kind == OCTIGA_PRECONDITIONER_MULTIGRID);
}

static void close_system(scalar_system *self) {
  octiga_linear_release(&self->linear);
  octiga_operator_release(&self->matrix);
}

static void check_operator(const octiga_geometry *geometry, uint64_t seed) {
  octiga_space *space = random_space(MPI_COMM_WORLD, geometry, seed);
  const octiga_layout *layout = &space->layout;
  const octiga_scalar_form forms[2] = {
      {.diffusion = &one, .reaction = &one, .source = &varying},
      {.diffusion = &varying, .reaction = &varying, .source = &one}};
  for (int f = 0; f < 2; f++) {
    double *v[8], *all = make_vectors(layout, 8, v), *zeros = v[7];
    scalar_system system;
    open_system(&system, space, &forms[f], OCTIGA_PRECONDITIONER_MULTIGRID, v[2], zeros);
    octiga_operator_apply(&system.matrix, OCTIGA_APPLY_FAST, v[0], v[4]);
    close_system(&system);
    open_system(&system, space, &forms[f], OCTIGA_PRECONDITIONER_BOOMERAMG, v[3], zeros);
    octiga_operator_apply(&system.matrix, OCTIGA_APPLY_ACCURATE, v[0], v[5]);
    octiga_matrix entries;
    ASSERT_OK(octiga_operator_assemble(&system.matrix, &entries));
    octiga_matrix_add_product(&entries, layout, v[0], v[6]);
    octiga_matrix_release(&entries);
    close_system(&system);
    assert_same(layout, v[2], v[3]);
    assert_same(layout, v[4], v[6]);
    assert_same(layout, v[5], v[6]);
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
  scalar_system system;
  octiga_method *method = &system.linear.method;
  open_system(&system, space, &form, OCTIGA_PRECONDITIONER_MULTIGRID, v[4], fixed);
  ASSERT_OK(octiga_method_set(method, OCTIGA_METHOD_MULTIGRID, false, &(double){0}));
  for (int k = 0; k < 2; k++)
    octiga_multigrid_cycle(method->multigrid, v[k], v[2 + k]);
  products[0] = octiga_layout_dot(&space->layout, v[0], v[3]);
  products[1] = octiga_layout_dot(&space->layout, v[1], v[2]);
  products[2] = octiga_layout_dot(&space->layout, v[0], v[2]);
  const bool is_reproducible = octiga_method_is_reproducible(method);
  close_system(&system);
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

/* Solids have the low degrees, which keeps their assembled matrices cheap. */
static void check_degree(const octiga_geometry *geometry, uint64_t seed) {
  static const int degrees[] = {1, 2, 4, 5};
  degree = degrees[random_below(&seed, geometry->dimension == 2 ? 4 : 2)];
  check_hierarchical(geometry, seed);
}

static void test_both_for_other_degrees(void **state) {
  (void)state;
  for_each_shape(check_degree);
}

/* Terms between any slots. Each is the same everywhere, the same on an element, or varies. */
static void set_random_terms(octiga_batch *batch, int components, int entries, uint64_t seed) {
  const int varies = random_below(&seed, 3);
  octiga_array_fill(batch->places->count, 1, octiga_batch_coefficient(batch, OCTIGA_MATRIX, 0, 0));
  for (int k = 0; k < 12; k++) {
    const int test = octiga_slot(random_below(&seed, components), random_below(&seed, entries)),
              trial = octiga_slot(random_below(&seed, components), random_below(&seed, entries));
    double *values = octiga_batch_coefficient(batch, OCTIGA_MATRIX, test, trial);
    const double size = random_between(&seed, -1, 1);
    for (int i = 0; i < batch->places->count; i++)
      values[i] +=
          size *
          (varies > 0 && k % 2 ? sin(k + batch->places->x[k / 2 % 2][varies == 2 ? i : 0]) : 1);
  }
}

static void compare_products(const octiga_space *space, int components, int entries,
                             uint64_t seed) {
  const octiga_field unknown = {.space = space, .components = components};
  octiga_batch batch;
  octiga_operator matrix;
  ASSERT_OK(octiga_batch_init(&batch, space, &unknown));
  ASSERT_OK(octiga_operator_init(&matrix, space, components, OCTIGA_CELLS_STORED, NULL));
  for (octiga_iterator at = octiga_iterate_cells(space); octiga_batch_next(&batch, &at);) {
    set_random_terms(&batch, components, entries, seed);
    ASSERT_OK(octiga_stored_form_add(&matrix.stored, &batch));
  }
  octiga_stored_form_finish(&matrix.stored);
  const octiga_local length = (octiga_local)octiga_operator_length(&matrix);
  const octiga_layout flat = {.comm = MPI_COMM_WORLD, .num_owned = length, .num_local = length};
  double *v[5], *all = make_vectors(&flat, 5, v);
  ASSERT_OK(octiga_operator_prepare(&matrix, true, v[2]));
  assert_non_null(matrix.cells);
  octiga_operator_apply(&matrix, OCTIGA_APPLY_FAST, v[0], v[3]);
  octiga_operator_apply(&matrix, OCTIGA_APPLY_ACCURATE, v[0], v[4]);
  assert_same(&flat, v[3], v[4]);
  free(all);
  octiga_operator_release(&matrix);
  octiga_batch_release(&batch);
}

static void check_any_form(const octiga_geometry *geometry, uint64_t seed) {
  static const char *const kernels[] = {"portable", "avx2", "fastest"};
  setenv("OCTIGA_KERNELS", kernels[random_below(&seed, 3)], 1);
  type = (octiga_space_type)random_below(&seed, 3);
  degree = type == OCTIGA_OCTREE ? 3 : 1 + random_below(&seed, 5);
  is_rational = random_below(&seed, 2);
  octiga_space *space = random_space(MPI_COMM_WORLD, geometry, seed);
  const int components = 1 + random_below(&seed, 3);
  compare_products(space, components, random_below(&seed, 2) ? OCTIGA_JET : OCTIGA_SECOND, seed);
  octiga_space_free(space);
  unsetenv("OCTIGA_KERNELS");
}

static void test_the_kernels_apply_any_form(void **state) {
  (void)state;
  for_each_shape(check_any_form);
}

static void test_the_rule_for_two_cells_is_exact_for_its_splines(void **state) {
  (void)state;
  for (int p = 2; p <= OCTIGA_MAX_SPACE_DEGREE; p++) {
    const octiga_rule rule = octiga_rule_two_cells(p);
    for (int power = 0; power < 2 * p; power++) {
      double whole = 0, truncated = 0;
      for (int i = 0; i < rule.count; i++) {
        whole += rule.weights[i] * pow(rule.points[i], power);
        truncated += rule.weights[i] * pow(fmax(rule.points[i] - 0.5, 0), power);
      }
      ASSERT_NEAR(whole, 1.0 / (power + 1), 1e-15);
      if (power >= p - 1)
        ASSERT_NEAR(truncated, pow(0.5, power + 1) / (power + 1), 1e-16);
    }
  }
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_matrix_free_equals_assembled),
      cmocka_unit_test(test_the_cycle_is_symmetric_and_that_of_one_rank),
      cmocka_unit_test(test_both_for_hierarchical_splines),
      cmocka_unit_test(test_both_for_other_degrees),
      cmocka_unit_test(test_the_kernels_apply_any_form),
      cmocka_unit_test(test_the_rule_for_two_cells_is_exact_for_its_splines),
  };
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures != 0;
}
