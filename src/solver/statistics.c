#include "solver/statistics.h"

#include <string.h>

#include "operator/assemble.h"

void octiga_measure_density(const octiga_system *system, octiga_outcome *outcome) {
  const double size = (double)octiga_system_size(system);
  outcome->nonzeros = octiga_system_nonzeros(system);
  outcome->density = (double)outcome->nonzeros / (size * size);
}

/* The entries of a matrix-free operator can be counted only by assembling it. */
static octiga_status count_entries(const octiga_engine *engine, const double *fixed,
                                   double *scratch, octiga_outcome *outcome) {
  const octiga_layout *layout = &engine->space->layout;
  octiga_matrix matrix = {0};
  octiga_system *system = NULL;
  octiga_status status = OCTIGA_OK;
  if (!engine->system)
    status =
        octiga_agree(layout->comm, octiga_assemble(engine->space, engine->form, &matrix, scratch));
  if (!engine->system && status == OCTIGA_OK)
    status = octiga_system_create(layout, &matrix, fixed, NULL, &system);
  if (status == OCTIGA_OK)
    octiga_measure_density(system ? system : engine->system, outcome);
  octiga_system_destroy(system);
  octiga_matrix_release(&matrix);
  return status;
}

typedef struct inverse {
  const octiga_engine *engine;
  octiga_status status;
} inverse;

static void apply_inverse(void *context, double *in, double *out) {
  inverse *self = context;
  const octiga_engine *engine = self->engine;
  const octiga_stop stop = {1e-6, 1, engine->settings->max_iterations};
  octiga_convergence convergence;
  memset(out, 0, engine->space->layout.num_owned * sizeof *out);
  if (self->status == OCTIGA_OK)
    self->status = octiga_conjugate_gradients(&engine->space->layout, engine->product,
                                              engine->preconditioner, in, out, stop, &convergence);
}

/* In the 2-norm, of the basis as it is. */
static octiga_status find_condition(const octiga_engine *engine, const double *fixed, double *start,
                                    octiga_outcome *outcome) {
  enum { STEPS = 200 };
  const octiga_layout *layout = &engine->space->layout;
  for (octiga_local dof = 0; dof < layout->num_owned; dof++)
    start[dof] = fixed[dof] != 0 ? 0 : octiga_noise((uint64_t)(layout->first_id + dof));
  octiga_ties_project(&engine->ties, start);
  inverse solver = {engine, OCTIGA_OK};
  double largest = 0, largest_inverse = 0;
  OCTIGA_TRY(octiga_largest_eigenvalue(layout, engine->product, NULL, start, STEPS, &largest));
  OCTIGA_TRY(octiga_largest_eigenvalue(layout, (octiga_map){apply_inverse, &solver}, NULL, start,
                                       STEPS, &largest_inverse));
  outcome->condition_number = largest * largest_inverse;
  return solver.status;
}

octiga_status octiga_measure_matrix(const octiga_engine *engine, const double *fixed,
                                    octiga_outcome *outcome) {
  const octiga_layout *layout = &engine->space->layout;
  double *scratch = NULL;
  octiga_status status = octiga_agree(layout->comm, OCTIGA_ALLOCATE(scratch, layout->num_local));
  if (status == OCTIGA_OK)
    status = count_entries(engine, fixed, scratch, outcome);
  if (status == OCTIGA_OK)
    status = find_condition(engine, fixed, scratch, outcome);
  free(scratch);
  return status;
}
