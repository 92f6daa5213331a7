#include "test_interface_support.h"

#include <math.h>
#include <string.h>

void model_open(model *self, MPI_Comm comm, const char *shape, const char *mesh, int components,
                octiga_terms *terms) {
  octiga_geometry *geometry = NULL;
  ASSERT_OK(octiga_geometry_create(comm, shape, NULL, &geometry));
  self->dimension = octiga_geometry_dimension(geometry);
  const char *graded = self->dimension == 2 ? "level: 1, points: [{at: [0.3, 0.9], level: 4}]"
                                            : "level: 1, points: [{at: [0.3, 0.9, 0.6], level: 2}]";
  ASSERT_OK(octiga_mesh_create(comm, geometry, mesh ? mesh : graded, &self->mesh));
  octiga_geometry_destroy(geometry);
  ASSERT_OK(octiga_space_create(self->mesh, NULL, &self->space));
  ASSERT_OK(octiga_field_create(self->space, "u", components, &self->u));
  ASSERT_OK(octiga_form_create(self->u, terms, self, &self->form));
  ASSERT_OK(octiga_solver_create(self->form, "tolerance: 1e-12", &self->solver));
}

void model_close(model *self) {
  octiga_mesh_destroy(self->mesh);
  octiga_space_destroy(self->space);
  octiga_field_destroy(self->u);
  octiga_form_destroy(self->form);
  octiga_solver_destroy(self->solver);
}

double cubic_at(const double x[3], int derivative) {
  const double jet[] = {1 + x[0] * x[0] * x[0] - 2 * x[0] * x[1] + x[1] * x[2] * x[2],
                        3 * x[0] * x[0] - 2 * x[1],
                        x[2] * x[2] - 2 * x[0],
                        2 * x[1] * x[2],
                        6 * x[0],
                        -2,
                        0,
                        0,
                        2 * x[2],
                        2 * x[1]};
  return jet[derivative];
}

static void fill_cubic(octiga_batch *batch, int derivative, double factor, double *values) {
  for (int i = 0; i < octiga_batch_count(batch); i++) {
    double x[3];
    for (int j = 0; j < 3; j++)
      x[j] = octiga_batch_position(batch, j)[i];
    values[i] += factor * cubic_at(x, derivative);
  }
}

int cubic(octiga_batch *batch, int component, double *values, void *context) {
  (void)context;
  fill_cubic(batch, OCTIGA_VALUE, component + 1, values);
  return 0;
}

typedef struct choice {
  const octiga_field *u;
  int component;
} choice;

static int square_error(octiga_batch *batch, int component, double *values, void *context) {
  (void)component;
  const choice *chosen = context;
  const double *u = octiga_batch_field(batch, chosen->u, chosen->component, OCTIGA_VALUE);
  cubic(batch, chosen->component, values, NULL);
  for (int i = 0; i < octiga_batch_count(batch); i++)
    values[i] = (values[i] - u[i]) * (values[i] - u[i]);
  return 0;
}

double model_error(const model *self, int components) {
  double largest = 0, square = 0;
  for (int c = 0; c < components; c++) {
    ASSERT_OK(
        octiga_space_integrate(self->space, NULL, square_error, &(choice){self->u, c}, &square));
    largest = fmax(largest, square);
  }
  return sqrt(largest);
}

void add_constant(const octiga_batch *batch, double constant, double *values) {
  for (int i = 0; i < octiga_batch_count(batch); i++)
    values[i] += constant;
}

int poisson(octiga_batch *batch, void *context) {
  (void)context;
  for (int j = 0; j < octiga_batch_dimension(batch); j++) {
    add_constant(batch, 1, octiga_batch_matrix(batch, 0, OCTIGA_DX + j, 0, OCTIGA_DX + j));
    fill_cubic(batch, octiga_second(j, j), -1, octiga_batch_load(batch, 0, OCTIGA_VALUE));
  }
  return 0;
}

int world_rank(void) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

void assert_message(const char *cause) {
  char first[1024];
  (void)snprintf(first, sizeof first, "%s", octiga_error_message());
  MPI_Bcast(first, sizeof first, MPI_CHAR, 0, MPI_COMM_WORLD);
  assert_string_equal(first, octiga_error_message());
  if (!strstr(first, cause))
    fail_msg("\"%s\" lacks \"%s\"", first, cause);
}
