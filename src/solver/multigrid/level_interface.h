/* The interface between a level and the next finer one: the level's active functions that overlap
 * the finer level's.
 *
 * The finer functions can cancel most of such a function. What is left, the truncated function, is
 * small beside both, so neither level's smoother reduces an error in it. In 3D that triples the
 * iterations. The truncated functions therefore get a correction of their own, by Chebyshev
 * iteration on their assembled matrix. */
#ifndef OCTIGA_SOLVER_MULTIGRID_LEVEL_INTERFACE_H
#define OCTIGA_SOLVER_MULTIGRID_LEVEL_INTERFACE_H

#include "operator/matrix.h"
#include "solver/multigrid/level_coefficients.h"

/* All zero is an empty interface. */
typedef struct octiga_level_interface {
  octiga_layout layout;
  OCTIGA_ARRAY(octiga_anchor) anchors; /* of the owned functions */
  int steps;                           /* of Chebyshev iteration */
  octiga_matrix matrix;
  double *inverse_diagonal;
  double largest; /* eigenvalue of the matrix over its diagonal */
  double *load, *solution, *product, *step;
} octiga_level_interface;

/* What an interface is made from. `level` is the coarser of the two. */
typedef struct octiga_level_interface_source {
  const octiga_hierarchy *hierarchy;
  int level, component;
  octiga_term_reader *reader;
  octiga_matrix_table *table;
  const octiga_level_coefficients *fine; /* of the next level */
} octiga_level_interface_source;

/* Collective. Completes an interface that has its `anchors`. */
octiga_status octiga_level_interface_prepare(octiga_level_interface *interface,
                                             const octiga_level_interface_source *source);

/* Collective. The part of that which makes interface->matrix. `members` has each local dof's place
 * in the interface, or -1; in a plain hierarchy, each node's. */
octiga_status octiga_level_interface_assemble(octiga_level_interface *interface,
                                              const octiga_level_interface_source *source,
                                              const octiga_local *members);

/* Collective. Sets `solution` from `load`, by a symmetric approximation of the inverse. */
void octiga_level_interface_solve(octiga_level_interface *interface);

void octiga_level_interface_release(octiga_level_interface *interface);

#endif
