/* A case's run in a checkpoint, and back. */
#include <math.h>

#include "adapt/first_mesh.h"
#include "api/run.h"

enum { SOLVES, TIME_STEP, REFINEMENTS, MAX_DOFS, NUM_NUMBERS };

static octiga_state describe(const octiga_job *run, const octiga_forest *forest,
                             octiga_stored_field *solution) {
  solution->name = "solution";
  return (octiga_state){.forest = forest,
                        .settings = run->loop.mesh->space,
                        .identity = run->identity,
                        .num_fields = 1,
                        .num_numbers = NUM_NUMBERS,
                        .fields = solution};
}

octiga_status octiga_job_save(octiga_job *run) {
  const octiga_loop *loop = &run->loop;
  const octiga_progress *progress = &loop->progress;
  double numbers[NUM_NUMBERS] = {[SOLVES] = progress->solves,
                                 [TIME_STEP] = progress->time_step,
                                 [REFINEMENTS] = progress->refinements,
                                 [MAX_DOFS] = (double)progress->max_dofs};
  octiga_stored_field solution = {.field = loop->solution.field};
  octiga_state state = describe(run, loop->space->forest, &solution);
  state.space = loop->space;
  state.squares = loop->squares;
  state.numbers = numbers;
  state.report = octiga_report_steps(run->report);
  state.series = octiga_vtk_series(run->vtk);
  return octiga_checkpoint_write(&run->checkpoints, progress->solves - 1, &state);
}

static octiga_global to_count(double number, double least, double most) {
  return (octiga_global)fmin(fmax(number, least), most);
}

/* Collective. */
static octiga_status take_up(octiga_job *run, octiga_state *state) {
  octiga_loop *loop = &run->loop;
  const double *numbers = state->numbers;
  loop->progress = (octiga_progress){
      (int)to_count(numbers[SOLVES], 1, 2e9), (int)to_count(numbers[TIME_STEP], 0, 2e9),
      (int)to_count(numbers[REFINEMENTS], 0, 2e9), to_count(numbers[MAX_DOFS], 0, 1e15)};
  loop->space = state->space;
  loop->squares = state->squares;
  loop->solution.field = state->fields->field;
  state->space = NULL;
  state->squares = state->fields->field.values = NULL;
  OCTIGA_TRY(octiga_loop_resume(loop));
  OCTIGA_TRY(octiga_vtk_resume(run->vtk, state->series));
  return octiga_report_resume(run->report, state->report);
}

octiga_status octiga_job_restore(octiga_job *run) {
  octiga_loop *loop = &run->loop;
  octiga_forest *trees = NULL;
  OCTIGA_TRY(octiga_first_mesh(loop->comm, loop->geometry,
                               &(octiga_mesh_settings){.level_origin = loop->mesh->level_origin},
                               NULL, &trees));
  octiga_stored_field solution = {.field = {.components = 1 + loop->problem->num_others}};
  octiga_state state = describe(run, trees, &solution);
  octiga_status status = octiga_checkpoint_read(&run->checkpoints, loop->warnings, &state);
  if (status == OCTIGA_OK && state.space)
    status = take_up(run, &state);
  else if (status == OCTIGA_OK)
    octiga_warn(loop->warnings, "%s has no checkpoint; the run starts from the beginning",
                run->output->directory);
  octiga_state_release(&state);
  octiga_forest_destroy(trees);
  return status;
}
