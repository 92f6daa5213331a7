/* form GEOMETRY LEVEL: the benchmark's Poisson problem as a user's form, with u = x^4 + y^2 z^3. */
#include <math.h>
#include <sys/resource.h>

#include <octiga/octiga.h>

static int terms(octiga_batch *batch, void *context) {
  (void)context;
  const double *xs = octiga_batch_position(batch, 0), *ys = octiga_batch_position(batch, 1),
               *zs = octiga_batch_position(batch, 2);
  double *load = octiga_batch_load(batch, 0, OCTIGA_VALUE), *diffusion[3];
  for (int j = 0; j < 3; j++)
    diffusion[j] = octiga_batch_matrix(batch, 0, OCTIGA_DX + j, 0, OCTIGA_DX + j);
  for (int i = 0, count = octiga_batch_count(batch); i < count; i++) {
    const double x = xs[i], y = ys[i], z = zs[i], k = 2 + x * y + z;
    diffusion[0][i] = diffusion[1][i] = diffusion[2][i] = k;
    load[i] = -k * (12 * x * x + 2 * z * z * z + 6 * y * y * z) - 4 * y * x * x * x -
              2 * x * y * z * z * z - 3 * y * y * z * z;
  }
  return 0;
}

/* Component 0 is u, and the next three are its derivatives. */
static int exact(octiga_batch *batch, int component, double *values, void *context) {
  (void)context;
  const double *xs = octiga_batch_position(batch, 0), *ys = octiga_batch_position(batch, 1),
               *zs = octiga_batch_position(batch, 2);
  for (int i = 0; i < octiga_batch_count(batch); i++) {
    const double x = xs[i], y = ys[i], z = zs[i];
    values[i] = (double[]){x * x * x * x + y * y * z * z * z, 4 * x * x * x, 2 * y * z * z * z,
                           3 * y * y * z * z}[component];
  }
  return 0;
}

typedef struct norm {
  const octiga_field *u;
  int first, last; /* derivatives */
  double square;
} norm;

static int square_error(octiga_batch *batch, int component, double *values, void *context) {
  const norm *wanted = context;
  for (int k = wanted->first; k <= wanted->last; k++) {
    const double *computed = octiga_batch_field(batch, wanted->u, component, k);
    double *truth = octiga_batch_scratch(batch);
    exact(batch, k, truth, NULL);
    for (int i = 0; i < octiga_batch_count(batch); i++)
      values[i] += (computed[i] - truth[i]) * (computed[i] - truth[i]);
  }
  return 0;
}

static int report(int rank, const octiga_space *space, const octiga_field *u, int iterations,
                  double seconds) {
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  double bytes = 1024.0 * (double)usage.ru_maxrss;
  MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  MPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  norm l2 = {u, OCTIGA_VALUE, OCTIGA_VALUE, 0}, h1 = {u, OCTIGA_DX, OCTIGA_DZ, 0};
  if (octiga_space_integrate(space, NULL, square_error, &l2, &l2.square) ||
      octiga_space_integrate(space, NULL, square_error, &h1, &h1.square))
    return 1;
  if (rank == 0)
    printf("{\"dofs\": %lld, \"seconds\": %g, \"iterations\": %d, \"l2_error\": %g, \"h1_error\": "
           "%g, \"peak_memory_bytes\": %.0f}\n",
           (long long)octiga_space_functions(space), seconds, iterations, sqrt(l2.square),
           sqrt(h1.square), bytes);
  return 0;
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  char options[64];
  (void)snprintf(options, sizeof options, "level: %s", argc > 2 ? argv[2] : "6");
  octiga_geometry *geometry = NULL;
  octiga_mesh *mesh = NULL;
  octiga_space *space = NULL;
  octiga_field *u = NULL;
  octiga_form *form = NULL;
  octiga_solver *solver = NULL;
  int failed = octiga_geometry_create(MPI_COMM_WORLD, argc > 1 ? argv[1] : "cube", NULL, &geometry);
  const double start = MPI_Wtime();
  failed = failed || octiga_mesh_create(MPI_COMM_WORLD, geometry, options, &mesh) ||
           octiga_space_create(mesh, NULL, &space) || octiga_field_create(space, NULL, 1, &u) ||
           octiga_form_create(u, terms, NULL, &form) ||
           octiga_form_fix(form, "all", 0, exact, NULL) ||
           octiga_solver_create(form, NULL, &solver) || octiga_solver_solve(solver) ||
           report(rank, space, u, octiga_solver_iterations(solver), MPI_Wtime() - start);
  if (failed && rank == 0)
    (void)fprintf(stderr, "%s\n", octiga_error_message());
  octiga_solver_destroy(solver);
  octiga_form_destroy(form);
  octiga_field_destroy(u);
  octiga_space_destroy(space);
  octiga_mesh_destroy(mesh);
  octiga_geometry_destroy(geometry);
  MPI_Finalize();
  return failed;
}
