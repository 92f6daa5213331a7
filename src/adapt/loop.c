#include "adapt/loop.h"

#include <math.h>

#include "adapt/errors.h"
#include "adapt/first_mesh.h"
#include "adapt/mark.h"
#include "operator/measure.h"
#include "physics/solve.h"

void octiga_loop_release(octiga_loop *loop) {
  octiga_space_free(loop->space);
  free(loop->solution.field.values);
  free(loop->squares);
  free(loop->marks);
  loop->space = NULL;
  loop->solution.field.values = loop->squares = NULL;
  loop->marks = NULL;
}

/* Books the time since `clock` to a phase, and restarts the clock. */
static void lap(double *clock, octiga_step *step, octiga_phase phase) {
  const double now = MPI_Wtime();
  step->seconds[phase] += now - *clock;
  *clock = now;
}

static octiga_status allocate_fields(octiga_loop *loop) {
  loop->space->is_rational = loop->mesh->is_rational;
  loop->solution.problem = loop->problem;
  OCTIGA_TRY(OCTIGA_ALLOCATE(loop->squares, loop->space->forest->num_local));
  return OCTIGA_ALLOCATE(loop->marks, loop->space->forest->num_local);
}

/* Moves on to the space on `forest`, with the last solution as the guess. */
static octiga_status change_space(octiga_loop *loop, octiga_forest *forest) {
  octiga_loop old = *loop;
  loop->solution.field.values = loop->squares = NULL;
  loop->marks = NULL;
  octiga_status status = octiga_space_build(forest, loop->mesh->max_overlap, &loop->space);
  if (status == OCTIGA_OK)
    status = octiga_agree(loop->comm, allocate_fields(loop));
  if (status == OCTIGA_OK)
    status =
        old.space
            ? octiga_field_transfer(&old.solution.field, loop->space, &loop->solution.field)
            : octiga_field_init(&loop->solution.field, loop->space, 1 + loop->problem->num_others);
  octiga_loop_release(&old);
  return status;
}

static octiga_status next_space(octiga_loop *loop, octiga_step *step, double *clock) {
  octiga_forest *forest = NULL;
  octiga_status status = OCTIGA_OK;
  if (loop->space)
    status = octiga_forest_refine(loop->space->forest, loop->marks, &forest);
  else
    OCTIGA_TRY(octiga_first_mesh(loop->comm, loop->geometry, loop->mesh, loop->warnings, &forest));
  lap(clock, step, OCTIGA_PHASE_MESH);
  if (status == OCTIGA_OK)
    status = change_space(loop, forest);
  lap(clock, step, OCTIGA_PHASE_SPACE);
  if (status != OCTIGA_OK)
    octiga_error_set("%s: step %d: %s",
                     step->index > 0 ? loop->adapt->origin : loop->mesh->level_origin, step->index,
                     octiga_error_message());
  return status;
}

static octiga_status solve(octiga_loop *loop, octiga_step *step, double *clock) {
  octiga_outcome outcome;
  const octiga_status status = octiga_problem_solve(&loop->solution, loop->solver, &outcome);
  if (status == OCTIGA_FAILURE)
    octiga_error_set("%s: step %d: %s", loop->solver->origin, step->index, octiga_error_message());
  step->iterations = outcome.convergence.iterations;
  step->residual = outcome.convergence.residual;
  step->nonzeros = outcome.nonzeros;
  step->density = outcome.density;
  step->condition_number = outcome.condition_number;
  step->seconds[OCTIGA_PHASE_ASSEMBLE] = outcome.assembly_seconds;
  *clock += outcome.assembly_seconds;
  lap(clock, step, OCTIGA_PHASE_SOLVE);
  return status;
}

static octiga_status measure_errors(octiga_loop *loop, octiga_step *step) {
  const octiga_forest *forest = loop->space->forest;
  double *other = NULL;
  octiga_status status = OCTIGA_ALLOCATE(other, forest->num_local);
  const bool by_l2 = loop->adapt->indicator == OCTIGA_INDICATOR_L2_ERROR;
  double *l2_squares = by_l2 ? loop->squares : other, *h1_squares = by_l2 ? other : loop->squares;
  const octiga_field *field = &loop->solution.field;
  for (int c = 0; status == OCTIGA_OK && c < field->components; c++)
    status = octiga_measure_errors(loop->space, octiga_problem_component(loop->problem, c),
                                   octiga_field_component(field, c), l2_squares, h1_squares);
  status = octiga_agree(loop->comm, status);
  if (status == OCTIGA_OK) {
    step->l2_error = octiga_root_of_sum(forest, l2_squares);
    step->h1_error = octiga_root_of_sum(forest, h1_squares);
  }
  free(other);
  return status;
}

static octiga_status estimate(octiga_loop *loop, octiga_step *step) {
  if (loop->problem->exact)
    OCTIGA_TRY(measure_errors(loop, step));
  if (loop->adapt->indicator == OCTIGA_INDICATOR_RESIDUAL)
    OCTIGA_TRY(octiga_problem_estimate(&loop->solution, loop->squares));
  const octiga_quantity gradient = {"the gradient", 1, octiga_gradient_density,
                                    &loop->solution.field};
  if (loop->adapt->indicator == OCTIGA_INDICATOR_GRADIENT)
    OCTIGA_TRY(octiga_integrate(loop->space, (octiga_region){0}, &gradient, &step->estimate,
                                loop->squares));
  step->estimate = octiga_root_of_sum(loop->space->forest, loop->squares);
  if (!isfinite(step->estimate) || isinf(step->l2_error) || isinf(step->h1_error))
    return OCTIGA_REFUSE("%s: the data are too large for floating-point numbers; scale the problem",
                         loop->problem->origin);
  return OCTIGA_OK;
}

static const char *mark_or_stop(octiga_loop *loop, const octiga_step *step) {
  const octiga_adapt_settings *adapt = loop->adapt;
  if (adapt->tolerance > 0 && step->estimate <= adapt->tolerance)
    return "tolerance";
  if (adapt->max_dofs > 0 && step->dofs >= adapt->max_dofs)
    return "max_dofs";
  if (step->index >= adapt->steps)
    return "steps";
  const octiga_forest *forest = loop->space->forest;
  const octiga_marked marked = octiga_mark(forest, adapt, loop->squares, loop->marks);
  if (marked.held_back && !loop->warned_of_depth)
    octiga_warn(loop->warnings,
                "step %d: some cells have reached p4est's depth limit, level %d; "
                "only the others are refined from here on",
                step->index, forest->depth_limit);
  loop->warned_of_depth = loop->warned_of_depth || marked.held_back;
  return marked.count == 0 ? "nothing_to_refine" : NULL;
}

octiga_status octiga_loop_step(octiga_loop *loop, octiga_step *step) {
  *step = (octiga_step){.index = loop->num_steps, .l2_error = NAN, .h1_error = NAN};
  double clock = MPI_Wtime();
  OCTIGA_TRY(next_space(loop, step, &clock));
  step->cells = loop->space->forest->num_global;
  step->max_level = loop->space->forest->max_level;
  step->dofs = loop->solution.field.components * loop->space->layout.num_global;
  OCTIGA_TRY(solve(loop, step, &clock));
  OCTIGA_TRY(estimate(loop, step));
  loop->stopped_by = mark_or_stop(loop, step);
  lap(&clock, step, OCTIGA_PHASE_ESTIMATE);
  loop->num_steps++;
  return OCTIGA_OK;
}
