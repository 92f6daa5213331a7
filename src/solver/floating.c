#include "solver/floating.h"

#include <math.h>

#include "operator/assemble.h"

/* Data are taken to balance if this share of their size is left, as quadrature on a coarse mesh may
 * leave. */
static const double tolerated_imbalance = 1e-2;

/* Collective. The integral of `function`, and in `integrals` those of it times each basis function.
 */
static octiga_status integrate(const octiga_floating *floating, const octiga_space *space,
                               const octiga_function *function, double *integral) {
  const octiga_layout *layout = floating->layout;
  for (octiga_local dof = 0; dof < layout->num_local; dof++)
    floating->integrals[dof] = 0;
  OCTIGA_TRY(
      octiga_agree(layout->comm, octiga_assemble_source(space, function, floating->integrals)));
  octiga_layout_accumulate(layout, floating->integrals);
  *integral = octiga_layout_dot(layout, floating->unity, floating->integrals);
  return OCTIGA_OK;
}

static void pin(const octiga_floating *floating, const octiga_space *space, double *fixed,
                double *field) {
  const octiga_layout *layout = floating->layout;
  const octiga_local pinned = octiga_layout_find(layout, octiga_space_find_corner(space));
  double offset = 0;
  if (pinned >= 0) {
    fixed[pinned] = 1;
    offset = pinned < layout->num_owned ? field[pinned] / floating->unity[pinned] : 0;
  }
  MPI_Allreduce(MPI_IN_PLACE, &offset, 1, MPI_DOUBLE, MPI_SUM, layout->comm);
  for (octiga_local dof = 0; dof < layout->num_local; dof++)
    field[dof] = dof == pinned ? 0 : field[dof] - offset * floating->unity[dof];
}

octiga_status octiga_floating_pin(octiga_floating *floating, const octiga_space *space,
                                  const octiga_equation *equation, double *load, double *fixed,
                                  double *field) {
  const octiga_layout *layout = &space->layout;
  *floating = (octiga_floating){.layout = layout};
  OCTIGA_TRY(
      octiga_agree(layout->comm, OCTIGA_ALLOCATE(floating->unity, 2 * (size_t)layout->num_local)));
  floating->integrals = floating->unity + layout->num_local;
  OCTIGA_TRY(octiga_space_unity(space, floating->unity));
  const double *unity = floating->unity;
  OCTIGA_TRY(integrate(floating, space, equation->mean, &floating->mean));
  OCTIGA_TRY(integrate(floating, space, &(octiga_function){.constant = 1}, &floating->volume));
  floating->mean /= floating->volume;

  double sums[2] = {0};
  for (octiga_local dof = 0; dof < layout->num_owned; dof++) {
    sums[0] += unity[dof] * load[dof];
    sums[1] += fabs(unity[dof] * load[dof]);
  }
  MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, layout->comm);
  if (fabs(sums[0]) > tolerated_imbalance * sums[1])
    return OCTIGA_REFUSE(
        "%s has no solution: without Dirichlet data, Robin data or a reaction, the "
        "integrals of the source and the Neumann data must add up to 0, and they "
        "add up to %.3g",
        equation->origin, sums[0]);
  for (octiga_local dof = 0; dof < layout->num_owned; dof++)
    load[dof] -= sums[0] / floating->volume * floating->integrals[dof];
  pin(floating, space, fixed, field);
  return OCTIGA_OK;
}

void octiga_floating_shift(const octiga_floating *floating, double *field) {
  const double mean =
      octiga_layout_dot(floating->layout, floating->integrals, field) / floating->volume;
  for (octiga_local dof = 0; dof < floating->layout->num_local; dof++)
    field[dof] += (floating->mean - mean) * floating->unity[dof];
}
