/* The steps of a cycle that move one component between the dofs and the levels, and from one level
 * to the next. `grids` has that component on each level. All are collective. */
#ifndef OCTIGA_SOLVER_MULTIGRID_TRANSFER_H
#define OCTIGA_SOLVER_MULTIGRID_TRANSFER_H

#include "solver/multigrid/multigrid_level.h"

/* From a functional on the dofs to its values on the levels' functions and interfaces, in `load`.
 * The levels below the coarsest leaves have no dofs, and keep the load 0. */
void octiga_transfer_load(const octiga_hierarchy *hierarchy, const octiga_level_vectors *grids,
                          const double *functional);

/* Starts level l, once the finer ones have been smoothed: sets its `correction` to 0 and its
 * `product` from theirs, and solves on its interface. With `takes_load`, the product has the next
 * level's load subtracted. */
void octiga_transfer_down(const octiga_hierarchy *hierarchy, octiga_level_vectors *grids, int l,
                          bool takes_load);

/* From level l, which is done, to the `spline` of the next. */
void octiga_transfer_up(const octiga_hierarchy *hierarchy, const octiga_level_vectors *grids,
                        int l);

/* The transpose of octiga_transfer_load: from the corrections to the coefficients of the dofs. */
void octiga_transfer_corrections(const octiga_hierarchy *hierarchy,
                                 const octiga_level_vectors *grids, double *field);

#endif
