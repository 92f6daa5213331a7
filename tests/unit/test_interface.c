/* The public interface, on problems whose solution is a cubic and so lies in the space. */
#include "test_interface_support.h"

#include <math.h>
#include <stdlib.h>

static const char *const shapes[2] = {"lshape", "cube"};
static const double round_off = 1e-9;

static int outflow(octiga_batch *batch, void *context) {
  (void)context;
  double *load = octiga_batch_load(batch, 0, OCTIGA_VALUE);
  for (int i = 0; i < octiga_batch_count(batch); i++) {
    const double x[3] = {octiga_batch_position(batch, 0)[i], octiga_batch_position(batch, 1)[i],
                         octiga_batch_position(batch, 2)[i]};
    load[i] = 3 * cubic_at(x, OCTIGA_VALUE);
    for (int j = 0; j < 3; j++)
      load[i] += cubic_at(x, OCTIGA_DX + j) * octiga_batch_normal(batch, j)[i];
  }
  add_constant(batch, 3, octiga_batch_matrix(batch, 0, OCTIGA_VALUE, 0, OCTIGA_VALUE));
  return octiga_batch_part(batch) != 2 && octiga_batch_part(batch) != 4;
}

static void test_poisson_with_robin_data_on_any_communicator(void **state) {
  (void)state;
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, world_rank() % 2, -world_rank(), &half);
  for (int k = 0; k < 2; k++) {
    model self;
    double estimate = 1;
    model_open(&self, half, shapes[(k + world_rank()) % 2], NULL, 1, poisson);
    ASSERT_OK(octiga_form_fix(
        self.form, self.dimension == 2 ? "[xmin, ymin, 5]" : "[1, 3, 5, zmax]", 0, cubic, NULL));
    ASSERT_OK(octiga_form_add_boundary(self.form, "[xmax, ymax]", outflow, NULL));
    ASSERT_OK(octiga_solver_solve(self.solver));
    ASSERT_NEAR(model_error(&self, 1), 0, round_off);
    ASSERT_OK(octiga_form_estimate(self.form, &estimate));
    ASSERT_NEAR(estimate, 0, 100 * round_off);
    assert_int_equal(octiga_solver_newton_steps(self.solver), 1);
    assert_true(octiga_solver_iterations(self.solver) > 0 &&
                octiga_solver_residual(self.solver) <= 1e-12);
    model_close(&self);
  }
  MPI_Comm_free(&half);
}

static bool gives_jacobian;

/* Component 0 has the reaction u^3 - cubic^3. Component 1 is 2 u, which makes the form asymmetric.
 */
static int nonlinear(octiga_batch *batch, void *context) {
  const double *u = octiga_batch_field(batch, ((const model *)context)->u, 0, OCTIGA_VALUE);
  double *exact = octiga_batch_scratch(batch),
         *residual = octiga_batch_residual(batch, 0, OCTIGA_VALUE);
  double *slope = gives_jacobian ? octiga_batch_jacobian(batch, 0, OCTIGA_VALUE, 0, OCTIGA_VALUE)
                                 : octiga_batch_scratch(batch);
  cubic(batch, 0, exact, NULL);
  for (int i = 0; i < octiga_batch_count(batch); i++) {
    residual[i] = 50 * (u[i] * u[i] * u[i] - exact[i] * exact[i] * exact[i]);
    slope[i] = 150 * u[i] * u[i];
  }
  add_constant(batch, 1, octiga_batch_matrix(batch, 1, OCTIGA_VALUE, 1, OCTIGA_VALUE));
  add_constant(batch, -2, octiga_batch_matrix(batch, 1, OCTIGA_VALUE, 0, OCTIGA_VALUE));
  return poisson(batch, NULL);
}

static void test_newton_with_and_without_a_jacobian(void **state) {
  (void)state;
  for (int k = 0; k < 2; k++) {
    int steps[2];
    for (int given = 0; given < 2; given++) {
      model self;
      gives_jacobian = given;
      model_open(&self, MPI_COMM_WORLD, shapes[k], "level: 0", 2, nonlinear);
      ASSERT_OK(octiga_form_fix(self.form, "all", 0, cubic, NULL));
      ASSERT_OK(octiga_solver_solve(self.solver));
      ASSERT_NEAR(model_error(&self, 2), 0, 10 * round_off);
      steps[given] = octiga_solver_newton_steps(self.solver);
      model_close(&self);
    }
    assert_in_range(steps[1], 3, 12);
    assert_in_range(steps[0], steps[1], steps[1] + 1);
  }
}

static const octiga_field *coefficient;

/* u = the coefficient, a field that is no unknown. */
static int follow(octiga_batch *batch, void *context) {
  (void)context;
  const double *given = octiga_batch_field(batch, coefficient, 0, OCTIGA_VALUE);
  double *load = octiga_batch_load(batch, 0, OCTIGA_VALUE);
  for (int i = 0; i < octiga_batch_count(batch); i++)
    load[i] = given[i];
  add_constant(batch, 1, octiga_batch_matrix(batch, 0, OCTIGA_VALUE, 0, OCTIGA_VALUE));
  return 0;
}

static int near_corner(octiga_batch *batch, int component, double *values, void *context) {
  (void)context;
  for (int i = 0; i < octiga_batch_count(batch); i++)
    values[i] =
        exp(20 * (octiga_batch_position(batch, component)[i] + octiga_batch_position(batch, 1)[i]));
  return 0;
}

static void test_fields_follow_the_mesh_and_serve_as_coefficients(void **state) {
  (void)state;
  for (int k = 0; k < 2; k++) {
    model self;
    octiga_field *other = NULL;
    model_open(&self, MPI_COMM_WORLD, shapes[k], "level: 0", 1, follow);
    ASSERT_OK(octiga_field_create(self.space, NULL, 1, &other));
    ASSERT_OK(octiga_field_project(other, cubic, NULL));
    coefficient = other;
    const int64_t cells = octiga_mesh_cells(self.mesh);
    for (int step = 0; step < 2; step++) {
      ASSERT_OK(octiga_space_estimate(self.space, near_corner, NULL, NULL));
      ASSERT_OK(octiga_mesh_refine(self.mesh, "fraction: 0.9"));
    }
    assert_int_equal(octiga_mesh_cells(self.mesh) - cells, k == 0 ? 3 + 3 : 7 + 2 * 7);
    ASSERT_OK(octiga_solver_solve(self.solver));
    assert_int_equal(octiga_solver_newton_steps(self.solver), 1);
    ASSERT_NEAR(model_error(&self, 1), 0, round_off);
    model_close(&self);
    octiga_field_destroy(other);
  }
}

static void test_each_rank_evaluates_its_own_points(void **state) {
  (void)state;
  for (int k = 0; k < 2; k++) {
    model self;
    model_open(&self, MPI_COMM_WORLD, shapes[k], NULL, 2, poisson);
    ASSERT_OK(octiga_field_project(self.u, cubic, NULL));
    enum { COUNT = 5 };
    const int count = world_rank() == 1 ? 0 : COUNT;
    double places[COUNT][3] = {{0}}, points[3 * COUNT], values[COUNT][2];
    uint64_t seed = world_rank();
    for (int i = 0; i < COUNT * self.dimension; i++)
      points[i] = places[i / self.dimension][i % self.dimension] =
          i < 3 ? 1 : random_between(&seed, 0, 1);
    for (int derivative = 0; derivative <= (k == 0 ? OCTIGA_DYY : OCTIGA_DZZ); derivative++) {
      ASSERT_OK(octiga_field_evaluate(self.u, derivative, count, points, values[0]));
      for (int i = 0; i < 2 * count; i++)
        ASSERT_NEAR(values[i / 2][i % 2], (1 + i % 2) * cubic_at(places[i / 2], derivative), 1e-6);
    }
    double integral = 0;
    ASSERT_OK(octiga_space_integrate(self.space, "xmax", cubic, NULL, &integral));
    ASSERT_NEAR(integral, k == 0 ? 1 : 1 + 1.0 / 6, 1e-13);
    model_close(&self);
  }
}

typedef struct assembly {
  int dimension;
  const double *coefficients; /* of all functions */
  double boundary;            /* the measure of part 2 */
} assembly;

static double bernstein(int b, double t) {
  return (b % 3 ? 3 : 1) * pow(t, b) * pow(1 - t, 3 - b);
}

static int check_element(const octiga_bezier *element, void *context) {
  assembly *self = context;
  const int size = self->dimension == 2 ? 16 : 64;
  const double t[3] = {0.2, 0.7, 0.4};
  double point[3], tangents[3][3], weight[4], value = 0;
  octiga_bezier_map(element, t, point, tangents, weight);
  for (int n = 0; n < element->num_functions * size; n++)
    value += self->coefficients[element->ids[n / size]] * element->extraction[n] *
             bernstein(n % 4, t[0]) * bernstein(n / 4 % 4, t[1]) *
             (size == 64 ? bernstein(n / 16 % 4, t[2]) : 1);
  if (element->parts[1] == 2)
    self->boundary += tangents[1][1] * (size == 64 ? tangents[2][2] : 1);
  return element->degree != 3 || fabs(value / weight[0] - cubic_at(point, OCTIGA_VALUE)) > 1e-7;
}

static void test_bezier_elements_give_the_field(void **state) {
  (void)state;
  for (int k = 0; k < 2; k++) {
    model self;
    octiga_field *projected = NULL;
    model_open(&self, MPI_COMM_WORLD, shapes[k], NULL, 1, poisson);
    ASSERT_OK(octiga_field_create(self.space, NULL, 1, &projected));
    ASSERT_OK(octiga_field_project(projected, cubic, NULL));
    int64_t first = 0;
    const int owned = octiga_space_owned_functions(self.space, &first);
    int total = 0;
    double *own = allocate(owned, sizeof *own);
    ASSERT_OK(octiga_field_get(projected, own));
    double *all = gather(MPI_COMM_WORLD, own, owned, sizeof *own, &total);
    assert_int_equal(total, octiga_space_functions(self.space));
    assembly visited = {self.dimension, all, 0};
    ASSERT_OK(octiga_space_visit(self.space, check_element, &visited));
    MPI_Allreduce(MPI_IN_PLACE, &visited.boundary, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    ASSERT_NEAR(visited.boundary, 1, 1e-13);
    ASSERT_OK(octiga_field_set(self.u, all + first));
    ASSERT_NEAR(model_error(&self, 1), 0, round_off);
    ASSERT_OK(octiga_field_copy(projected, self.u));
    free(own);
    free(all);
    octiga_field_destroy(projected);
    model_close(&self);
  }
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_poisson_with_robin_data_on_any_communicator),
      cmocka_unit_test(test_newton_with_and_without_a_jacobian),
      cmocka_unit_test(test_fields_follow_the_mesh_and_serve_as_coefficients),
      cmocka_unit_test(test_each_rank_evaluates_its_own_points),
      cmocka_unit_test(test_bezier_elements_give_the_field),
  };
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures != 0;
}
