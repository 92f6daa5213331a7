#include "physics/poisson.h"

#include <math.h>

#include "operator/jumps.h"
#include "physics/boundary.h"

/* A polynomial of degree p has |u|^2 on a face at most (p + 1)^2 / h of that on the element. Twice
 * that for each of 3 faces keeps Nitsche's form definite. */
static void nitsche_terms(const octiga_sample *sample, const double *diffusion,
                          octiga_face_terms *terms) {
  const int order = sample->space->degree + 1;
  for (int i = 0; i < sample->places.count; i++) {
    const double inverse_h = octiga_sample_inverse_width(sample, i);
    terms->flux[i] = diffusion[i] * sample->measure[i];
    terms->mass[i] = 6 * order * order * inverse_h * terms->flux[i];
    terms->flux_load[i] = terms->flux[i] * terms->load[i];
    terms->load[i] *= terms->mass[i];
  }
}

static octiga_status boundary_terms(const octiga_scalar_form *form, const octiga_face *face,
                                    const octiga_sample *sample, octiga_face_terms *terms) {
  const octiga_condition *condition = face->label;
  OCTIGA_TRY(octiga_function_evaluate(condition->value, &sample->places, terms->load));
  if (condition->type == OCTIGA_DIRICHLET) {
    octiga_values diffusion;
    OCTIGA_TRY(octiga_face_limit(sample, form->diffusion, diffusion));
    nitsche_terms(sample, diffusion, terms);
    return OCTIGA_OK;
  }
  if (condition->type == OCTIGA_ROBIN)
    OCTIGA_TRY(octiga_function_evaluate(condition->alpha, &sample->places, terms->mass));
  for (int i = 0; i < sample->places.count; i++) {
    terms->load[i] *= sample->measure[i];
    terms->mass[i] = face->has_mass ? terms->mass[i] * sample->measure[i] : 0;
  }
  return OCTIGA_OK;
}

static octiga_status solve_with(const octiga_space *space, const octiga_problem *problem,
                                const octiga_boundary *boundary, const double *fixed,
                                const octiga_solver_settings *settings, double *field,
                                octiga_outcome *outcome) {
  static const octiga_function zero = {0};
  const octiga_scalar_form form = {.diffusion = problem->diffusion,
                                   .reaction = problem->reaction,
                                   .source = problem->source,
                                   .num_faces = boundary->weak.count,
                                   .faces = boundary->weak.data,
                                   .face_terms = boundary_terms};
  octiga_equation equation = {.form = &form, .fixed = fixed, .origin = problem->origin};
  if (!boundary->holds_constant && octiga_function_is_zero(problem->reaction))
    equation.mean = problem->exact ? problem->exact : &zero;
  return octiga_solve_form(space, &equation, settings, field, outcome);
}

octiga_status octiga_poisson_solve(const octiga_space *space, const octiga_problem *problem,
                                   const octiga_solver_settings *settings, double *field,
                                   octiga_outcome *outcome) {
  if (!problem->diffusion->evaluate && problem->diffusion->constant <= 0)
    return OCTIGA_REFUSE("%s is %g; it must be positive", problem->diffusion->origin,
                         problem->diffusion->constant);
  const double start = MPI_Wtime();
  double *fixed = NULL;
  octiga_boundary boundary;
  octiga_status status = octiga_boundary_init(&boundary, space, problem);
  if (status == OCTIGA_OK)
    status = octiga_agree(space->layout.comm, OCTIGA_ALLOCATE(fixed, space->layout.num_local));
  if (status == OCTIGA_OK)
    status = octiga_boundary_fix(&boundary, space, fixed, field);
  outcome->assembly_seconds += MPI_Wtime() - start;
  if (status == OCTIGA_OK)
    status = solve_with(space, problem, &boundary, fixed, settings, field, outcome);
  free(fixed);
  octiga_boundary_release(&boundary);
  return status;
}
