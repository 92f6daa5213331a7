/* Runs a case file: the adaptive loop, and the output after each step. */
#include "api/run.h"

#include <stdatomic.h>
#include <string.h>

#include "adapt/spread.h"
#include "api/options.h"
#include "output/basis.h"
#include "output/file.h"
#include "output/iga.h"
#include "output/measurements.h"
#include "output/tmesh.h"
#include "physics/solve.h"

static atomic_bool is_interrupted;

void octiga_run_interrupt(void) {
  atomic_store(&is_interrupted, true);
}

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
static void note_catalyst(octiga_job *run, octiga_status status) {
  if (status == OCTIGA_OK)
    return;
  octiga_warn(run->loop.warnings, "%s: step %d: %s; the run goes on without Catalyst",
              run->output->catalyst_origin, run->loop.progress.solves - 1, octiga_error_message());
  octiga_report_note_catalyst(run->report, octiga_error_message());
}

/* Pictures and checkpoints count a stationary problem's solves, and else the time steps that are
 * over. */
static bool ends_step(const octiga_loop *loop) {
  return !loop->time->now || loop->is_settled;
}

static octiga_moment find_moment(const octiga_loop *loop) {
  return loop->time->now
             ? (octiga_moment){loop->progress.time_step, loop->solution.field.clock.time}
             : (octiga_moment){loop->progress.solves - 1, loop->progress.solves - 1};
}

static octiga_status show(octiga_job *run, octiga_solution *solution, octiga_moment moment,
                          bool is_last, octiga_step *step) {
  octiga_quantity quantities[OCTIGA_MAX_QUANTITIES + 1];
  int count = octiga_problem_quantities(solution, quantities);
  if (solution->problem->exact)
    quantities[count++] =
        (octiga_quantity){"error", solution->field.components, read_error, solution};
  const octiga_scene scene = {run->loop.space, count, quantities, run->loop.squares};
  const octiga_series written = octiga_vtk_series(run->vtk);
  if ((run->output->vtk == OCTIGA_VTK_ALL || (run->output->vtk == OCTIGA_VTK_LAST && is_last)) &&
      (written.count == 0 || written.moments[written.count - 1].index < moment.index))
    OCTIGA_TRY(octiga_picture_write(run->vtk, moment, &scene));
  if (run->output->basis && is_last)
    OCTIGA_TRY(octiga_basis_write(run->loop.space, run->output->directory));
  if (run->output->tmesh && is_last)
    OCTIGA_TRY(octiga_space_write_tmesh(run->loop.space, run->output->directory));
  if (run->output->iga && is_last)
    OCTIGA_TRY(octiga_iga_write(run->loop.space, run->output->directory));
  octiga_showing showing;
  note_catalyst(run, octiga_catalyst_show(&run->catalyst, moment, &scene, &showing));
  step->handover_seconds += showing.handover_seconds;
  step->pipeline_seconds += showing.pipeline_seconds;
  return OCTIGA_OK;
}

/* The initial values are shown on the mesh that the first time step has ended with. */
static octiga_status show_start(octiga_job *run, octiga_step *step) {
  const octiga_loop *loop = &run->loop;
  const octiga_field *field = &loop->solution.field;
  octiga_solution start = {
      loop->problem,
      {.space = field->space,
       .components = field->components,
       .values = octiga_field_component(field, OCTIGA_BEFORE * field->components)}};
  *loop->time->now = 0;
  const octiga_status status = show(run, &start, (octiga_moment){0, 0}, false, step);
  *loop->time->now = field->clock.time;
  return status;
}

static octiga_status write_fields(octiga_job *run, octiga_step *step) {
  octiga_loop *loop = &run->loop;
  if (!ends_step(loop))
    return OCTIGA_OK;
  if (loop->progress.time_step == 1)
    OCTIGA_TRY(show_start(run, step));
  return show(run, &loop->solution, find_moment(loop), loop->stopped_by != NULL, step);
}

static octiga_status measure(octiga_job *run) {
  octiga_quantity quantities[OCTIGA_MAX_QUANTITIES];
  const int count = octiga_problem_quantities(&run->loop.solution, quantities);
  return octiga_report_quantities(run->report, run->output, run->loop.space, count, quantities);
}

static bool message_starts_with(const char *text, char next) {
  const char *message = octiga_error_message();
  return strncmp(message, text, strlen(text)) == 0 && message[strlen(text)] == next;
}

/* Code that knows nothing of case files, such as an allocation, leaves a message without a place.
 * Any other starts with the case file, an override or a file of the output. */
static octiga_status place_failure(const octiga_job *run, int index, octiga_status status) {
  if (status != OCTIGA_OK && !message_starts_with(run->path, ':') &&
      !message_starts_with("--set", ' ') && !message_starts_with(run->output->directory, '/'))
    octiga_error_set("%s: step %d: %s", run->path, index, octiga_error_message());
  return status;
}

/* A step that was solved is reported even if its fields could not be written. */
static octiga_status take_step(octiga_job *run) {
  const double start = MPI_Wtime();
  const octiga_traffic sent = octiga_traffic_sent();
  octiga_step step;
  OCTIGA_TRY(octiga_loop_step(&run->loop, &step));
  const double solved = MPI_Wtime();
  octiga_status written = measure(run);
  if (written == OCTIGA_OK)
    written = write_fields(run, &step);
  step.seconds[OCTIGA_PHASE_OUTPUT] = MPI_Wtime() - solved;
  step.seconds[OCTIGA_PHASE_TOTAL] = MPI_Wtime() - start;
  octiga_spread_measure(run->loop.space, sent, &step);
  octiga_table_add(&run->table, &step);
  OCTIGA_TRY(octiga_report_add(run->report, &step));
  return written;
}

static bool is_checkpoint_due(const octiga_job *run) {
  const int every = run->output->checkpoint;
  return every > 0 && ends_step(&run->loop) &&
         (run->loop.stopped_by || find_moment(&run->loop).index % every == 0);
}

static octiga_status take_steps(octiga_job *run) {
  MPI_Comm comm = run->loop.comm;
  OCTIGA_TRY(octiga_directory_prepare(comm, run->output));
  OCTIGA_TRY(octiga_report_create(comm, run->output->directory, &run->report));
  if (run->loop.geometry->is_smoothed)
    octiga_report_note_smoothing(run->report, run->loop.geometry->boundary_moved);
  OCTIGA_TRY(octiga_vtk_create(comm, run->output->directory, &run->vtk));
  OCTIGA_TRY(octiga_catalyst_start(&run->catalyst, comm, run->output));
  if (run->output->restart)
    OCTIGA_TRY(octiga_job_restore(run));
  /* Changed settings may have made the checkpoint's step the last. */
  if (run->loop.stopped_by)
    return write_fields(run, &(octiga_step){0});
  for (bool stops = false; !stops && !run->loop.stopped_by;) {
    const int index = run->loop.progress.solves;
    OCTIGA_TRY(place_failure(run, index, take_step(run)));
    stops = atomic_exchange(&is_interrupted, false);
    MPI_Allreduce(MPI_IN_PLACE, &stops, 1, MPI_C_BOOL, MPI_LOR, comm);
    if (stops || is_checkpoint_due(run))
      OCTIGA_TRY(place_failure(run, index, octiga_job_save(run)));
  }
  if (run->loop.stopped_by)
    return OCTIGA_OK;
  atomic_store(&is_interrupted, false); /* the same signal may have come late to this rank */
  octiga_warn(run->loop.warnings,
              "interrupted after step %d, which has a checkpoint in %s; --restart goes on from it",
              run->loop.progress.solves - 1, run->output->directory);
  return OCTIGA_OK;
}

static octiga_status run_case(MPI_Comm comm, const char *path, const octiga_case *loaded,
                              FILE *progress, FILE *warnings) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  octiga_job run = {.path = path,
                    .identity = loaded->identity,
                    .checkpoints = {.directory = loaded->output.directory},
                    .output = &loaded->output,
                    .loop = {.comm = comm,
                             .geometry = loaded->geometry,
                             .mesh = &loaded->mesh,
                             .problem = &loaded->problem,
                             .adapt = &loaded->adapt,
                             .time = &loaded->time,
                             .solver = &loaded->solver,
                             .warnings = rank == 0 ? warnings : NULL},
                    .table = {.stream = rank == 0 ? progress : NULL}};
  for (int i = 0; i < loaded->geometry->num_warnings; i++)
    octiga_warn(run.loop.warnings, "%s", loaded->geometry->warnings[i]);
  if (loaded->geometry->points_moved > 0)
    octiga_warn(run.loop.warnings,
                "%s: making the map smooth has moved control points by up to %.3g, and the "
                "boundary by %.3g",
                loaded->geometry->name, loaded->geometry->points_moved,
                loaded->geometry->boundary_moved);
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
