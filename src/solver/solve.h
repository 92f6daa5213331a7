/* From a form, or from interpolation conditions, to the field that solves it. */
#ifndef OCTIGA_SOLVER_SOLVE_H
#define OCTIGA_SOLVER_SOLVE_H

#include "operator/form.h"
#include "solver/krylov.h"
#include "solver/settings.h"

typedef struct octiga_outcome {
  octiga_convergence convergence;
  int newton_steps;
  double assembly_seconds; /* on this rank */
  octiga_global nonzeros;  /* this and the next two are set with matrix_statistics alone */
  double density, condition_number;
} octiga_outcome;

typedef struct octiga_equation {
  const octiga_scalar_form *form;
  const double *fixed; /* not 0 at the local dofs whose values are given; NULL for none */

  /* For a form that is 0 on constants: the function whose mean the solution is to have. The load
   * must be 0 on constants too. NULL for any other form. */
  const octiga_function *mean;
  const char *origin; /* for messages about the data */
} octiga_equation;

/* Collective. `field` comes with the given values and a guess at the others. */
octiga_status octiga_solve_form(const octiga_space *space, const octiga_equation *equation,
                                const octiga_solver_settings *settings, double *field,
                                octiga_outcome *outcome);

/* Collective. The same for a form of mass terms on faces, to round-off, with no outcome kept. */
octiga_status octiga_solve_trace(const octiga_space *space, const octiga_equation *equation,
                                 double *field);

/* Collective. The field that equals `target` at the space's sites. It comes with a guess. */
octiga_status octiga_solve_interpolation(const octiga_space *space, const octiga_function *target,
                                         const octiga_solver_settings *settings, double *field,
                                         octiga_outcome *outcome);

#endif
