/* -div(diffusion grad u) + reaction u = source. */
#include "physics/equations/poisson.h"

#include "operator/form.h"

octiga_poisson_data octiga_poisson_read(octiga_batch *batch, const octiga_solution *solution) {
  octiga_poisson_data at;
  at.diffusion =
      octiga_batch_evaluate_positive(batch, octiga_solution_function(solution, OCTIGA_DIFFUSION));
  at.reaction = octiga_batch_evaluate(batch, octiga_solution_function(solution, OCTIGA_REACTION));
  at.source = octiga_batch_evaluate(batch, solution->problem->components->source);
  return at;
}

void octiga_poisson_add(octiga_batch *batch, const octiga_solution *solution,
                        const octiga_poisson_data *at) {
  octiga_batch_add(batch, 1, at->source, NULL, octiga_batch_load(batch, 0, OCTIGA_VALUE));
  octiga_batch_add(batch, 1, at->reaction, NULL,
                   octiga_batch_matrix(batch, 0, OCTIGA_VALUE, 0, OCTIGA_VALUE));
  for (int j = OCTIGA_DX; j < OCTIGA_DX + octiga_batch_dimension(batch); j++)
    octiga_batch_add(batch, 1, at->diffusion, NULL, octiga_batch_matrix(batch, 0, j, 0, j));
  if (!solution->problem->initial)
    return;
  octiga_array_fill(octiga_batch_count(batch), 1,
                    octiga_batch_mass(batch, 0, OCTIGA_VALUE, 0, OCTIGA_VALUE));
}

int octiga_poisson_terms(octiga_batch *batch, void *context) {
  const octiga_poisson_data at = octiga_poisson_read(batch, context);
  octiga_poisson_add(batch, context, &at);
  return 0;
}

static octiga_status state_scalar_form(const octiga_problem *problem, octiga_scalar_form *form) {
  *form = (octiga_scalar_form){.diffusion = problem->parameters[OCTIGA_DIFFUSION].function,
                               .reaction = problem->parameters[OCTIGA_REACTION].function,
                               .source = problem->components->source};
  /* The kernels would take a constant diffusion of 0 for a form without that term. */
  if (!form->diffusion->evaluate && form->diffusion->constant <= 0)
    return OCTIGA_REFUSE("%s is %g; it must be positive", form->diffusion->origin,
                         form->diffusion->constant);
  return OCTIGA_OK;
}

const octiga_equation octiga_poisson_equation = {.name = "poisson",
                                                 .keys = {OCTIGA_POISSON_KEYS},
                                                 .terms = octiga_poisson_terms,
                                                 .scalar_form = state_scalar_form};
