/* A program's Dirichlet data and boundary terms that jump: on the slit of geometry/quarters.txt,
 * whose path is the argument, and at the corners of a cavity. It prints the solutions at points. */
#include <stdio.h>

#include <octiga/octiga.h>

static int laplace(octiga_batch *batch, void *context) {
  (void)context;
  for (int j = OCTIGA_DX; j <= OCTIGA_DY; j++)
    for (int i = 0; i < octiga_batch_count(batch); i++)
      octiga_batch_matrix(batch, 0, j, 0, j)[i] = 1;
  return 0;
}

static int upper_half(octiga_batch *batch, int component, double *values, void *context) {
  (void)component, (void)context;
  for (int i = 0; i < octiga_batch_count(batch); i++)
    values[i] = octiga_batch_position(batch, 1)[i] > 0 ? 1 : -1;
  return 0;
}

static int one(octiga_batch *batch, int component, double *values, void *context) {
  (void)component, (void)context;
  for (int i = 0; i < octiga_batch_count(batch); i++)
    values[i] = 1;
  return 0;
}

/* du/dn + u is 1 above the x axis and -1 below it. */
static int robin(octiga_batch *batch, void *context) {
  one(batch, 0, octiga_batch_matrix(batch, 0, OCTIGA_VALUE, 0, OCTIGA_VALUE), context);
  return upper_half(batch, 0, octiga_batch_load(batch, 0, OCTIGA_VALUE), context);
}

enum { SLIT_DIRICHLET, SLIT_ROBIN, CAVITY };

static int solve(int kind, const char *path) {
  const double points[2][4] = {{0.5, 1e-6, 0.5, -1e-6}, {0, 1, 0, 0.8}};
  double values[2];
  octiga_geometry *geometry = NULL;
  octiga_mesh *mesh = NULL;
  octiga_space *space = NULL;
  octiga_field *u = NULL;
  octiga_form *form = NULL;
  octiga_solver *solver = NULL;
  const int failed =
      octiga_geometry_create(MPI_COMM_WORLD, kind == CAVITY ? "square" : path,
                             kind == CAVITY ? NULL : "slit: [{patch: 1, side: 3}]", &geometry) ||
      octiga_mesh_create(MPI_COMM_WORLD, geometry, "level: 3", &mesh) ||
      octiga_space_create(mesh, NULL, &space) || octiga_field_create(space, "u", 1, &u) ||
      octiga_form_create(u, laplace, NULL, &form) ||
      (kind == SLIT_ROBIN
           ? octiga_form_add_boundary(form, "all", robin, NULL)
           : octiga_form_fix(form, "all", 0, kind == CAVITY ? NULL : upper_half, NULL)) ||
      (kind == CAVITY && octiga_form_fix(form, "ymax", 0, one, NULL)) ||
      octiga_solver_create(form, "tolerance: 1e-12", &solver) || octiga_solver_solve(solver) ||
      octiga_field_evaluate(u, OCTIGA_VALUE, 2, points[kind == CAVITY], values);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (failed)
    (void)fprintf(stderr, "%s\n", octiga_error_message());
  else if (rank == 0)
    printf("%.12f %.12f\n", values[0], values[1]);
  octiga_solver_destroy(solver);
  octiga_form_destroy(form);
  octiga_field_destroy(u);
  octiga_space_destroy(space);
  octiga_mesh_destroy(mesh);
  octiga_geometry_destroy(geometry);
  return failed;
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const int failed = argc != 2 || solve(SLIT_DIRICHLET, argv[1]) || solve(SLIT_ROBIN, argv[1]) ||
                     solve(CAVITY, NULL);
  MPI_Finalize();
  return failed;
}
