#include "solver/multigrid/transfer.h"

#include <string.h>

static void copy_owned(const octiga_level *level, const double *in, double *out) {
  memcpy(out, in, level->layout.num_owned * sizeof *in);
}

/* Sets the nodes that carry a function to 0. */
static void clear_anchors(const octiga_level *level, double *values) {
  for (size_t i = 0; i < level->active.count; i++)
    values[level->active.data[i].node] = 0;
  for (size_t i = 0; i < level->inactive.count; i++)
    values[level->inactive.data[i].node] = 0;
}

/* Sets the `spline` of level l to a functional's values on the level's functions, from its values
 * in `fine` on the next level's functions and on what these leave of the other nodes. */
static void restrict_to_functions(const octiga_hierarchy *hierarchy,
                                  const octiga_level_vectors *grids, int l, double *fine) {
  const octiga_level_vectors *grid = &grids[l];
  octiga_level_retract_transposed(grid[1].level, fine);
  octiga_level_clear(grid->level, grid->spline);
  octiga_hierarchy_restrict(hierarchy, l + 1, fine, grid->spline);
  octiga_layout_accumulate(&grid->level->layout, grid->spline);
  octiga_level_extend_transposed(grid->level, grid->spline);
}

/* The transpose. It spoils `coarse`. */
static void prolong_functions(const octiga_hierarchy *hierarchy, const octiga_level_vectors *grids,
                              int l, double *coarse, double *fine) {
  octiga_level_extend(grids[l].level, coarse);
  octiga_hierarchy_prolong(hierarchy, l + 1, coarse, fine);
  octiga_level_retract(grids[l + 1].level, fine);
}

/* From a functional on the dofs to its values on every level's functions and interface, in `load`.
 */
static void restrict_load(const octiga_hierarchy *hierarchy, const octiga_level_vectors *grids,
                          const double *functional) {
  for (int l = hierarchy->num_levels - 1; l >= hierarchy->space->forest->min_level; l--) {
    const octiga_level_vectors *grid = &grids[l];
    const octiga_level *level = grid->level;
    const octiga_level_interface *interface = &grids[l].interface;
    for (size_t i = 0; i < level->active.count; i++)
      grid->load[level->active.data[i].node] = functional[level->active.data[i].dof];
    if (l + 1 == hierarchy->num_levels)
      continue;
    double *fine = grid[1].load;
    if (grid[1].level->is_extended)
      copy_owned(grid[1].level, grid[1].load, fine = grid->scratch[0]);
    restrict_to_functions(hierarchy, grids, l, fine);
    for (size_t i = 0; i < level->inactive.count; i++)
      grid->load[level->inactive.data[i].node] = grid->spline[level->inactive.data[i].node];
    for (size_t i = 0; i < interface->anchors.count; i++)
      interface->load[i] = functional[interface->anchors.data[i].dof] -
                           grid->spline[interface->anchors.data[i].node];
  }
}

/* The same for a truncated basis. There a function's coefficient is its node's, in the sum of its
 * level and the coarser ones, so all nodes pass their load on. The interface gets the rest of its
 * own in solve_interface. */
static void restrict_load_truncated(const octiga_hierarchy *hierarchy,
                                    const octiga_level_vectors *grids, const double *functional) {
  for (int l = hierarchy->num_levels - 1; l >= hierarchy->space->forest->min_level; l--) {
    const octiga_level_vectors *grid = &grids[l];
    const octiga_level *level = grid->level;
    const octiga_level_interface *interface = &grids[l].interface;
    octiga_level_clear(level, grid->load);
    if (l + 1 < hierarchy->num_levels) {
      octiga_hierarchy_restrict(hierarchy, l + 1, grid[1].load, grid->load);
      octiga_layout_accumulate(&level->layout, grid->load);
    }
    for (size_t i = 0; i < level->active.count; i++)
      grid->load[level->active.data[i].node] += functional[level->active.data[i].dof];
    for (size_t i = 0; i < interface->anchors.count; i++)
      interface->load[i] = functional[interface->anchors.data[i].dof];
  }
}

/* The transpose of restrict_load_truncated. */
static void collect_truncated(const octiga_hierarchy *hierarchy, const octiga_level_vectors *grids,
                              double *field) {
  for (int l = hierarchy->space->forest->min_level; l < hierarchy->num_levels; l++) {
    const octiga_level_vectors *grid = &grids[l];
    const octiga_level_interface *interface = &grids[l].interface;
    for (size_t i = 0; i < grid->level->active.count; i++) {
      const octiga_anchor anchor = grid->level->active.data[i];
      field[anchor.dof] = grid->correction[anchor.node] + (l > 0 ? grid->spline[anchor.node] : 0);
    }
    for (size_t i = 0; i < interface->anchors.count; i++)
      field[interface->anchors.data[i].dof] += interface->solution[i];
  }
}

/* The transpose of restrict_load: from every level's `correction` and interface to the coefficients
 * of the dofs. */
static void collect_corrections(const octiga_hierarchy *hierarchy,
                                const octiga_level_vectors *grids, double *field) {
  for (int l = hierarchy->space->forest->min_level; l < hierarchy->num_levels; l++) {
    const octiga_level_vectors *grid = &grids[l];
    const octiga_level *level = grid->level;
    const octiga_level_interface *interface = &grids[l].interface;
    double *inherited = grid->product;
    if (l > hierarchy->space->forest->min_level)
      prolong_functions(hierarchy, grids, l - 1, grid[-1].spline, inherited);
    else if (l == 0)
      octiga_level_clear(level, inherited);
    else if (l + 1 < hierarchy->num_levels)
      copy_owned(level, grid->spline, inherited);
    else
      inherited = grid->spline;
    for (size_t i = 0; i < level->active.count; i++) {
      const octiga_anchor anchor = level->active.data[i];
      field[anchor.dof] = grid->correction[anchor.node] + inherited[anchor.node];
    }
    if (l + 1 < hierarchy->num_levels)
      octiga_level_clear(level, grid->spline);
    for (size_t i = 0; i < level->inactive.count; i++) {
      const octiga_local node = level->inactive.data[i].node;
      grid->spline[node] = grid->correction[node] + inherited[node];
    }
    for (size_t i = 0; i < interface->anchors.count; i++) {
      field[interface->anchors.data[i].dof] += interface->solution[i];
      grid->spline[interface->anchors.data[i].node] = -interface->solution[i];
    }
  }
}

/* The interface's correction is added to that of the coarser levels. Both are for the residual that
 * the finer levels have left. */
static void solve_interface(const octiga_hierarchy *hierarchy, octiga_level_vectors *grids, int l) {
  const octiga_level_vectors *grid = &grids[l];
  octiga_level_interface *interface = &grids[l].interface;
  copy_owned(grid[1].level, grid[1].product, grid->scratch[0]);
  for (octiga_local i = 0; hierarchy->is_truncated && i < grid[1].level->layout.num_owned; i++)
    grid->scratch[0][i] -= grid[1].load[i];
  clear_anchors(grid[1].level, grid->scratch[0]);
  restrict_to_functions(hierarchy, grids, l, grid->scratch[0]);
  for (size_t i = 0; i < interface->anchors.count; i++)
    interface->load[i] -= grid->spline[interface->anchors.data[i].node];
  octiga_level_interface_solve(interface);
}

/* Adds the interface's truncated functions to the `spline` of the next level. */
static void add_interface(const octiga_hierarchy *hierarchy, const octiga_level_vectors *grids,
                          int l) {
  const octiga_level_vectors *grid = &grids[l];
  const octiga_level_interface *interface = &grids[l].interface;
  double *truncated = grid->scratch[0];
  octiga_level_clear(grid->level, grid->product);
  for (size_t i = 0; i < interface->anchors.count; i++)
    grid->product[interface->anchors.data[i].node] = interface->solution[i];
  prolong_functions(hierarchy, grids, l, grid->product, truncated);
  clear_anchors(grid[1].level, truncated);
  for (octiga_local i = 0; i < grid[1].level->layout.num_owned; i++)
    grid[1].spline[i] += truncated[i];
}

void octiga_transfer_load(const octiga_hierarchy *hierarchy, const octiga_level_vectors *grids,
                          const double *functional) {
  (hierarchy->is_truncated ? restrict_load_truncated : restrict_load)(hierarchy, grids, functional);
}

void octiga_transfer_corrections(const octiga_hierarchy *hierarchy,
                                 const octiga_level_vectors *grids, double *field) {
  (hierarchy->is_truncated ? collect_truncated : collect_corrections)(hierarchy, grids, field);
}

void octiga_transfer_down(const octiga_hierarchy *hierarchy, octiga_level_vectors *grids, int l,
                          bool takes_load) {
  const octiga_level_vectors *grid = &grids[l];
  octiga_level_clear(grid->level, grid->correction);
  octiga_level_clear(grid->level, grid->product);
  if (grid->interface.layout.num_global > 0)
    solve_interface(hierarchy, grids, l);
  double *fine = grid[1].product;
  if (takes_load) {
    fine = grid->scratch[0];
    for (octiga_local i = 0; i < grid[1].level->layout.num_owned; i++)
      fine[i] = grid[1].product[i] - grid[1].load[i];
  }
  octiga_hierarchy_restrict(hierarchy, l + 1, fine, grid->product);
  octiga_layout_accumulate(&grid->level->layout, grid->product);
}

void octiga_transfer_up(const octiga_hierarchy *hierarchy, const octiga_level_vectors *grids,
                        int l) {
  const octiga_level_vectors *grid = &grids[l];
  double *own = grid->scratch[0];
  copy_owned(grid->level, grid->correction, own);
  octiga_level_extend(grid->level, own);
  for (octiga_local i = 0; l > 0 && i < grid->level->layout.num_owned; i++)
    own[i] += grid->spline[i];
  octiga_hierarchy_prolong(hierarchy, l + 1, own, grid[1].spline);
  if (grid->interface.layout.num_global > 0)
    add_interface(hierarchy, grids, l);
}
