#include "adapt/loop.h"

#include <math.h>

#include "adapt/indicators.h"
#include "adapt/mesh.h"
#include "adapt/remesh.h"
#include "adapt/stretched_cells.h"
#include "operator/measure.h"
#include "physics/solve.h"

/* Adds the time since `clock` to a phase, and restarts the clock. */
static void end_phase(double *clock, octiga_step *step, octiga_phase phase) {
  const double now = MPI_Wtime();
  step->seconds[phase] += now - *clock;
  *clock = now;
}

/* Collective. */
static octiga_status allocate_marks(octiga_loop *loop) {
  free(loop->marks);
  return octiga_agree(loop->mesh->comm,
                      OCTIGA_ALLOCATE(loop->marks, loop->mesh->space->forest->num_local));
}

/* The first time step starts afresh on each of its meshes, so that these resolve the initial
 * values. */
static bool starts_afresh(const octiga_loop *loop) {
  return loop->progress.solves == 0 || (loop->progress.time_step == 1 && !loop->is_settled);
}

/* Moves on to the space on `forest`, with the last solution. */
static octiga_status change_space(octiga_loop *loop, octiga_forest *forest) {
  if (starts_afresh(loop)) {
    free(loop->solution.field->values);
    loop->solution.field->values = NULL;
  }
  const octiga_projection_settings projection = {loop->solver->tolerance, .skips_lags = true};
  OCTIGA_TRY(octiga_mesh_change_space(loop->mesh, forest, loop->is_settled ? &projection : NULL));
  return allocate_marks(loop);
}

static octiga_global count_dofs(const octiga_loop *loop) {
  return loop->solution.field->components * loop->mesh->space->layout.num_global;
}

/* 0 for no bound. */
static octiga_global find_max_dofs(const octiga_loop *loop) {
  const octiga_adapt_settings *adapt = loop->adapt;
  return adapt->tolerance > 0 || adapt->max_dofs > 0 || adapt->max_level > 0
             ? adapt->max_dofs
             : loop->progress.max_dofs;
}

/* A mesh that is full makes room, or it could not follow the solution. */
static octiga_status coarsen(const octiga_loop *loop, octiga_forest **coarsened) {
  const octiga_forest *forest = loop->mesh->space->forest;
  const double room = 0.9 * (double)find_max_dofs(loop) / (double)count_dofs(loop);
  return octiga_coarsen(forest, loop->adapt, loop->mesh->first_level,
                        room > 0 ? room * (double)forest->num_global : INFINITY,
                        loop->mesh->squares, coarsened);
}

static octiga_status next_space(octiga_loop *loop, octiga_step *step, double *clock) {
  octiga_forest *forest = NULL;
  octiga_status status = OCTIGA_OK;
  if (!loop->mesh->space)
    OCTIGA_TRY(octiga_first_mesh(loop->mesh->comm, loop->mesh->geometry, loop->first_mesh,
                                 loop->warnings, &forest));
  else if (!loop->is_settled)
    status = octiga_mesh_split(loop->mesh, loop->marks, NULL, &forest);
  else if (loop->adapt->steps > 0)
    status = coarsen(loop, &forest);
  end_phase(clock, step, OCTIGA_PHASE_MESH);
  if (forest)
    status = change_space(loop, forest);
  end_phase(clock, step, OCTIGA_PHASE_SPACE);
  if (status != OCTIGA_OK)
    octiga_error_set("%s: step %d: %s",
                     step->index > 0 ? loop->adapt->origin : loop->first_mesh->level_origin,
                     step->index, octiga_error_message());
  return status;
}

/* Steps end at multiples of time.step, so that round-off does not add up, and the last at time.end.
 */
static double next_time(const octiga_time_settings *time, double now) {
  const double next = (floor(now / time->step + 1e-6) + 1) * time->step;
  return next > time->end - 1e-6 * time->step ? time->end : next;
}

/* Collective. Refines at the small regions that the boundary data have in the next solve. */
static octiga_status follow_boundary(octiga_loop *loop, octiga_step *step, double *clock) {
  if (loop->progress.solves > 0 && !loop->is_settled)
    return OCTIGA_OK;
  if (loop->time->now)
    *loop->time->now = next_time(loop->time, loop->solution.field->clock.time);
  OCTIGA_TRY(octiga_boundary_survey_run(&loop->boundary, loop->mesh, loop->solution.problem,
                                        loop->adapt->max_level, loop->warnings));
  end_phase(clock, step, OCTIGA_PHASE_MESH);
  return allocate_marks(loop);
}

/* Collective. Sets the time that the problem's functions read to that of the next solve. */
static octiga_status set_time(octiga_loop *loop) {
  if (starts_afresh(loop)) {
    *loop->time->now = 0;
    OCTIGA_TRY(octiga_problem_start(&loop->solution, loop->solver));
  }
  if (starts_afresh(loop) || loop->is_settled)
    *loop->time->now = next_time(loop->time, loop->solution.field->clock.time);
  return OCTIGA_OK;
}

static octiga_status solve(octiga_loop *loop, octiga_step *step, double *clock) {
  octiga_outcome *outcome = &step->solve;
  const double *now = loop->time->now;
  octiga_status status = now ? set_time(loop) : OCTIGA_OK;
  if (status == OCTIGA_OK)
    status = octiga_problem_solve(&loop->solution, now ? *now : 0, loop->solver, outcome);
  if (!loop->has_been_slow)
    loop->has_been_slow = octiga_warn_of_stretched_cells(
        loop->mesh, outcome, loop->first_mesh->level_origin, loop->warnings);
  if (status == OCTIGA_FAILURE)
    octiga_error_set("%s: step %d: %s", loop->solver->origin, step->index, octiga_error_message());
  if (status == OCTIGA_OK && outcome->warning[0] && !loop->warned_of_accuracy)
    octiga_warn(loop->warnings, "%s: step %d: %s", loop->solver->origin, step->index,
                outcome->warning);
  loop->warned_of_accuracy = outcome->warning[0];
  step->seconds[OCTIGA_PHASE_ASSEMBLE] = outcome->assembly_seconds;
  *clock += outcome->assembly_seconds;
  end_phase(clock, step, OCTIGA_PHASE_SOLVE);
  return status;
}

static octiga_status measure_errors(octiga_loop *loop, octiga_step *step) {
  const octiga_forest *forest = loop->mesh->space->forest;
  double *other = NULL;
  memset(loop->mesh->squares, 0, forest->num_local * sizeof *loop->mesh->squares);
  octiga_status status = OCTIGA_ALLOCATE(other, forest->num_local);
  const bool by_l2 = loop->adapt->indicator == OCTIGA_INDICATOR_L2_ERROR;
  double *l2_squares = by_l2 ? loop->mesh->squares : other,
         *h1_squares = by_l2 ? other : loop->mesh->squares;
  const octiga_field *field = loop->solution.field;
  for (int c = 0; status == OCTIGA_OK && c < field->components; c++)
    status = octiga_measure_errors(loop->mesh->space, &loop->solution.problem->components[c],
                                   octiga_field_component(field, c), l2_squares, h1_squares);
  status = octiga_agree(loop->mesh->comm, status);
  if (status == OCTIGA_OK) {
    step->l2_error = octiga_root_of_sum(forest, l2_squares);
    step->h1_error = octiga_root_of_sum(forest, h1_squares);
  }
  free(other);
  return status;
}

static octiga_status estimate(octiga_loop *loop, octiga_step *step) {
  if (loop->solution.problem->components->exact)
    OCTIGA_TRY(measure_errors(loop, step));
  if (loop->adapt->indicator == OCTIGA_INDICATOR_RESIDUAL)
    OCTIGA_TRY(octiga_problem_estimate(&loop->solution, loop->mesh->squares));
  const octiga_quantity gradient = {"the gradient", 1, octiga_gradient_density,
                                    loop->solution.field};
  if (loop->adapt->indicator == OCTIGA_INDICATOR_GRADIENT)
    OCTIGA_TRY(octiga_integrate(loop->mesh->space, (octiga_region){0}, &gradient, &step->estimate,
                                loop->mesh->squares));
  OCTIGA_TRY(octiga_loop_check_data(loop, loop->time->now && starts_afresh(loop)));
  step->estimate = octiga_root_of_sum(loop->mesh->space->forest, loop->mesh->squares);
  if (!isfinite(step->estimate) || isinf(step->l2_error) || isinf(step->h1_error))
    return OCTIGA_REFUSE("%s: the data are too large for floating-point numbers; scale the problem",
                         loop->solution.problem->origin);
  return OCTIGA_OK;
}

static const char *mark_or_stop(octiga_loop *loop) {
  const octiga_adapt_settings *adapt = loop->adapt;
  const octiga_forest *forest = loop->mesh->space->forest;
  const octiga_global max_dofs = find_max_dofs(loop);
  if (adapt->tolerance > 0 && octiga_root_of_sum(forest, loop->mesh->squares) <= adapt->tolerance)
    return "tolerance";
  if (max_dofs > 0 && count_dofs(loop) >= max_dofs)
    return "max_dofs";
  if (loop->progress.refinements >= adapt->steps) {
    if (loop->time->now && adapt->steps > 0 && loop->progress.max_dofs == 0)
      loop->progress.max_dofs = count_dofs(loop);
    return "steps";
  }
  const octiga_marked marked = octiga_mark(forest, adapt, loop->mesh->squares, loop->marks);
  if (marked.held_back && !loop->warned_of_depth)
    octiga_warn(loop->warnings,
                "step %d: some cells have reached p4est's depth limit, level %d; "
                "only the others are refined from here on",
                loop->progress.solves - 1, forest->depth_limit);
  loop->warned_of_depth = loop->warned_of_depth || marked.held_back;
  return marked.count == 0 ? "nothing_to_refine" : NULL;
}

static void decide(octiga_loop *loop) {
  loop->stopped_by = mark_or_stop(loop);
  loop->is_settled = loop->stopped_by != NULL;
  if (loop->time->now && loop->is_settled)
    loop->stopped_by = loop->solution.field->clock.time >= loop->time->end ? "time" : NULL;
}

octiga_status octiga_loop_resume(octiga_loop *loop) {
  if (loop->time->now)
    *loop->time->now = loop->solution.field->clock.time;
  loop->boundary.is_resumed = true;
  OCTIGA_TRY(allocate_marks(loop));
  decide(loop);
  /* A stationary solution from the space with gaps is no result, so it is solved for again. */
  if (loop->mesh->has_closed_gaps && !loop->time->now) {
    loop->stopped_by = NULL;
    loop->is_settled = false;
  }
  return OCTIGA_OK;
}

octiga_status octiga_loop_step(octiga_loop *loop, octiga_step *step) {
  octiga_progress *progress = &loop->progress;
  *step = (octiga_step){.index = progress->solves, .l2_error = NAN, .h1_error = NAN};
  double clock = MPI_Wtime();
  OCTIGA_TRY(next_space(loop, step, &clock));
  OCTIGA_TRY(follow_boundary(loop, step, &clock));
  step->cells = loop->mesh->space->forest->num_global;
  step->elements = octiga_space_count_elements(loop->mesh->space);
  step->max_level = loop->mesh->space->forest->max_level;
  step->dofs = count_dofs(loop);
  OCTIGA_TRY(solve(loop, step, &clock));
  OCTIGA_TRY(estimate(loop, step));
  const bool is_first = progress->solves++ == 0 || loop->is_settled;
  progress->refinements = is_first ? 0 : progress->refinements + 1;
  step->time_step = progress->time_step += is_first && loop->time->now;
  step->time = loop->solution.field->clock.time;
  decide(loop);
  if (loop->is_settled && loop->unresolved[0] && !loop->warned_of_data) {
    octiga_warn(loop->warnings, "%s", loop->unresolved);
    loop->warned_of_data = true;
  }
  if (loop->stopped_by)
    octiga_boundary_survey_finish(&loop->boundary, loop->solution.problem, loop->warnings);
  end_phase(&clock, step, OCTIGA_PHASE_ESTIMATE);
  return OCTIGA_OK;
}
