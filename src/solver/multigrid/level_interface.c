#include "solver/multigrid/level_interface.h"

#include <math.h>
#include <string.h>

#include "solver/krylov.h"

void octiga_level_interface_release(octiga_level_interface *interface) {
  octiga_layout_release(&interface->layout);
  free(interface->anchors.data);
  octiga_matrix_release(&interface->matrix);
  free(interface->inverse_diagonal);
  *interface = (octiga_level_interface){0};
}

/* Collective. Gives the interface its ghosts. For each local dof, or with `by_nodes` each node,
 * `ids` gets 1 + its id in the interface, or 0 if it is not in it. */
static octiga_status connect(octiga_level_interface *interface, const octiga_layout *dofs,
                             bool by_nodes, double *ids) {
  for (size_t i = 0; i < interface->anchors.count; i++)
    ids[by_nodes ? interface->anchors.data[i].node : interface->anchors.data[i].dof] =
        (double)(interface->layout.first_id + 1) + (double)i;
  octiga_layout_update(dofs, ids);
  OCTIGA_ARRAY(octiga_ghost) ghosts = {0};
  octiga_status status = OCTIGA_OK;
  for (int i = 0; i < dofs->num_owners; i++) {
    const octiga_link owner = dofs->owners[i];
    for (octiga_local dof = owner.first; status == OCTIGA_OK && dof < owner.first + owner.count;
         dof++)
      if (ids[dof] != 0)
        status = OCTIGA_APPEND(ghosts, ((octiga_ghost){(octiga_global)ids[dof] - 1, owner.rank}));
  }
  status = octiga_agree(dofs->comm, status);
  if (status == OCTIGA_OK)
    status = octiga_layout_connect(&interface->layout, ghosts.data, ghosts.count);
  free(ghosts.data);
  return status;
}

static void apply_matrix(void *context, double *in, double *out) {
  const octiga_level_interface *interface = context;
  memset(out, 0, interface->layout.num_owned * sizeof *out);
  octiga_matrix_add_product(&interface->matrix, &interface->layout, in, out);
}

static void apply_inverse_diagonal(void *context, double *in, double *out) {
  const octiga_level_interface *interface = context;
  for (octiga_local i = 0; i < interface->layout.num_owned; i++)
    out[i] = interface->inverse_diagonal[i] * in[i];
}

/* Collective. */
static octiga_status scale(octiga_level_interface *interface, const octiga_layout *dofs) {
  const octiga_matrix *matrix = &interface->matrix;
  const size_t length = (size_t)interface->layout.num_local + 1;
  OCTIGA_TRY(octiga_agree(dofs->comm, OCTIGA_ALLOCATE(interface->inverse_diagonal, 5 * length)));
  double *diagonal = interface->inverse_diagonal;
  interface->load = diagonal + length;
  interface->solution = diagonal + 2 * length;
  interface->product = diagonal + 3 * length;
  interface->step = diagonal + 4 * length;
  for (octiga_local row = 0; row < matrix->num_rows; row++)
    for (size_t k = matrix->row_start[row]; k < matrix->row_start[row + 1]; k++)
      diagonal[row] += matrix->columns[k] == row ? matrix->values[k] : 0;
  octiga_layout_accumulate(&interface->layout, diagonal);
  for (size_t i = 0; i < interface->anchors.count; i++) {
    const octiga_anchor anchor = interface->anchors.data[i];
    interface->load[i] =
        sqrt(diagonal[i]) * (1 + octiga_noise((uint64_t)(dofs->first_id + anchor.dof)));
    diagonal[i] = diagonal[i] > 0 ? 1 / diagonal[i] : 0;
  }
  return octiga_largest_eigenvalue(&interface->layout,
                                   (octiga_linear_operator){apply_matrix, interface},
                                   &(octiga_linear_operator){apply_inverse_diagonal, interface},
                                   interface->load, 6 + interface->steps / 3, &interface->largest);
}

/* A hierarchical B-spline may keep only a corner of one cell. The higher the degree and the
 * dimension, the more alike such remainders are, and the worse is their matrix's condition. */
static int choose_steps(const octiga_hierarchy *hierarchy) {
  static const int steps[2][OCTIGA_MAX_SPACE_DEGREE] = {{7, 7, 7, 15, 31}, {7, 7, 15, 41, 61}};
  return hierarchy->is_plain ? steps[hierarchy->dimension - 2][hierarchy->degree - 1] : 7;
}

octiga_status octiga_level_interface_prepare(octiga_level_interface *interface,
                                             const octiga_level_interface_source *source) {
  const octiga_hierarchy *hierarchy = source->hierarchy;
  const octiga_layout *dofs =
      hierarchy->is_plain ? &hierarchy->levels[source->level].layout : &hierarchy->space->layout;
  interface->steps = choose_steps(hierarchy);
  octiga_layout_init(&interface->layout, dofs->comm, (octiga_local)interface->anchors.count);
  if (interface->layout.num_global == 0)
    return OCTIGA_OK;
  double *ids = NULL;
  octiga_local *members = NULL;
  octiga_status status = OCTIGA_ALLOCATE(ids, dofs->num_local);
  if (status == OCTIGA_OK)
    status = OCTIGA_ALLOCATE(members, dofs->num_local);
  status = octiga_agree(dofs->comm, status);
  if (status == OCTIGA_OK)
    status = connect(interface, dofs, hierarchy->is_plain, ids);
  for (octiga_local dof = 0; status == OCTIGA_OK && dof < dofs->num_local; dof++)
    members[dof] =
        ids[dof] != 0 ? octiga_layout_find(&interface->layout, (octiga_global)ids[dof] - 1) : -1;
  if (status == OCTIGA_OK)
    status = octiga_level_interface_assemble(interface, source, members);
  free(ids);
  free(members);
  return status == OCTIGA_OK ? scale(interface, &hierarchy->space->layout) : status;
}

/* An odd number of Chebyshev steps is definite even beyond the estimate of the largest eigenvalue.
 */
void octiga_level_interface_solve(octiga_level_interface *interface) {
  /* The range of eigenvalues that the steps reach grows with their square. The coarser levels
   * correct the smooth part too, so the interface takes only a share. */
  const int steps = interface->steps;
  const double upper = (steps > 15 ? 1.2 : 1.1) * interface->largest, range = 2.6 * steps * steps,
               share = steps > 7 ? 0.8 : 0.5;
  const octiga_local count = interface->layout.num_owned;
  if (!(upper > 0))
    return;
  memset(interface->solution, 0, count * sizeof(double));
  memset(interface->product, 0, count * sizeof(double));
  const double lower = upper / range, centre = (upper + lower) / 2, radius = (upper - lower) / 2;
  double rho = radius / centre;
  for (int k = 0; k < steps; k++) {
    if (k > 0)
      apply_matrix(interface, interface->solution, interface->product);
    const double next = 1 / (2 * centre / radius - rho), momentum = k > 0 ? next * rho : 0,
                 damping = k > 0 ? 2 * next / radius : 1 / centre;
    rho = k > 0 ? next : rho;
    for (octiga_local i = 0; i < count; i++) {
      interface->step[i] =
          momentum * interface->step[i] + damping * interface->inverse_diagonal[i] *
                                              (share * interface->load[i] - interface->product[i]);
      interface->solution[i] += interface->step[i];
    }
  }
}
