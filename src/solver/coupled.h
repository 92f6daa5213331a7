/* The linear system of a tangent, in any number of components.
 *
 * Its vectors are laid out as fields, with 0 in the ghosts, so that the Krylov methods can take
 * each for a plain array. */
#ifndef OCTIGA_SOLVER_COUPLED_H
#define OCTIGA_SOLVER_COUPLED_H

#include "operator/tangent.h"
#include "solver/engine.h"
#include "solver/solve.h"

/* All zero can be released. It must not move. */
typedef struct octiga_coupled {
  octiga_tangent *tangent;
  const octiga_solver_settings *settings;
  const double *fixed;
  octiga_ties ties;
  octiga_layout flat;
  double *load, *unknowns, *scratch;

  octiga_hierarchy *hierarchy;
  octiga_function diffusion, reaction;
  octiga_scalar_form form;
  octiga_matrix_free *cells; /* the cell terms, where they are no more than a scalar form's */
  octiga_multigrid **multigrids;

  octiga_layout interleaved;
  octiga_system *system;
  octiga_map cycle;
  double *packed;
} octiga_coupled;

/* Collective. Poses the system whose solution has the values of `guess` where `fixed` is not 0.
 * The guess gets one value at each pole. `load` is summed at its owners. `norms` gets those of the
 * guess's residual and of the right-hand side. The tangent, the settings and `fixed` must outlive
 * the system. */
octiga_status octiga_coupled_pose(octiga_coupled *self, octiga_tangent *tangent,
                                  const octiga_solver_settings *settings, const double *load,
                                  const double *fixed, double *guess, double norms[2]);

/* Collective. Replaces the guess in `field` by the solution, and adds to the
 * outcome's iterations. */
octiga_status octiga_coupled_solve(octiga_coupled *self, double *field, octiga_outcome *outcome);

void octiga_coupled_release(octiga_coupled *self);

/* From the layout of a field to one with the components of each dof next to each other. */
void octiga_interleave(const octiga_space *space, int components, const double *field,
                       double *packed);

#endif
