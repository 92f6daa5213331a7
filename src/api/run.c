/* Runs a case file: the adaptive loop, and the output after each step. */
#include <stdatomic.h>
#include <string.h>

#include "adapt/loop.h"
#include "adapt/mesh.h"
#include "adapt/snapshot.h"
#include "api/options.h"
#include "output/export.h"
#include "output/measurements.h"
#include "output/names.h"
#include "output/output.h"
#include "output/report.h"
#include "output/table.h"
#include "physics/solve.h"

typedef struct case_run {
  const char *path, *identity;
  const octiga_output_settings *settings;
  octiga_loop loop;
  octiga_output *output;
  octiga_table table;
  octiga_report *report;
  octiga_snapshot last_good; /* the last solution that ended a step, until it has been written */
  octiga_output_step last_good_step;
} case_run;

/* The numbers in a checkpoint: the loop's progress. */
enum { SOLVES, TIME_STEP, REFINEMENTS, MAX_DOFS, NUM_NUMBERS };

static atomic_bool is_interrupted;

void octiga_run_interrupt(void) {
  atomic_store(&is_interrupted, true);
}

static int read_error(octiga_batch *batch, int component, double *values, void *context) {
  const octiga_solution *solution = context;
  const double *computed = octiga_batch_field(batch, solution->field, component, OCTIGA_VALUE);
  octiga_function_evaluate_unchecked(solution->problem->components[component].exact, batch->places,
                                     values);
  for (int i = 0; i < batch->places->count; i++)
    values[i] = computed[i] - values[i];
  return 0;
}

/* A pipeline's failure ends the pipeline, and not the run. */
static void note_catalyst(case_run *run, octiga_status status) {
  if (status == OCTIGA_OK)
    return;
  octiga_warn(run->loop.warnings, "%s: step %d: %s; the run goes on without Catalyst",
              run->settings->catalyst_origin, run->loop.progress.solves - 1,
              octiga_error_message());
  (void)snprintf(run->report->catalyst_error, sizeof run->report->catalyst_error, "%s",
                 octiga_error_message());
}

/* Pictures and checkpoints count a stationary problem's solves, and else the time steps that are
 * over. */
static bool ends_step(const octiga_loop *loop) {
  return !loop->time->now || loop->is_settled;
}

static octiga_output_step find_output_step(const octiga_loop *loop) {
  return loop->time->now
             ? (octiga_output_step){loop->progress.time_step, loop->solution.field->clock.time}
             : (octiga_output_step){loop->progress.solves - 1, loop->progress.solves - 1};
}

static octiga_status write_files(case_run *run, octiga_output_step output_step, bool is_last) {
  octiga_scene scene;
  OCTIGA_TRY(octiga_output_scene(run->output, &scene));
  const octiga_series written = octiga_vtk_series(&run->output->vtk);
  if ((run->settings->vtk == OCTIGA_VTK_ALL ||
       (run->settings->vtk == OCTIGA_VTK_LAST && is_last)) &&
      (written.count == 0 || written.steps[written.count - 1].index < output_step.index))
    OCTIGA_TRY(octiga_picture_write(&run->output->vtk, output_step, &scene));
  if (run->settings->basis && is_last)
    OCTIGA_TRY(octiga_basis_write(run->loop.mesh->space, run->settings->directory));
  if (run->settings->tmesh && is_last)
    OCTIGA_TRY(octiga_space_write_tmesh(run->loop.mesh->space, run->settings->directory));
  if (run->settings->iga && is_last)
    OCTIGA_TRY(octiga_iga_write(run->loop.mesh->space, run->settings->directory));
  return OCTIGA_OK;
}

static octiga_status show(case_run *run, octiga_output_step output_step, bool is_last,
                          octiga_step *step) {
  OCTIGA_TRY(write_files(run, output_step, is_last));
  octiga_scene scene;
  OCTIGA_TRY(octiga_output_scene(run->output, &scene));
  octiga_catalyst_times times;
  note_catalyst(run, octiga_catalyst_process(&run->output->catalyst, output_step, &scene, &times));
  step->handover_seconds += times.handover_seconds;
  step->pipeline_seconds += times.pipeline_seconds;
  return OCTIGA_OK;
}

/* The initial values are shown on the mesh that the first time step has ended with. */
static octiga_status show_start(case_run *run, octiga_step *step) {
  const octiga_loop *loop = &run->loop;
  octiga_field *field = loop->solution.field;
  const octiga_field present = *field;
  field->values = octiga_field_component(field, OCTIGA_BEFORE * field->components);
  field->clock = (octiga_clock){0};
  *loop->time->now = 0;
  const octiga_status status = show(run, (octiga_output_step){0, 0}, false, step);
  *field = present;
  *loop->time->now = field->clock.time;
  return status;
}

static octiga_status write_fields(case_run *run, octiga_step *step) {
  octiga_loop *loop = &run->loop;
  if (!ends_step(loop))
    return OCTIGA_OK;
  if (loop->progress.time_step == 1)
    OCTIGA_TRY(show_start(run, step));
  return show(run, find_output_step(loop), loop->stopped_by != NULL, step);
}

/* Collective. Keeps a solution whose files would be written only if it were the last. */
static octiga_status keep_solution(case_run *run) {
  const octiga_output_settings *settings = run->settings;
  if (!ends_step(&run->loop) ||
      !(settings->vtk == OCTIGA_VTK_LAST || settings->basis || settings->tmesh || settings->iga))
    return OCTIGA_OK;
  OCTIGA_TRY(octiga_snapshot_take(&run->last_good, run->loop.mesh));
  run->last_good_step = find_output_step(&run->loop);
  return OCTIGA_OK;
}

/* Collective. After a failure, writes the files that the last good step would have ended with. */
static void write_last_good(case_run *run) {
  if (!run->last_good.is_taken)
    return;
  octiga_status status = octiga_snapshot_restore(&run->last_good, run->loop.mesh);
  const char *step = run->loop.time->now ? "time step" : "step";
  if (run->loop.time->now)
    *run->loop.time->now = run->last_good_step.time;
  if (status == OCTIGA_OK)
    status = write_files(run, run->last_good_step, true);
  if (status == OCTIGA_OK)
    octiga_warn(run->loop.warnings, "the run has failed; %s holds its last good solution, of %s %d",
                run->settings->directory, step, (int)run->last_good_step.index);
  else
    octiga_warn(run->loop.warnings, "the last good solution, of %s %d, could not be written: %s",
                step, (int)run->last_good_step.index, octiga_error_message());
}

static bool message_starts_with(const char *text, char next) {
  const char *message = octiga_error_message();
  return strncmp(message, text, strlen(text)) == 0 && message[strlen(text)] == next;
}

/* Code that knows nothing of case files, such as an allocation, leaves a message without a place.
 * Any other starts with the case file, an override or a file of the output. */
static octiga_status prefix_failure(const case_run *run, int index, octiga_status status) {
  if (status != OCTIGA_OK && !message_starts_with(run->path, ':') &&
      !message_starts_with("--set", ' ') && !message_starts_with(run->settings->directory, '/'))
    octiga_error_set("%s: step %d: %s", run->path, index, octiga_error_message());
  return status;
}

/* A step that was solved is reported even if its fields could not be written. */
static octiga_status take_step(case_run *run) {
  const double start = MPI_Wtime();
  const octiga_traffic sent = octiga_traffic_sent();
  octiga_step step;
  OCTIGA_TRY(octiga_loop_step(&run->loop, &step));
  const double solved = MPI_Wtime();
  octiga_status written = keep_solution(run);
  if (written == OCTIGA_OK)
    written = octiga_report_quantities(run->report, run->settings, &run->loop.solution,
                                       run->loop.warnings);
  if (written == OCTIGA_OK) {
    written = write_fields(run, &step);
    run->last_good.is_taken = run->last_good.is_taken && !run->loop.stopped_by;
  }
  step.seconds[OCTIGA_PHASE_OUTPUT] = MPI_Wtime() - solved;
  step.seconds[OCTIGA_PHASE_TOTAL] = MPI_Wtime() - start;
  octiga_spread_measure(run->loop.mesh->space, sent, &step);
  octiga_table_add(&run->table, &step);
  OCTIGA_TRY(octiga_report_add(run->report, &step));
  return written;
}

static bool is_checkpoint_due(const case_run *run) {
  const int every = run->settings->checkpoint;
  return every > 0 && ends_step(&run->loop) &&
         (run->loop.stopped_by || find_output_step(&run->loop).index % every == 0);
}

/* Collective. Writes a checkpoint, numbered by the last solve. */
static octiga_status save(case_run *run) {
  const octiga_progress *progress = &run->loop.progress;
  double numbers[NUM_NUMBERS] = {[SOLVES] = progress->solves,
                                 [TIME_STEP] = progress->time_step,
                                 [REFINEMENTS] = progress->refinements,
                                 [MAX_DOFS] = (double)progress->max_dofs};
  const octiga_run_record record = {
      run->identity, NUM_NUMBERS, numbers, {run->report->steps.data, run->report->steps.count}};
  return octiga_output_save(run->output, progress->solves - 1, &record);
}

static octiga_global to_count(double number, double least, double most) {
  return (octiga_global)fmin(fmax(number, least), most);
}

/* Collective. Goes on from the newest checkpoint, if there is one. */
static octiga_status restore(case_run *run) {
  octiga_loop *loop = &run->loop;
  const octiga_mesh_settings trees = {.level_origin = loop->first_mesh->level_origin};
  OCTIGA_TRY(
      octiga_first_mesh(loop->mesh->comm, loop->mesh->geometry, &trees, NULL, &loop->mesh->forest));
  double numbers[NUM_NUMBERS];
  octiga_run_record record = {.identity = run->identity, .count = NUM_NUMBERS, .numbers = numbers};
  bool found = false;
  OCTIGA_TRY(octiga_output_restore(run->output, loop->warnings, &record, &found));
  if (!found) {
    octiga_warn(loop->warnings, "%s has no checkpoint; the run starts from the beginning",
                run->settings->directory);
    return OCTIGA_OK;
  }
  loop->progress = (octiga_progress){
      (int)to_count(numbers[SOLVES], 1, 2e9), (int)to_count(numbers[TIME_STEP], 0, 2e9),
      (int)to_count(numbers[REFINEMENTS], 0, 2e9), to_count(numbers[MAX_DOFS], 0, 1e15)};
  const double reached = loop->solution.field->clock.time;
  if (loop->time->now && reached > loop->time->end + 1e-6 * loop->time->step)
    octiga_warn(loop->warnings,
                "%s: the checkpoint is at the time %.9g, which is past time.end, %.9g, so the "
                "results are those of the later time; raise time.end, or run without --restart",
                run->path, reached, loop->time->end);
  octiga_status status = octiga_loop_resume(loop);
  if (status == OCTIGA_OK)
    status = octiga_report_resume(run->report, record.report);
  free(record.report.data);
  return status;
}

/* Collective. Leaves report.json alone if it is an input, for which the run will be refused. */
static octiga_status begin_report(octiga_report *report, const octiga_output_settings *settings) {
  const octiga_path path = octiga_path_in(settings->directory, OCTIGA_REPORT_NAME);
  bool is_input = false;
  for (int i = 0; report->rank == 0 && i < OCTIGA_NUM_INPUTS; i++)
    is_input = is_input || octiga_protect_input(path.text, settings->inputs[i]) != OCTIGA_OK;
  MPI_Bcast(&is_input, 1, MPI_C_BOOL, 0, report->comm);
  report->directory = settings->directory;
  return is_input ? OCTIGA_OK : octiga_report_begin(report);
}

/* Collective. Makes the objects that a program would: a mesh, a field on it, and an output. */
static octiga_status open_run(MPI_Comm comm, const octiga_case *loaded, case_run *run) {
  octiga_solution *solution = &run->loop.solution;
  OCTIGA_TRY(octiga_mesh_allocate(comm, &run->loop.mesh));
  octiga_mesh *mesh = run->loop.mesh;
  mesh->geometry = loaded->geometry;
  mesh->first_level = loaded->mesh.level;
  mesh->settings = loaded->mesh.space;
  OCTIGA_TRY(
      octiga_mesh_add_field(mesh, "solution", loaded->problem.num_components, &solution->field));
  OCTIGA_TRY(octiga_output_open(mesh, run->settings, run->loop.warnings, &run->output));
  OCTIGA_TRY(octiga_output_lock(run->output, run->settings->directory_origin));
  OCTIGA_TRY(begin_report(run->report, run->settings));
  OCTIGA_TRY(octiga_output_protect_inputs(comm, run->settings));
  octiga_quantity quantities[1 + OCTIGA_MAX_OUTPUTS];
  const int count = octiga_problem_quantities(solution, quantities);
  for (int k = 1; k < count; k++)
    OCTIGA_TRY(octiga_output_append(run->output, quantities[k]));
  if (loaded->problem.components->exact)
    OCTIGA_TRY(
        octiga_output_append(run->output, (octiga_quantity){"error", solution->field->components,
                                                            read_error, solution}));
  if (loaded->geometry->is_smoothed)
    run->report->boundary_moved = loaded->geometry->boundary_moved;
  return octiga_catalyst_start(&run->output->catalyst, comm, run->settings);
}

static octiga_status take_steps(case_run *run) {
  if (run->settings->restart)
    OCTIGA_TRY(restore(run));
  /* Changed settings may have made the checkpoint's step the last. */
  if (run->loop.stopped_by)
    return write_fields(run, &(octiga_step){0});
  if (run->loop.progress.solves > 0)
    OCTIGA_TRY(keep_solution(run));
  for (bool stops = false; !stops && !run->loop.stopped_by;) {
    const int index = run->loop.progress.solves;
    OCTIGA_TRY(prefix_failure(run, index, take_step(run)));
    stops = atomic_exchange(&is_interrupted, false);
    MPI_Allreduce(MPI_IN_PLACE, &stops, 1, MPI_C_BOOL, MPI_LOR, run->loop.mesh->comm);
    if (stops || is_checkpoint_due(run))
      OCTIGA_TRY(prefix_failure(run, index, save(run)));
  }
  if (run->loop.stopped_by)
    return OCTIGA_OK;
  atomic_store(&is_interrupted, false); /* the same signal may have come late to this rank */
  octiga_warn(run->loop.warnings,
              "interrupted after step %d, which has a checkpoint in %s; --restart goes on from it",
              run->loop.progress.solves - 1, run->settings->directory);
  return OCTIGA_OK;
}

static octiga_status run_case(MPI_Comm comm, const char *path, const octiga_case *loaded,
                              octiga_report *report, FILE *progress, FILE *warnings) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  case_run run = {.path = path,
                  .identity = loaded->identity,
                  .settings = &loaded->output,
                  .report = report,
                  .loop = {.solution = {.problem = &loaded->problem},
                           .first_mesh = &loaded->mesh,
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
  octiga_status status = open_run(comm, loaded, &run);
  if (status == OCTIGA_OK)
    status = take_steps(&run);
  octiga_fixed_string cause = {""};
  octiga_string_append(&cause, "%s", octiga_error_message());
  if (status != OCTIGA_OK)
    write_last_good(&run);
  octiga_snapshot_release(&run.last_good);
  if (run.output)
    note_catalyst(&run, octiga_catalyst_stop(&run.output->catalyst));
  if (status != OCTIGA_OK)
    octiga_error_set("%s", cause.text);
  status = octiga_report_finish(report, status, run.loop.stopped_by);
  octiga_output_destroy(run.output);
  octiga_field_destroy(run.loop.solution.field);
  octiga_mesh_destroy(run.loop.mesh);
  free(run.loop.marks);
  return status;
}

/* Collective. Takes the directory before the case is checked and its geometry is read, so that an
 * earlier report does not outlast a failure there. What goes wrong here is met again, and then
 * reported, when the output is opened. */
static void take_directory(const octiga_output_settings *files, octiga_report *report,
                           FILE *warnings, octiga_lock **lock) {
  octiga_status status = files->directory ? OCTIGA_OK : OCTIGA_FAILURE;
  if (status == OCTIGA_OK && report->rank == 0)
    status = octiga_lock_acquire(files->directory, OCTIGA_LOCK_AT_ONCE, warnings, lock);
  if (octiga_agree(report->comm, status) == OCTIGA_OK)
    (void)begin_report(report, files);
}

static octiga_status load_and_run(MPI_Comm comm, const char *path, int num_overrides,
                                  const char *const *overrides, FILE *progress, FILE *warnings) {
  octiga_report report;
  octiga_report_init(&report, comm, NULL);
  octiga_text text;
  octiga_status status = octiga_case_load_text(comm, path, &text);
  octiga_fixed_string cause = {""};
  octiga_string_append(&cause, "%s", octiga_error_message());
  octiga_case files = {0}, *loaded = NULL;
  octiga_lock *lock = NULL;
  octiga_case_find_files(path, &text, num_overrides, overrides, &files);
  take_directory(&files.output, &report, warnings, &lock);
  octiga_error_set("%s", cause.text);
  if (status == OCTIGA_OK)
    status = octiga_case_parse(comm, path, &text, num_overrides, overrides, &loaded);
  free(text.data);
  status = status == OCTIGA_OK ? run_case(comm, path, loaded, &report, progress, warnings)
                               : octiga_report_finish(&report, status, NULL);
  octiga_report_release(&report);
  octiga_lock_release(lock);
  MPI_Barrier(comm); /* any rank may go on to start another run in the directory */
  octiga_case_destroy(loaded);
  octiga_pool_release(&files.pool);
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
  octiga_status status = octiga_agree(own, check_arguments(path, num_overrides, overrides));
  if (status == OCTIGA_OK)
    status = load_and_run(own, path, num_overrides, overrides, progress, warnings);
  MPI_Comm_free(&own);
  return status;
}
