#include "cli/commands.h"

#include "base/utf8.h"
#include "geometry/tspline_geometry.h"
#include "output/export.h"
#include "space/tmesh.h"
#include "tmesh/trials.h"

static octiga_status print_mesh(const octiga_tmesh *mesh) {
  octiga_tanchors anchors = {0};
  octiga_rectangles elements = {0};
  int junctions = 0;
  for (octiga_junction at = {.at = -1, .side = 1}; octiga_tmesh_next_junction(mesh, &at);)
    junctions++;
  octiga_status status = octiga_tmesh_anchors(mesh, &anchors);
  if (status == OCTIGA_OK)
    status = octiga_tmesh_elements(mesh, &elements);
  if (status == OCTIGA_OK)
    (void)printf("degrees     %d, %d\nfunctions   %zu\nelements    %zu\njunctions   %d\n",
                 mesh->degrees[0], mesh->degrees[1], anchors.count, elements.items.count,
                 junctions);
  for (int k = OCTIGA_AS; status == OCTIGA_OK && k >= OCTIGA_AS_PLUS_PLUS; k--) {
    const bool is_suitable = octiga_tmesh_check(mesh, (octiga_tmesh_algorithm)k) == OCTIGA_OK;
    (void)printf("%-12s%s%s\n", octiga_tmesh_algorithm_names[k],
                 is_suitable ? "yes" : "no: ", is_suitable ? "" : octiga_error_message());
  }
  octiga_junction gap;
  if (status == OCTIGA_OK && octiga_tmesh_has_knot_gap(mesh, &gap))
    (void)printf("gaps        inside a repeated knot, the first at %s\n",
                 octiga_junction_label(mesh, gap).text);
  free(anchors.data);
  octiga_rectangles_release(&elements);
  return status == OCTIGA_OK ? cli_flush() : status;
}

static octiga_status check_and_write(const octiga_geometry *geometry, const tmesh_request *request,
                                     octiga_tmesh *mesh) {
  const octiga_tmesh_algorithm algorithm =
      request->repair && octiga_same_word(request->repair, "as") ? OCTIGA_AS : OCTIGA_AS_PLUS_PLUS;
  if (octiga_geometry_is_fitted(geometry))
    return OCTIGA_REFUSE("%s is a fitted map, which has no T-mesh", geometry->name);
  if (octiga_geometry_is_imported(geometry))
    return OCTIGA_REFUSE("%s is a Bézier extraction, which has no T-mesh", geometry->name);
  if (geometry->tspline)
    OCTIGA_TRY(octiga_tmesh_copy(&geometry->tspline->mesh, false, mesh));
  else
    OCTIGA_TRY(octiga_space_first_tmesh(geometry, &(octiga_space_settings){.degree = 3}, mesh));
  if (request->repair && octiga_tmesh_check(mesh, algorithm) != OCTIGA_OK)
    OCTIGA_TRY(octiga_tmesh_repair(mesh, algorithm));
  if (request->repair && octiga_tmesh_has_knot_gap(mesh, NULL))
    OCTIGA_TRY(octiga_tmesh_refine(mesh, algorithm, &(octiga_insertions){0}));
  if (request->output && !request->repair && octiga_tmesh_check(mesh, OCTIGA_AS) != OCTIGA_OK &&
      octiga_tmesh_check(mesh, OCTIGA_AS_PLUS_PLUS) != OCTIGA_OK)
    return OCTIGA_REFUSE("%s is neither AS nor AS++, so --output needs --repair", geometry->name);
  if (request->output)
    OCTIGA_TRY(octiga_tmesh_write(geometry, mesh, NULL, request->output));
  if (request->svg)
    OCTIGA_TRY(octiga_tmesh_draw_svg(mesh, NULL, request->svg));
  return print_mesh(mesh);
}

static octiga_status process_file(const char *path, const tmesh_request *request) {
  if (request->repair && !octiga_same_word(request->repair, "as") &&
      !octiga_same_word(request->repair, "as++"))
    return OCTIGA_REFUSE("--repair must be as or as++, not '%s'", request->repair);
  if (request->output && !info_has_ending(request->output, ".tmesh"))
    return OCTIGA_REFUSE("--output needs a file name that ends in .tmesh");
  if (request->svg && !info_has_ending(request->svg, ".svg"))
    return OCTIGA_REFUSE("--svg needs a file name that ends in .svg");
  octiga_geometry *geometry = NULL;
  octiga_tmesh mesh = {0};
  OCTIGA_TRY(octiga_geometry_load(MPI_COMM_NULL, path, NULL, &geometry));
  const octiga_status status = check_and_write(geometry, request, &mesh);
  octiga_tmesh_release(&mesh);
  octiga_geometry_destroy(geometry);
  return status;
}

/* AS++ against each of the two other algorithms, by whether it adds fewer, as many or more points:
 * the number of such trials, and the sum of their differences relative to the points that bisection
 * adds. */
typedef double trial_outcomes[2][3][2];

static void print_outcomes(trial_outcomes sums, long count) {
  static const char *const relations[3] = {"fewer", "equal", "more"};
  (void)printf("as++ needs  than       trials  difference\n");
  for (int k = 0; k < 6; k++) {
    const double *sum = sums[k / 3][k % 3];
    (void)printf("%-12s%-10s %5.1f%% %10.1f%%\n", relations[k % 3],
                 octiga_tmesh_algorithm_names[1 + k / 3], 100 * sum[0] / (double)count,
                 sum[0] > 0 ? 100 * sum[1] / sum[0] : 0);
  }
}

static octiga_status compare(MPI_Comm comm, int rank, const char *trials) {
  char *end = NULL;
  const long count = strtol(trials, &end, 10);
  if (*end || count < 1 || count > 100000000)
    return OCTIGA_REFUSE("--trials must be a whole number from 1 to 100000000, not '%s'", trials);
  int ranks = 1;
  MPI_Comm_size(comm, &ranks);
  trial_outcomes sums = {{{0}}};
  octiga_status status = OCTIGA_OK;
  for (long n = rank; status == OCTIGA_OK && n < count; n += ranks) {
    octiga_trial trial = {0};
    status = octiga_trial_run((uint64_t)n, &trial);
    for (int k = 0; status == OCTIGA_OK && k < 2; k++) {
      const int64_t more = trial.added[OCTIGA_AS_PLUS_PLUS] - trial.added[1 + k];
      double *sum = sums[k][1 + OCTIGA_COMPARE(more, 0)];
      sum[0]++;
      sum[1] += (double)llabs(more) / (double)trial.asked;
    }
  }
  OCTIGA_TRY(octiga_agree(comm, status));
  MPI_Allreduce(MPI_IN_PLACE, sums, sizeof sums / (sizeof(double)), MPI_DOUBLE, MPI_SUM, comm);
  if (rank == 0)
    print_outcomes(sums, count);
  return octiga_agree(comm, cli_flush());
}

octiga_status tmesh_execute(MPI_Comm comm, const char *path, const tmesh_request *request) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  if (request->trials)
    return path || request->repair || request->output || request->svg
               ? OCTIGA_REFUSE("--trials takes no file and no other option")
               : compare(comm, rank, request->trials);
  return octiga_agree(comm, rank == 0 ? process_file(path, request) : OCTIGA_OK);
}
