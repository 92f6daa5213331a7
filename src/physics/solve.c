#include "physics/solve.h"

#include "operator/measure.h"
#include "physics/projection.h"
#include "physics/weak/form.h"

octiga_status octiga_problem_start(const octiga_solution *solution,
                                   const octiga_solver_settings *settings) {
  octiga_solver_settings plain = *settings;
  plain.matrix_statistics = false;
  return octiga_project_function(solution->field, solution->problem->initial, &plain,
                                 &(octiga_outcome){0});
}

/* The form may point to `scalar`. */
static octiga_status make_form(const octiga_solution *solution, octiga_scalar_form *scalar,
                               octiga_form *form) {
  const octiga_problem *problem = solution->problem;
  const octiga_equation *equation = problem->equation;
  *form = (octiga_form){.unknown = solution->field,
                        .cells = {equation->terms, (void *)solution, NULL},
                        .components = problem->components,
                        .origin = problem->origin,
                        .is_displacement = equation->is_displacement,
                        .holds_slopes = equation->is_fourth_order};
  if (!equation->scalar_form)
    return OCTIGA_OK;
  form->scalar = scalar;
  form->cells = (octiga_term_source){octiga_scalar_terms, scalar, NULL};
  return equation->scalar_form(problem, scalar);
}

octiga_status octiga_problem_solve(const octiga_solution *solution, double time,
                                   const octiga_solver_settings *settings,
                                   octiga_outcome *outcome) {
  *outcome = (octiga_outcome){.density = NAN, .condition_number = NAN};
  if (solution->problem->equation->approximate)
    return solution->problem->equation->approximate(solution, settings, outcome);
  octiga_scalar_form scalar;
  octiga_form form;
  OCTIGA_TRY(make_form(solution, &scalar, &form));
  return time > solution->field->clock.time ? octiga_weak_advance(&form, time, settings, outcome)
                                            : octiga_weak_solve(&form, settings, outcome);
}

octiga_status octiga_problem_estimate(const octiga_solution *solution, double *squares) {
  const octiga_quantity density = {"the residual", 1, solution->problem->equation->indicator,
                                   (void *)solution};
  if (density.function)
    return octiga_integrate(solution->field->space, (octiga_region){0}, &density, &(double){0},
                            squares);
  octiga_scalar_form scalar;
  octiga_form form;
  OCTIGA_TRY(make_form(solution, &scalar, &form));
  return octiga_weak_estimate(&form, squares);
}

int octiga_problem_quantities(const octiga_solution *solution,
                              octiga_quantity quantities[1 + OCTIGA_MAX_OUTPUTS]) {
  const octiga_quantity *outputs = solution->problem->equation->outputs;
  int count = 0;
  quantities[count++] = octiga_field_quantity("solution", solution->field);
  for (int k = 0; k < OCTIGA_MAX_OUTPUTS && outputs[k].name; k++) {
    quantities[count] = outputs[k];
    quantities[count++].context = (void *)solution;
  }
  return count;
}
