/* Geometric multigrid: a V-cycle on the levels of space/hierarchy.h, whose terms (node, block,
 * active function, extension) this folder uses.
 *
 * Each level smooths only its own functions (local smoothing), so a cycle costs in proportion to
 * the dofs however deep the mesh is. The levels' operators are matrix-free, and couple the
 * components; the smoothers take each by itself. Only the coarse problem and the level interfaces
 * are assembled. */
#ifndef OCTIGA_SOLVER_MULTIGRID_MULTIGRID_H
#define OCTIGA_SOLVER_MULTIGRID_MULTIGRID_H

#include "operator/operator.h"
#include "solver/settings.h"

typedef struct octiga_multigrid octiga_multigrid;

/* Collective. For a matrix that has a hierarchy. The dofs where `fixed` is not 0 are those of whole
 * sides of patches, or one at a vertex of a tree. The result is the one in the space's cache if
 * that has the same levels and unknowns. It is to be given back even if this fails, and before the
 * matrix is released. */
octiga_status octiga_multigrid_create(const octiga_operator *matrix, const double *fixed,
                                      const octiga_boomeramg_settings *settings,
                                      octiga_multigrid **created);

/* Collective. Leaves it in the space's cache. NULL is allowed. */
void octiga_multigrid_give_back(octiga_multigrid *self);

/* Collective. One cycle, on the owned entries of vectors that are laid out as fields. `in` must be
 * 0 at the fixed dofs. The cycle is symmetric unless the form has advection. */
void octiga_multigrid_cycle(octiga_multigrid *self, const double *in, double *out);

/* Collective. Full multigrid: solves on each coarser level in turn, from the solution on the one
 * before. Unless the mesh is adaptive or has few levels, it sets `out` to the last, and returns
 * true. That saves a third of the iterations, for the cost of half of one. */
bool octiga_multigrid_guess(octiga_multigrid *self, const double *in, double *out);

/* Halves the smoothers' steps, for a cycle that has turned out not to be definite. */
void octiga_multigrid_halve_damping(octiga_multigrid *self);

/* Whether the cycle is the same, to round-off, on any number of ranks. BoomerAMG is not. */
bool octiga_multigrid_is_reproducible(const octiga_multigrid *self);

#endif
