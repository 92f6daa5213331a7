/* Problems that fix their solution only up to a constant, such as those with Neumann data alone. */
#ifndef OCTIGA_SOLVER_FLOATING_H
#define OCTIGA_SOLVER_FLOATING_H

#include "solver/solve.h"

typedef struct octiga_floating {
  const octiga_layout *layout;
  double *unity;
  double *integrals; /* of the owned functions; it follows `unity` in one allocation */
  double volume, mean;
} octiga_floating;

/* Collective. Refuses a load that is not 0 on constants, takes out what quadrature has left of it,
 * and fixes one dof at 0 in `fixed` and in the guess `field`. `load` is summed at its owners. The
 * caller frees `unity`, even if this fails. */
octiga_status octiga_floating_pin(octiga_floating *floating, const octiga_space *space,
                                  const octiga_equation *equation, double *load, double *fixed,
                                  double *field);

/* Collective. Adds the constant that gives the field its mean. */
void octiga_floating_shift(const octiga_floating *floating, double *field);

#endif
