#include "solver/solve.h"

#include <string.h>

#include "operator/collocate.h"
#include "solver/floating.h"
#include "solver/statistics.h"

/* A guess from the last mesh may meet the tolerance already. The solve still goes this far below
 * the guess's residual, so that the indicators see the new mesh's error and not the solver's. */
static const double least_reduction = 1e-3;

typedef struct solve {
  const octiga_layout *layout;
  double *load, *fixed, *unknowns;
  octiga_engine engine;
  octiga_floating floating;
} solve;

/* Collective. Takes the operator times `field` from the load. */
static octiga_status lift(solve *solve, double *field) {
  const octiga_layout *layout = solve->layout;
  if (octiga_layout_dot(layout, field, field) == 0)
    return OCTIGA_OK;
  double *product = NULL;
  const octiga_status status =
      octiga_agree(layout->comm, OCTIGA_ALLOCATE(product, layout->num_local));
  if (status == OCTIGA_OK) {
    octiga_engine_apply(&solve->engine, field, product);
    for (octiga_local dof = 0; dof < layout->num_owned; dof++)
      solve->load[dof] -= product[dof];
  }
  free(product);
  return status;
}

/* Collective. Splits `field` into the unknowns and the given values, which stay in it and go to the
 * right-hand side. */
static octiga_status reduce(solve *solve, const octiga_equation *equation, double *field) {
  const octiga_layout *layout = solve->layout;
  octiga_engine *engine = &solve->engine;
  if (equation->fixed)
    memcpy(solve->fixed, equation->fixed, layout->num_local * sizeof *solve->fixed);
  if (equation->mean)
    OCTIGA_TRY(octiga_floating_pin(&solve->floating, engine->space, equation, solve->load,
                                   solve->fixed, field));
  if (equation->form->source)
    OCTIGA_TRY(octiga_ties_init(&engine->ties, engine->space, 1, solve->fixed, field));
  for (octiga_local dof = 0; dof < layout->num_owned; dof++)
    solve->unknowns[dof] = solve->fixed[dof] != 0 ? 0 : field[dof];
  octiga_ties_project(&engine->ties, solve->unknowns);
  for (octiga_local dof = 0; dof < layout->num_owned; dof++)
    field[dof] -= solve->unknowns[dof];
  OCTIGA_TRY(lift(solve, field));
  for (octiga_local dof = 0; dof < layout->num_owned; dof++)
    solve->load[dof] = solve->fixed[dof] != 0 ? 0 : solve->load[dof];
  octiga_ties_project(&engine->ties, solve->load);
  return octiga_engine_reduce(engine, solve->fixed);
}

static octiga_status solve_form(solve *solve, const octiga_space *space,
                                const octiga_equation *equation,
                                const octiga_solver_settings *settings, double *field,
                                octiga_outcome *outcome) {
  const double start = MPI_Wtime();
  const octiga_layout *layout = solve->layout = &space->layout;
  const size_t n = layout->num_local;
  OCTIGA_TRY(octiga_agree(layout->comm, OCTIGA_ALLOCATE(solve->load, 3 * n)));
  solve->fixed = solve->load + n;
  solve->unknowns = solve->load + 2 * n;
  octiga_engine *engine = &solve->engine;
  OCTIGA_TRY(octiga_engine_init(engine, space, equation->form, settings, solve->load));
  OCTIGA_TRY(reduce(solve, equation, field));
  outcome->assembly_seconds += MPI_Wtime() - start;

  OCTIGA_TRY(octiga_engine_precondition(engine, solve->fixed));
  octiga_stop stop = {settings->tolerance, settings->tolerance, settings->max_iterations};
  if (!equation->form->source)
    stop.reduction = 0;
  else if (engine->is_reproducible)
    stop.reduction = least_reduction;
  OCTIGA_TRY(
      octiga_engine_solve(engine, solve->load, solve->unknowns, stop, &outcome->convergence));
  for (octiga_local dof = 0; dof < layout->num_owned; dof++)
    field[dof] += solve->fixed[dof] != 0 ? 0 : solve->unknowns[dof];
  octiga_layout_update(layout, field);
  if (equation->mean)
    octiga_floating_shift(&solve->floating, field);
  return settings->matrix_statistics ? octiga_measure_matrix(engine, solve->fixed, outcome)
                                     : OCTIGA_OK;
}

static octiga_status attempt(const octiga_space *space, const octiga_equation *equation,
                             const octiga_solver_settings *settings, double *field,
                             octiga_outcome *outcome) {
  solve solve = {0};
  const int spent = outcome->convergence.iterations;
  outcome->convergence.iterations = 0;
  const octiga_status status = solve_form(&solve, space, equation, settings, field, outcome);
  outcome->convergence.iterations += spent;
  octiga_engine_release(&solve.engine);
  free(solve.floating.unity);
  free(solve.load);
  return status;
}

/* The multigrid's coarse levels average the diffusion, which fails where it jumps by orders of
 * magnitude inside a patch. It gets about as long as BoomerAMG would take, and the rest only if
 * the matrix does not fit. */
octiga_status octiga_solve_form(const octiga_space *space, const octiga_equation *equation,
                                const octiga_solver_settings *settings, double *field,
                                octiga_outcome *outcome) {
  const int patience = space->forest->dimension == 2 ? 60 : 300;
  const octiga_function *diffusion = equation->form->diffusion;
  if (settings->preconditioner != OCTIGA_PRECONDITIONER_AUTO || !octiga_hierarchy_exists(space) ||
      !diffusion || !diffusion->evaluate || settings->max_iterations <= patience)
    return attempt(space, equation, settings, field, outcome);
  octiga_solver_settings tried = *settings;
  tried.max_iterations = patience;
  octiga_status status = attempt(space, equation, &tried, field, outcome);
  if (status != OCTIGA_FAILURE || outcome->convergence.iterations < patience)
    return status;
  tried = *settings;
  tried.preconditioner = OCTIGA_PRECONDITIONER_BOOMERAMG;
  status = attempt(space, equation, &tried, field, outcome);
  return status == OCTIGA_BAD_INPUT ? attempt(space, equation, settings, field, outcome) : status;
}

octiga_status octiga_solve_trace(const octiga_space *space, const octiga_equation *equation,
                                 double *field) {
  const octiga_solver_settings settings = {
      .tolerance = 1e-11, .max_iterations = 10000, .boomeramg = OCTIGA_BOOMERAMG_DEFAULTS};
  octiga_outcome outcome = {0};
  return octiga_solve_form(space, equation, &settings, field, &outcome);
}

static void copy_owned(void *context, double *in, double *out) {
  memcpy(out, in, ((const octiga_layout *)context)->num_owned * sizeof *in);
}

octiga_status octiga_solve_interpolation(const octiga_space *space, const octiga_function *target,
                                         const octiga_solver_settings *settings, double *field,
                                         octiga_outcome *outcome) {
  const double start = MPI_Wtime();
  const octiga_layout *layout = &space->layout;
  double *values = NULL; /* the target's, then zeros: no dof is fixed */
  octiga_matrix matrix = {0};
  octiga_system *system = NULL;
  octiga_status status = OCTIGA_ALLOCATE(values, 2 * (size_t)layout->num_local);
  if (status == OCTIGA_OK)
    status = octiga_collocate(space, target, &matrix, values);
  status = octiga_agree(layout->comm, status);
  if (status == OCTIGA_OK)
    status = octiga_system_create(layout, &matrix, values + layout->num_local, NULL, &system);
  octiga_matrix_release(&matrix);
  outcome->assembly_seconds += MPI_Wtime() - start;
  const octiga_stop stop = {settings->tolerance, settings->tolerance, settings->max_iterations};
  if (status == OCTIGA_OK)
    status = octiga_gmres(layout, octiga_system_operator(system),
                          (octiga_map){copy_owned, (void *)layout}, values, field, stop,
                          &outcome->convergence);
  /* The sites round an axis differ a little along it, which leaves the values there apart. */
  octiga_ties ties = {0};
  if (status == OCTIGA_OK)
    status = octiga_ties_init(&ties, space, 1, values + layout->num_local, field);
  octiga_ties_release(&ties);
  if (status == OCTIGA_OK)
    octiga_layout_update(layout, field);
  if (status == OCTIGA_OK && settings->matrix_statistics)
    octiga_measure_density(system, outcome);
  octiga_system_destroy(system);
  free(values);
  return status;
}
