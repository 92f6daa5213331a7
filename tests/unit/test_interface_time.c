/* Time steps, coarsening and checkpoints through the public interface. */
#include "test_interface_support.h"

#include <math.h>
#include <string.h>

static int failure;

/* u du/dt = -u^3 for component 0, and dv/dt = u for component 1. From 1 and 0, these are
 * 1 / (1 + t) and log(1 + t). */
static int decay(octiga_batch *batch, void *context) {
  const double *u = octiga_batch_field(batch, ((model *)context)->u, 0, OCTIGA_VALUE);
  double *mass = octiga_batch_mass(batch, 0, OCTIGA_VALUE, 0, OCTIGA_VALUE),
         *residual = octiga_batch_residual(batch, 0, OCTIGA_VALUE);
  for (int i = 0; i < octiga_batch_count(batch); i++) {
    mass[i] = u[i];
    residual[i] = u[i] * u[i] * u[i];
  }
  add_constant(batch, 1, octiga_batch_mass(batch, 1, OCTIGA_VALUE, 1, OCTIGA_VALUE));
  add_constant(batch, -1, octiga_batch_matrix(batch, 1, OCTIGA_VALUE, 0, OCTIGA_VALUE));
  return failure;
}

static int start(octiga_batch *batch, int component, double *values, void *context) {
  (void)context;
  add_constant(batch, component == 0, values);
  return 0;
}

static double decay_error(int steps) {
  model self;
  model_open(&self, MPI_COMM_WORLD, "square", "level: 0", 2, decay);
  ASSERT_OK(octiga_field_project(self.u, start, NULL));
  for (int k = 0; k < steps; k++) {
    failure = 1;
    ASSERT_FAILS(octiga_solver_advance(self.solver, 7), OCTIGA_FAILURE, "returned 1");
    failure = 0;
    ASSERT_OK(octiga_solver_advance(self.solver, (k % 2 ? 0.6 : 0.4) / steps));
  }
  ASSERT_NEAR(octiga_field_time(self.u), 0.5, 1e-15);
  double values[2];
  ASSERT_OK(octiga_field_evaluate(self.u, OCTIGA_VALUE, 1, (const double[]){0.3, 0.4}, values));
  model_close(&self);
  return hypot(values[0] - 1 / 1.5, values[1] - log(1.5));
}

static void test_uneven_steps_of_a_nonlinear_system_are_of_second_order(void **state) {
  (void)state;
  ASSERT_NEAR(log2(decay_error(10) / decay_error(20)), 2, 0.15);
}

/* Its solution is t times the cubic, which the scheme holds exactly. */
static int growth(octiga_batch *batch, void *context) {
  poisson(batch, NULL);
  double *load = octiga_batch_load(batch, 0, OCTIGA_VALUE);
  for (int i = 0; i < octiga_batch_count(batch); i++)
    load[i] *= octiga_field_time(((model *)context)->u);
  add_constant(batch, 1, octiga_batch_mass(batch, 0, OCTIGA_VALUE, 0, OCTIGA_VALUE));
  return cubic(batch, 0, load, NULL);
}

static int grown(octiga_batch *batch, int component, double *values, void *field) {
  cubic(batch, component, values, NULL);
  for (int i = 0; i < octiga_batch_count(batch); i++)
    values[i] *= octiga_field_time(field);
  return 0;
}

static int rate_error(octiga_batch *batch, int component, double *values, void *field) {
  const double *rate = octiga_batch_rate(batch, field, component, OCTIGA_VALUE);
  cubic(batch, component, values, NULL);
  for (int i = 0; i < octiga_batch_count(batch); i++)
    values[i] = fabs(values[i] - rate[i]);
  return 0;
}

static void open_growth(model *self, MPI_Comm comm, const char *shape, octiga_output **output) {
  model_open(self, comm, shape, NULL, 1, growth);
  ASSERT_OK(octiga_form_fix(self->form, "all", 0, grown, self->u));
  ASSERT_OK(octiga_output_create(self->space, shape, output));
}

static void finish_growth(model *self, octiga_output *output) {
  double error = 1;
  ASSERT_OK(octiga_solver_solve(self->solver));
  ASSERT_OK(octiga_solver_advance(self->solver, 0.7));
  ASSERT_NEAR(model_error(self, 1), 0, 1e-9);
  ASSERT_OK(octiga_space_integrate(self->space, NULL, rate_error, self->u, &error));
  ASSERT_NEAR(error, 0, 1e-9);
  octiga_output_destroy(output);
  model_close(self);
}

static void test_the_past_follows_the_mesh_and_comes_back_on_other_ranks(void **state) {
  (void)state;
  for (int solid = 0; solid < 2; solid++) {
    model self;
    octiga_output *output = NULL;
    double numbers[2] = {3, -0.25};
    int found = 1;
    open_growth(&self, MPI_COMM_WORLD, solid ? "cube" : "square", &output);
    ASSERT_OK(octiga_output_restart(output, 2, numbers, NULL, &found));
    assert_false(found);
    ASSERT_OK(octiga_solver_advance(self.solver, 0.1));
    ASSERT_OK(octiga_solver_advance(self.solver, 0.2));
    const int64_t before = octiga_mesh_cells(self.mesh);
    ASSERT_OK(octiga_mesh_adapt(self.mesh, "marking: tolerance, tolerance: 1"));
    const int64_t cells = octiga_mesh_cells(self.mesh);
    assert_in_range(cells, 4 << solid, before - 1);
    ASSERT_OK(octiga_output_checkpoint(output, 2, numbers));
    finish_growth(&self, output);

    open_growth(&self, MPI_COMM_SELF, solid ? "cube" : "square", &output);
    ASSERT_OK(octiga_output_restart(output, 2, memset(numbers, 0, sizeof numbers), NULL, &found));
    assert_true(found && numbers[0] == 3 && numbers[1] == -0.25);
    assert_int_equal(octiga_mesh_cells(self.mesh), cells);
    finish_growth(&self, output);
  }
}

static void test_bad_calls(void **state) {
  (void)state;
  model self;
  octiga_output *output = NULL;
  octiga_field *other = NULL;
  int found = 0;
  open_growth(&self, MPI_COMM_WORLD, "lshape", &output);
  ASSERT_BAD(octiga_solver_advance(self.solver, NAN), "must be from 1e-100");
  ASSERT_OK(octiga_solver_advance(self.solver, 0.3));
  ASSERT_BAD(octiga_solver_advance(self.solver, 1e-20), "is lost in the time 0.3");
  ASSERT_BAD(octiga_mesh_refine(self.mesh, "coarsen: 0.1"), "only for octiga_mesh_adapt");
  ASSERT_BAD(octiga_mesh_adapt(self.mesh, "coarsen: 1"), "coarsen: must be");
  ASSERT_OK(octiga_output_write_at(output, 0.3));
  ASSERT_BAD(octiga_output_write_at(output, 0.3), "that of the step before is 0.3");
  ASSERT_BAD(octiga_output_show(output, INFINITY), "not finite");
  ASSERT_BAD(octiga_output_connect(output, "absent.py"), "cannot open the script");
  ASSERT_BAD(octiga_output_checkpoint(output, 1, NULL), "numbers is NULL");
  ASSERT_OK(octiga_output_checkpoint(output, 0, NULL));
  ASSERT_BAD(octiga_output_restart(output, 1, &(double){0}, NULL, &found), "it has numbers=0");
  ASSERT_OK(octiga_field_create(self.space, NULL, 1, &other));
  ASSERT_BAD(octiga_output_restart(output, 0, NULL, NULL, &found), "it has 1 fields, and not 2");
  octiga_field_destroy(other);
  finish_growth(&self, output);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_uneven_steps_of_a_nonlinear_system_are_of_second_order),
      cmocka_unit_test(test_the_past_follows_the_mesh_and_comes_back_on_other_ranks),
      cmocka_unit_test(test_bad_calls),
  };
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures != 0;
}
