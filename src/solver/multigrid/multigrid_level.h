/* One level of the multigrid: its operator, its smoothers and its vectors. */
#ifndef OCTIGA_SOLVER_MULTIGRID_MULTIGRID_LEVEL_H
#define OCTIGA_SOLVER_MULTIGRID_MULTIGRID_LEVEL_H

#include "solver/multigrid/level_interface.h"
#include "solver/multigrid/smoother.h"

/* One component on one level. In each vector, the next component follows it. Vectors on the level's
 * functions are 0 at the nodes that carry none. */
typedef struct octiga_level_vectors {
  const octiga_level *level;
  double *load;       /* on the functions: what the cycle was given */
  double *correction; /* on the functions */
  double *product;    /* on the nodes: the operator times the corrections so far, of any level */
  double *spline;     /* on the nodes: the corrections of this level and the coarser ones */
  double *scratch[2]; /* shared with the other levels, and long enough for any */
  octiga_tasks smoother;
  octiga_level_interface interface; /* to the next level */
} octiga_level_vectors;

typedef struct octiga_multigrid_level {
  const octiga_level *level;
  int components;
  /* Component c is at c * OCTIGA_NUM_LEVELS, so that each is next to its own on the other levels.
   */
  octiga_level_vectors *vectors;
  octiga_tasks blocks; /* the operator, which couples the components */
  double damping;
} octiga_multigrid_level;

static inline octiga_level_vectors *octiga_level_component(const octiga_multigrid_level *grid,
                                                           int component) {
  return grid->vectors + (size_t)component * OCTIGA_NUM_LEVELS;
}

/* Collective. Makes the operator and the smoothers, once the first three members are set. `grid`
 * follows those of the coarser levels in an array. */
octiga_status octiga_multigrid_level_prepare(octiga_multigrid_level *grid,
                                             const octiga_level_coefficients *form,
                                             octiga_block_context *blocks,
                                             octiga_smoother_context *boxes);

/* Collective. The residual on the level's functions, in scratch[0]. */
void octiga_multigrid_level_find_residual(const octiga_multigrid_level *grid);

/* Collective. Adds `factor` times scratch[1] to the correction, and unless it is the cycle's last
 * on this level, its effect to `product`. */
void octiga_multigrid_level_correct(const octiga_multigrid_level *grid, double factor,
                                    bool is_last);

/* Collective. One smoothing step. `is_last` is as above. */
void octiga_multigrid_level_smooth(const octiga_multigrid_level *grid, bool is_last);

/* Collective. Adds the operator times a spline on the level's nodes to `product`. */
void octiga_multigrid_level_apply(const octiga_multigrid_level *grid, double *spline);

#endif
