/* Coarsening, and projection between forests of which neither refines the other. */
#include "test_forest_support.h"

#include "adapt/remesh.h"
#include "operator/measure.h"
#include "solver/krylov.h"

/* Each leaf's value depends on the leaf alone. */
static octiga_forest *coarsen_at_random(const octiga_forest *forest) {
  double *values = allocate(forest->num_local, sizeof *values);
  for (octiga_local i = 0; i < forest->num_local; i++) {
    const octiga_cell *leaf = &forest->leaves[i];
    values[i] =
        0.5 + octiga_noise((uint64_t)(leaf->x[0] + 3 * leaf->x[1] + 5 * leaf->x[2] + leaf->patch));
  }
  octiga_forest *coarsened = NULL;
  ASSERT_OK(octiga_forest_coarsen(forest, values, 0.6 * (1 << forest->dimension), 0, &coarsened));
  if (!coarsened)
    ASSERT_OK(octiga_forest_partition(forest, NULL, &coarsened));
  free(values);
  return coarsened;
}

static octiga_global num_merged;

static void check_coarsening(const octiga_geometry *geometry, uint64_t seed) {
  uint64_t same = seed;
  octiga_forest *shared = random_forest(MPI_COMM_WORLD, geometry, &seed),
                *own = random_forest(MPI_COMM_SELF, geometry, &same);
  partition_at_random(&shared, &seed);
  octiga_forest *coarse = coarsen_at_random(shared), *expected = coarsen_at_random(own),
                *refused = NULL;
  int total = 0;
  octiga_cell *leaves =
      gather(MPI_COMM_WORLD, coarse->leaves, coarse->num_local, sizeof *leaves, &total);
  assert_int_equal(total, expected->num_local);
  assert_memory_equal(leaves, expected->leaves, total * sizeof *leaves);
  assert_int_equal(octiga_forest_equals(shared, coarse), shared->num_global == total);
  num_merged += shared->num_global - total;

  assert_int_equal(octiga_forest_assemble(own, leaves, total - 1, &refused), OCTIGA_BAD_INPUT);
  leaves[total / 2].level++;
  assert_int_equal(octiga_forest_assemble(own, leaves, total, &refused), OCTIGA_BAD_INPUT);
  leaves[total / 2].patch = geometry->num_patches;
  assert_int_equal(octiga_forest_assemble(own, leaves, total, &refused), OCTIGA_BAD_INPUT);
  free(leaves);
  octiga_forest *forests[] = {shared, own, coarse, expected};
  for (int k = 0; k < 4; k++)
    octiga_forest_destroy(forests[k]);
}

static void test_coarsening_does_not_depend_on_the_partition(void **state) {
  (void)state;
  for_each_shape(check_coarsening);
  assert_true(num_merged > 100);
}

static int square_and_value(octiga_batch *batch, int component, double *values, void *field) {
  const double *u = octiga_batch_field(batch, field, 0, OCTIGA_VALUE);
  for (int i = 0; i < octiga_batch_count(batch); i++)
    values[i] = component == 0 ? u[i] * u[i] : u[i];
  return 0;
}

static void integrate(octiga_field *field, double integrals[2]) {
  ASSERT_OK(octiga_integrate(field->space, (octiga_region){0},
                             &(octiga_quantity){"u", 2, square_and_value, field}, integrals, NULL));
}

static octiga_field random_field(const octiga_space *space) {
  octiga_field field;
  ASSERT_OK(octiga_field_init(&field, space, 1));
  for (octiga_local dof = 0; dof < space->layout.num_local; dof++)
    field.values[dof] = 0.3 + octiga_noise((uint64_t)octiga_layout_id(&space->layout, dof));
  return field;
}

static void check_projection(const char *name, uint64_t seed) {
  octiga_geometry *geometry = load_example(name);
  octiga_forest *base = random_forest(MPI_COMM_WORLD, geometry, &seed);
  octiga_space *spaces[3] = {NULL};
  for (int k = 0; k < 3; k++) {
    octiga_forest *forest = k < 2 ? refine_at_random(base, &seed, 3, base->max_level + 1) : base;
    partition_at_random(&forest, &seed);
    ASSERT_OK(octiga_space_build(forest, &(octiga_space_settings){0}, &spaces[k]));
  }
  octiga_field fine = random_field(spaces[0]), coarse = random_field(spaces[2]), moved, exact, back;
  double before[2], after[2];
  ASSERT_OK(octiga_field_move(&fine, 1, 1e-4, spaces[1], &moved));
  integrate(&fine, before);
  integrate(&moved, after);
  assert_true(after[0] < before[0]);
  ASSERT_NEAR(after[1], before[1], 1e-13);

  ASSERT_OK(octiga_field_transfer(&coarse, spaces[0], &exact));
  ASSERT_OK(octiga_field_move(&exact, 1, 1e-13, spaces[2], &back));
  for (octiga_local dof = 0; dof < spaces[2]->layout.num_local; dof++)
    back.values[dof] -= coarse.values[dof];
  integrate(&back, after);
  /* Two quadratures of a curved map differ. */
  ASSERT_NEAR(sqrt(after[0]), 0, octiga_geometry_is_builtin(name) ? 1e-11 : 1e-3);
  double *arrays[] = {fine.values, coarse.values, moved.values, exact.values, back.values};
  for (int k = 0; k < 5; k++)
    free(arrays[k]);
  for (int k = 0; k < 3; k++)
    octiga_space_free(spaces[k]);
  octiga_geometry_destroy(geometry);
}

static void test_projection_keeps_integrals_and_what_the_space_holds(void **state) {
  (void)state;
  const char *const names[] = {"square", "lshape", "disc.txt", "hemisphere-band.txt", "cube"};
  for (int k = 0; k < 5 * count_seeds(); k++)
    check_projection(names[k % 5], k + 1);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_coarsening_does_not_depend_on_the_partition),
      cmocka_unit_test(test_projection_keeps_integrals_and_what_the_space_holds),
  };
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures != 0;
}
