/* Runs a case file: the adaptive loop, and the output after each step. */
#include <string.h>

#include "adapt/loop.h"
#include "adapt/spread.h"
#include "api/options.h"
#include "output/basis.h"
#include "output/catalyst.h"
#include "output/file.h"
#include "output/measurements.h"
#include "output/picture.h"
#include "output/report.h"
#include "output/table.h"
#include "physics/solve.h"

typedef struct run {
  const char *path;
  const octiga_output_settings *output;
  octiga_loop loop;
  octiga_table table;
  octiga_report *report;
  octiga_vtk *vtk;
  octiga_catalyst catalyst;
} run;

static int read_error(octiga_batch *batch, int component, double *values, void *context) {
  const octiga_solution *solution = context;
  const double *computed = octiga_batch_field(batch, &solution->field, component, OCTIGA_VALUE);
  octiga_function_evaluate_unchecked(octiga_problem_component(solution->problem, component)->exact,
                                     batch->places, values);
  for (int i = 0; i < batch->places->count; i++)
    values[i] = computed[i] - values[i];
  return 0;
}

/* A pipeline's failure ends the pipeline, and not the run. */
static void note_catalyst(run *run, octiga_status status) {
  if (status == OCTIGA_OK)
    return;
  octiga_warn(run->loop.warnings, "%s: step %d: %s; the run goes on without Catalyst",
              run->output->catalyst_origin, run->loop.num_steps - 1, octiga_error_message());
  octiga_report_note_catalyst(run->report, octiga_error_message());
}

static octiga_status write_fields(run *run, octiga_step *step) {
  octiga_loop *loop = &run->loop;
  const bool is_last = loop->stopped_by;
  octiga_quantity quantities[OCTIGA_MAX_QUANTITIES + 1];
  int count = octiga_problem_quantities(&loop->solution, quantities);
  OCTIGA_TRY(octiga_report_quantities(run->report, run->output, loop->space, count, quantities));
  if (loop->problem->exact)
    quantities[count++] =
        (octiga_quantity){"error", loop->solution.field.components, read_error, &loop->solution};
  const octiga_scene scene = {loop->space, count, quantities, loop->squares};
  if (run->output->vtk == OCTIGA_VTK_ALL || (run->output->vtk == OCTIGA_VTK_LAST && is_last))
    OCTIGA_TRY(octiga_picture_write(run->vtk, step->index, &scene));
  if (run->output->basis && is_last)
    OCTIGA_TRY(octiga_basis_write(run->loop.space, run->output->directory));
  octiga_showing showing;
  note_catalyst(run, octiga_catalyst_show(&run->catalyst, step->index, &scene, &showing));
  step->handover_seconds = showing.handover_seconds;
  step->pipeline_seconds = showing.pipeline_seconds;
  return OCTIGA_OK;
}

static bool message_starts_with(const char *text, char next) {
  const char *message = octiga_error_message();
  return strncmp(message, text, strlen(text)) == 0 && message[strlen(text)] == next;
}

/* Code that knows nothing of case files, such as an allocation, leaves a message without a place.
 * Any other starts with the case file, an override or a file of the output. */
static octiga_status place_failure(const run *run, int index, octiga_status status) {
  if (status != OCTIGA_OK && !message_starts_with(run->path, ':') &&
      !message_starts_with("--set", ' ') && !message_starts_with(run->output->directory, '/'))
    octiga_error_set("%s: step %d: %s", run->path, index, octiga_error_message());
  return status;
}

/* A step that was solved is reported even if its fields could not be written. */
static octiga_status take_step(run *run) {
  const double start = MPI_Wtime();
  const octiga_traffic sent = octiga_traffic_sent();
  octiga_step step;
  OCTIGA_TRY(octiga_loop_step(&run->loop, &step));
  const double solved = MPI_Wtime();
  const octiga_status written = write_fields(run, &step);
  step.seconds[OCTIGA_PHASE_OUTPUT] = MPI_Wtime() - solved;
  step.seconds[OCTIGA_PHASE_TOTAL] = MPI_Wtime() - start;
  octiga_spread_measure(run->loop.space, sent, &step);
  octiga_table_add(&run->table, &step);
  OCTIGA_TRY(octiga_report_add(run->report, &step));
  return written;
}

static octiga_status take_steps(run *run) {
  MPI_Comm comm = run->loop.comm;
  OCTIGA_TRY(octiga_directory_prepare(comm, run->output));
  OCTIGA_TRY(octiga_report_create(comm, run->output->directory, &run->report));
  OCTIGA_TRY(octiga_vtk_create(comm, run->output->directory, &run->vtk));
  OCTIGA_TRY(octiga_catalyst_start(&run->catalyst, comm, run->output));
  for (int index = 0; !run->loop.stopped_by; index++)
    OCTIGA_TRY(place_failure(run, index, take_step(run)));
  return OCTIGA_OK;
}

static octiga_status run_case(MPI_Comm comm, const char *path, const octiga_case *loaded,
                              FILE *progress, FILE *warnings) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  run run = {.path = path,
             .output = &loaded->output,
             .loop = {.comm = comm,
                      .geometry = loaded->geometry,
                      .mesh = &loaded->mesh,
                      .problem = &loaded->problem,
                      .adapt = &loaded->adapt,
                      .solver = &loaded->solver,
                      .warnings = rank == 0 ? warnings : NULL},
             .table = {.stream = rank == 0 ? progress : NULL}};
  for (int i = 0; i < loaded->geometry->num_warnings; i++)
    octiga_warn(run.loop.warnings, "%s", loaded->geometry->warnings[i]);
  octiga_status status = take_steps(&run);
  octiga_phrase cause = {""};
  octiga_phrase_add(&cause, "%s", octiga_error_message());
  note_catalyst(&run, octiga_catalyst_stop(&run.catalyst));
  if (status != OCTIGA_OK && run.output->catalyst)
    octiga_error_set("%s", cause.text);
  status = octiga_report_finish(run.report, status, run.loop.stopped_by);
  octiga_vtk_destroy(run.vtk);
  octiga_report_destroy(run.report);
  octiga_loop_release(&run.loop);
  return status;
}

static octiga_status check_arguments(const char *path, int num_overrides,
                                     const char *const *overrides) {
  if (!path)
    return OCTIGA_REFUSE("octiga_run: the path is NULL");
  if (num_overrides < 0)
    return OCTIGA_REFUSE("octiga_run: the number of overrides is negative");
  for (int i = 0; i < num_overrides; i++)
    if (!overrides || !overrides[i])
      return OCTIGA_REFUSE("octiga_run: override %d is NULL", i + 1);
  return OCTIGA_OK;
}

octiga_status octiga_run(MPI_Comm comm, const char *path, int num_overrides,
                         const char *const *overrides, FILE *progress, FILE *warnings) {
  OCTIGA_TRY(octiga_check_communicator(__func__, comm));
  /* On a communicator of its own, no message can meet one of the host's. */
  MPI_Comm own = MPI_COMM_NULL;
  MPI_Comm_dup(comm, &own);
  octiga_case *loaded = NULL;
  octiga_status status = octiga_agree(own, check_arguments(path, num_overrides, overrides));
  if (status == OCTIGA_OK)
    status = octiga_case_load(own, path, num_overrides, overrides, &loaded);
  if (status == OCTIGA_OK)
    status = run_case(own, path, loaded, progress, warnings);
  octiga_case_destroy(loaded);
  MPI_Comm_free(&own);
  return status;
}
