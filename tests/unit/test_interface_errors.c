/* Every rank gets the same error from the public interface, and the objects go on working. */
#include "test_interface_support.h"

#include <math.h>
#include <string.h>

static void assert_still_solves(model *self) {
  ASSERT_OK(octiga_form_fix(self->form, "all", OCTIGA_ALL_COMPONENTS, cubic, NULL));
  ASSERT_OK(octiga_solver_solve(self->solver));
  ASSERT_NEAR(model_error(self, 1), 0, 1e-9);
  model_close(self);
}

static void test_null_handles(void **state) {
  (void)state;
  model made = {.u = (octiga_field *)state};
  octiga_geometry *geometry = NULL;
  octiga_output *output = NULL;
  ASSERT_BAD(octiga_geometry_create(MPI_COMM_NULL, "square", NULL, &geometry), "MPI_COMM_NULL");
  ASSERT_BAD(octiga_geometry_create(MPI_COMM_WORLD, NULL, NULL, &geometry), "name is NULL");
  ASSERT_BAD(octiga_mesh_create(MPI_COMM_WORLD, NULL, NULL, &made.mesh), "geometry is NULL");
  ASSERT_BAD(octiga_mesh_refine(NULL, NULL), "octiga_mesh_refine: mesh is NULL");
  ASSERT_BAD(octiga_space_create(NULL, NULL, &made.space), "mesh is NULL");
  ASSERT_BAD(octiga_space_visit(NULL, NULL, NULL), "space is NULL");
  ASSERT_BAD(octiga_field_create(NULL, "u", 1, &made.u), "space is NULL");
  ASSERT_BAD(octiga_field_copy(NULL, NULL), "field is NULL");
  ASSERT_BAD(octiga_form_create(NULL, poisson, NULL, &made.form), "unknown is NULL");
  ASSERT_BAD(octiga_solver_create(NULL, NULL, &made.solver), "form is NULL");
  ASSERT_BAD(octiga_solver_solve(NULL), "solver is NULL");
  ASSERT_BAD(octiga_output_create(NULL, "out", &output), "space is NULL");
  assert_null(made.u);
  assert_int_equal(octiga_mesh_cells(NULL) + octiga_space_functions(NULL), 0);
  model_close(&made);
}

static void test_bad_arguments(void **state) {
  (void)state;
  model self, other;
  model_open(&self, MPI_COMM_WORLD, "square", "level: 1", 1, poisson);
  model_open(&other, MPI_COMM_WORLD, "square", "level: 1", 1, poisson);
  octiga_space *space = NULL;
  octiga_field *field = NULL;
  octiga_solver *solver = NULL;
  octiga_output *output = NULL;
  const double outside[2] = {world_rank() == 0 ? 2 : 0.5, 0.5};
  double value = 0;
  ASSERT_BAD(octiga_field_copy(self.u, other.u), "differ in their space");
  ASSERT_BAD(octiga_space_create(self.mesh, NULL, &space), "has a space already");
  ASSERT_BAD(octiga_field_create(self.space, "u", 1, &field), "has a field 'u' already");
  ASSERT_BAD(octiga_field_create(self.space, "a<b", 1, &field), "ASCII letters");
  ASSERT_BAD(octiga_field_create(self.space, "v", 0, &field), "0 components");
  ASSERT_BAD(octiga_field_evaluate(self.u, 0, 1, outside, &value), "(2, 0.5, 0) lies outside");
  ASSERT_BAD(octiga_form_fix(self.form, "top", 0, NULL, NULL), "no part 'top'; it has 1 (xmin)");
  ASSERT_BAD(octiga_form_fix(self.form, "all", 1, NULL, NULL), "the component is 1");
  ASSERT_BAD(octiga_form_add_boundary(self.form, "all", world_rank() ? poisson : NULL, NULL),
             "terms is NULL");
  ASSERT_BAD(octiga_solver_create(self.form, "tolerence: 1e-3", &solver),
             "did you mean 'tolerance'?");
  ASSERT_BAD(octiga_solver_create(self.form, "tolerance: [", &solver), "octiga_solver_create");
  ASSERT_BAD(octiga_mesh_refine(self.mesh, "steps: 3"), "adapt.steps: is only for case files");
  ASSERT_BAD(octiga_output_create(self.space, "/dev/null/out", &output), "/dev/null/out");
  ASSERT_FAILS(octiga_form_export(self.form, "absent/A.mtx", "b.mtx"), OCTIGA_FAILURE,
               "absent/A.mtx");
  if (octiga_mesh_local_cells(self.mesh) > 0)
    octiga_mesh_indicators(self.mesh)[0] = NAN;
  ASSERT_BAD(octiga_mesh_refine(self.mesh, NULL), "must be finite");
  model_close(&other);
  assert_still_solves(&self);
}

static enum { NONE, CODE, NOT_FINITE, FOREIGN_FIELD, NO_NORMAL } fault;
static const octiga_field *foreign;

/* Only in the last cell, and so on one rank. */
static int misbehave(octiga_batch *batch, int component, double *values, void *context) {
  (void)context;
  const int last = octiga_batch_count(batch) - 1;
  cubic(batch, component, values, NULL);
  if (octiga_batch_position(batch, 0)[last] + octiga_batch_position(batch, 1)[last] < 1.8)
    return 0;
  if (fault == NOT_FINITE)
    values[last] = NAN;
  if (fault == FOREIGN_FIELD)
    values[last] = octiga_batch_field(batch, foreign, 0, OCTIGA_VALUE)[last];
  if (fault == NO_NORMAL)
    values[last] = octiga_batch_normal(batch, 0)[last];
  return fault == CODE ? 42 : 0;
}

static int faulty_terms(octiga_batch *batch, void *context) {
  return fault == NONE ? poisson(batch, context)
                       : misbehave(batch, 0, octiga_batch_load(batch, 0, OCTIGA_VALUE), NULL);
}

static void test_a_callback_fails_on_one_rank(void **state) {
  (void)state;
  static const char *const causes[] = {NULL, "returned 42", "is NaN at", "of another space",
                                       "not on the boundary"};
  model self, other;
  model_open(&self, MPI_COMM_WORLD, "square", "level: 2", 1, faulty_terms);
  model_open(&other, MPI_COMM_WORLD, "square", "level: 2", 1, poisson);
  ASSERT_OK(octiga_field_project(self.u, cubic, NULL));
  ASSERT_OK(octiga_form_fix(other.form, "all", 0, misbehave, NULL));
  foreign = other.u;
  double value = 0;
  for (fault = CODE; fault <= NO_NORMAL; fault++) {
    const octiga_status status = fault == CODE ? OCTIGA_FAILURE : OCTIGA_BAD_INPUT;
    ASSERT_FAILS(octiga_solver_solve(self.solver), status, causes[fault]);
    ASSERT_FAILS(octiga_form_estimate(self.form, &value), status, causes[fault]);
    ASSERT_FAILS(octiga_field_project(self.u, misbehave, NULL), status, causes[fault]);
    ASSERT_FAILS(octiga_space_integrate(self.space, NULL, misbehave, NULL, &value), status,
                 causes[fault]);
    if (fault != NO_NORMAL)
      ASSERT_FAILS(octiga_solver_solve(other.solver), status,
                   fault == FOREIGN_FIELD ? "cannot read fields" : causes[fault]);
  }
  fault = NONE;
  ASSERT_NEAR(model_error(&self, 1), 0, 1e-9);
  assert_still_solves(&self);
  assert_still_solves(&other);
}

static int loose_body(octiga_batch *batch, void *context) {
  (void)context;
  for (int a = 0; a < 2; a++)
    for (int b = 0; b < 2; b++) {
      add_constant(batch, 1, octiga_batch_matrix(batch, a, OCTIGA_DX + b, a, OCTIGA_DX + b));
      add_constant(batch, 1, octiga_batch_matrix(batch, a, OCTIGA_DX + b, b, OCTIGA_DX + a));
    }
  add_constant(batch, 1, octiga_batch_load(batch, 0, OCTIGA_VALUE));
  return 0;
}

/* Past its turning point, Bratu's problem has no solution. */
static int runaway(octiga_batch *batch, void *context) {
  const double *u = octiga_batch_field(batch, ((const model *)context)->u, 0, OCTIGA_VALUE);
  for (int i = 0; i < octiga_batch_count(batch); i++)
    octiga_batch_residual(batch, 0, OCTIGA_VALUE)[i] = -30 * exp(u[i]);
  return poisson(batch, NULL);
}

static void test_problems_without_a_solution(void **state) {
  (void)state;
  model self;
  model_open(&self, MPI_COMM_WORLD, "square", "level: 2", 1, poisson);
  ASSERT_BAD(octiga_solver_solve(self.solver), "the form has no solution");
  assert_still_solves(&self);

  model_open(&self, MPI_COMM_WORLD, "square", "level: 2", 2, loose_body);
  ASSERT_BAD(octiga_solver_solve(self.solver), "the form is singular");
  ASSERT_OK(octiga_form_fix(self.form, "xmin", 1, NULL, NULL));
  ASSERT_OK(octiga_form_fix(self.form, "ymin", 0, NULL, NULL));
  ASSERT_FAILS(octiga_solver_solve(self.solver), OCTIGA_FAILURE, "singular");
  ASSERT_OK(octiga_form_fix(self.form, "xmin", 0, NULL, NULL));
  ASSERT_OK(octiga_solver_solve(self.solver));
  model_close(&self);

  model_open(&self, MPI_COMM_WORLD, "square", "level: 1", 1, runaway);
  ASSERT_OK(octiga_form_fix(self.form, "all", 0, NULL, NULL));
  ASSERT_FAILS(octiga_solver_solve(self.solver), OCTIGA_FAILURE, "did not converge");
  double value = 1;
  ASSERT_OK(octiga_field_evaluate(self.u, OCTIGA_VALUE, 1, (const double[2]){0.5, 0.5}, &value));
  ASSERT_NEAR(value, 0, 0);
  model_close(&self);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_null_handles),
      cmocka_unit_test(test_bad_arguments),
      cmocka_unit_test(test_a_callback_fails_on_one_rank),
      cmocka_unit_test(test_problems_without_a_solution),
  };
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures != 0;
}
