#include "solver/solve.h"

#include <math.h>
#include <string.h>

#include "operator/assemble.h"
#include "operator/collocate.h"
#include "solver/floating.h"
#include "solver/system.h"

/* On a sharp front, up to a quarter of the functions have no part in the constant. */
static const double least_scale = 1e-3;

typedef struct solve {
  const octiga_space *space;
  const octiga_layout *layout;
  octiga_stop stop;
  double *load, *fixed, *unity, *scale, *unknowns;
  octiga_matrix matrix;
  octiga_floating floating;
  octiga_system *system;
  octiga_map cycle;
  octiga_status inner_status; /* of the solves inside a map */
} solve;

static octiga_status start_solve(solve *solve, const octiga_space *space, octiga_stop stop) {
  *solve = (struct solve){.space = space, .layout = &space->layout, .stop = stop};
  const size_t n = space->layout.num_local;
  OCTIGA_TRY(octiga_agree(space->layout.comm, OCTIGA_ALLOCATE(solve->load, 5 * n)));
  solve->fixed = solve->load + n;
  solve->unity = solve->load + 2 * n;
  solve->scale = solve->load + 3 * n;
  solve->unknowns = solve->load + 4 * n;
  return OCTIGA_OK;
}

static void end_solve(solve *solve) {
  octiga_system_destroy(solve->system);
  octiga_matrix_release(&solve->matrix);
  free(solve->floating.integrals);
  free(solve->load);
}

static octiga_stop stop_of(const octiga_solver_settings *settings) {
  return (octiga_stop){settings->tolerance, settings->tolerance, settings->max_iterations};
}

/* Collective. Makes the system for the dofs that are not fixed, and its right-hand side. */
static octiga_status assemble_system(solve *solve, const octiga_equation *equation, double *field) {
  const octiga_layout *layout = solve->layout;
  const size_t n = layout->num_local;
  OCTIGA_TRY(octiga_agree(
      layout->comm, octiga_assemble(solve->space, equation->form, &solve->matrix, solve->load)));
  if (equation->fixed) {
    memcpy(solve->fixed, equation->fixed, n * sizeof *solve->fixed);
    for (size_t dof = 0; dof < n; dof++)
      solve->unknowns[dof] = solve->fixed[dof] != 0 ? field[dof] : 0;
    octiga_matrix_subtract_product(&solve->matrix, solve->unknowns, solve->load);
  }
  octiga_layout_accumulate(layout, solve->load);
  const bool has_cells = equation->form->source;
  if (has_cells)
    OCTIGA_TRY(octiga_space_unity(solve->space, solve->unity));
  if (equation->mean)
    OCTIGA_TRY(octiga_floating_pin(&solve->floating, solve->space, equation, solve->unity,
                                   solve->load, solve->fixed, field));
  for (size_t dof = 0; dof < n; dof++) {
    solve->scale[dof] = fmax(solve->unity[dof], least_scale);
    solve->load[dof] = solve->fixed[dof] != 0 ? 0 : solve->load[dof];
  }
  OCTIGA_TRY(octiga_system_create(layout, &solve->matrix, solve->fixed,
                                  has_cells ? solve->scale : NULL, &solve->system));
  octiga_matrix_release(&solve->matrix);
  return OCTIGA_OK;
}

static octiga_status solve_system(solve *solve, const octiga_equation *equation, double *field,
                                  octiga_convergence *convergence) {
  const octiga_layout *layout = solve->layout;
  for (octiga_local dof = 0; dof < layout->num_owned; dof++)
    solve->unknowns[dof] = solve->fixed[dof] != 0 ? 0 : field[dof];
  OCTIGA_TRY(octiga_system_multigrid(solve->system, &solve->cycle));
  OCTIGA_TRY(octiga_conjugate_gradients(layout, octiga_system_operator(solve->system), solve->cycle,
                                        solve->load, solve->unknowns, solve->stop, convergence));
  for (octiga_local dof = 0; dof < layout->num_owned; dof++)
    field[dof] = solve->fixed[dof] != 0 ? field[dof] : solve->unknowns[dof];
  octiga_layout_update(layout, field);
  if (equation->mean)
    octiga_floating_shift(&solve->floating, field);
  return OCTIGA_OK;
}

static void apply_inverse(void *context, double *in, double *out) {
  solve *solve = context;
  const octiga_stop stop = {1e-6, 1e-6, solve->stop.max_iterations};
  octiga_convergence convergence;
  memset(out, 0, solve->layout->num_owned * sizeof *out);
  if (solve->inner_status == OCTIGA_OK)
    solve->inner_status =
        octiga_conjugate_gradients(solve->layout, octiga_system_operator(solve->system),
                                   solve->cycle, in, out, stop, &convergence);
}

static void measure_density(const solve *solve, octiga_outcome *outcome) {
  const double size = (double)octiga_system_size(solve->system);
  outcome->nonzeros = octiga_system_nonzeros(solve->system);
  outcome->density = (double)outcome->nonzeros / (size * size);
}

/* The condition number in the 2-norm, of the basis as it is. */
static octiga_status measure_condition(solve *solve, octiga_outcome *outcome) {
  double largest = 0, largest_inverse = 0;
  OCTIGA_TRY(octiga_largest_eigenvalue(solve->layout, octiga_system_operator(solve->system),
                                       solve->fixed, &largest));
  OCTIGA_TRY(octiga_largest_eigenvalue(solve->layout, (octiga_map){apply_inverse, solve},
                                       solve->fixed, &largest_inverse));
  outcome->condition_number = largest * largest_inverse;
  return solve->inner_status;
}

octiga_status octiga_solve_form(const octiga_space *space, const octiga_equation *equation,
                                const octiga_solver_settings *settings, double *field,
                                octiga_outcome *outcome) {
  const double start = MPI_Wtime();
  solve solve;
  octiga_status status = start_solve(&solve, space, stop_of(settings));
  if (status == OCTIGA_OK)
    status = assemble_system(&solve, equation, field);
  outcome->assembly_seconds += MPI_Wtime() - start;
  if (status == OCTIGA_OK)
    status = solve_system(&solve, equation, field, &outcome->convergence);
  if (status == OCTIGA_OK && settings->matrix_statistics) {
    measure_density(&solve, outcome);
    status = measure_condition(&solve, outcome);
  }
  end_solve(&solve);
  return status;
}

octiga_status octiga_solve_trace(const octiga_space *space, const octiga_equation *equation,
                                 double *field) {
  solve solve;
  octiga_convergence convergence;
  octiga_status status = start_solve(&solve, space, (octiga_stop){1e-11, 0, 10000});
  if (status == OCTIGA_OK)
    status = assemble_system(&solve, equation, field);
  if (status == OCTIGA_OK)
    status = solve_system(&solve, equation, field, &convergence);
  end_solve(&solve);
  return status;
}

octiga_status octiga_solve_interpolation(const octiga_space *space, const octiga_function *target,
                                         const octiga_solver_settings *settings, double *field,
                                         octiga_outcome *outcome) {
  const double start = MPI_Wtime();
  solve solve;
  octiga_status status = start_solve(&solve, space, stop_of(settings));
  if (status == OCTIGA_OK)
    status = octiga_agree(space->layout.comm,
                          octiga_collocate(space, target, &solve.matrix, solve.load));
  if (status == OCTIGA_OK)
    status = octiga_system_create(solve.layout, &solve.matrix, solve.fixed, NULL, &solve.system);
  octiga_matrix_release(&solve.matrix);
  outcome->assembly_seconds += MPI_Wtime() - start;
  if (status == OCTIGA_OK)
    status =
        octiga_system_gmres(solve.system, solve.load, field, solve.stop, &outcome->convergence);
  if (status == OCTIGA_OK)
    octiga_layout_update(solve.layout, field);
  if (status == OCTIGA_OK && settings->matrix_statistics)
    measure_density(&solve, outcome);
  end_solve(&solve);
  return status;
}
