#include "physics/solve.h"

#include <math.h>

#include "physics/poisson.h"

static octiga_status project(const octiga_space *space, const octiga_problem *problem,
                             const octiga_solver_settings *settings, double *field,
                             octiga_outcome *outcome) {
  static const octiga_function zero = {.constant = 0}, one = {.constant = 1};
  const octiga_form form = {.diffusion = &zero, .reaction = &one, .source = problem->exact};
  const octiga_equation equation = {.form = &form, .origin = problem->origin};
  return octiga_solve_form(space, &equation, settings, field, outcome);
}

octiga_status octiga_problem_solve(const octiga_space *space, const octiga_problem *problem,
                                   const octiga_solver_settings *settings, double *field,
                                   octiga_outcome *outcome) {
  *outcome = (octiga_outcome){.density = NAN, .condition_number = NAN};
  if (problem->type == OCTIGA_INTERPOLATION)
    return octiga_solve_interpolation(space, problem->exact, settings, field, outcome);
  if (problem->type == OCTIGA_PROJECTION)
    return project(space, problem, settings, field, outcome);
  return octiga_poisson_solve(space, problem, settings, field, outcome);
}
