/* An assembled matrix in hypre, with BoomerAMG as its preconditioner.
 *
 * BoomerAMG takes the all-ones vector for the constant function, so hypre is given the matrix of
 * the basis scaled by `scale`. The maps here are those of the basis as it is, and are 0 at fixed
 * dofs. */
#ifndef OCTIGA_SOLVER_SYSTEM_H
#define OCTIGA_SOLVER_SYSTEM_H

#include "operator/matrix.h"
#include "solver/krylov.h"
#include "solver/settings.h"

typedef struct octiga_system octiga_system;

/* Collective. Sums the ranks' matrices, and leaves out the dofs where `fixed` is not 0. `scale` is
 * positive, or NULL for none. Both have an entry for each local dof. `layout` must outlive the
 * system. */
octiga_status octiga_system_create(const octiga_layout *layout, const octiga_matrix *matrix,
                                   const double *fixed, const double *scale,
                                   octiga_system **system);

/* NULL is allowed. */
void octiga_system_destroy(octiga_system *system);

/* The unknowns and the non-zero entries, over all ranks. */
octiga_global octiga_system_size(const octiga_system *system);
octiga_global octiga_system_nonzeros(const octiga_system *system);

octiga_map octiga_system_operator(octiga_system *system);

/* Collective. Sets BoomerAMG up; the map is one symmetric V-cycle. */
octiga_status octiga_system_multigrid(octiga_system *system,
                                      const octiga_boomeramg_settings *settings, octiga_map *cycle);

/* Whether the system is so small that the cycle is Gaussian elimination. */
bool octiga_system_is_solved_directly(const octiga_system *system);

/* Collective. GMRES from the guess in x, for a matrix that is not symmetric and has no scale. */
octiga_status octiga_system_gmres(octiga_system *system, const double *b, double *x,
                                  octiga_stop stop, octiga_convergence *convergence);

#endif
