#include "solver/multigrid/seam.h"

#include <math.h>
#include <string.h>

#include "solver/krylov.h"
#include "solver/multigrid/seam_matrix.h"

void octiga_seam_release(octiga_seam *seam) {
  octiga_layout_release(&seam->layout);
  free(seam->anchors.data);
  octiga_matrix_release(&seam->matrix);
  free(seam->masses);
  *seam = (octiga_seam){0};
}

/* Collective. Gives the seam its ghosts. `ids` gets 1 + the id in it of each local dof, or node,,
 * or 0. */
static octiga_status connect(octiga_seam *seam, const octiga_layout *dofs, bool by_nodes,
                             double *ids) {
  for (size_t i = 0; i < seam->anchors.count; i++)
    ids[by_nodes ? seam->anchors.data[i].node : seam->anchors.data[i].dof] =
        (double)(seam->layout.first_id + 1) + (double)i;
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
    status = octiga_layout_connect(&seam->layout, ghosts.data, ghosts.count);
  free(ghosts.data);
  return status;
}

static void apply_matrix(void *context, double *in, double *out) {
  const octiga_seam *seam = context;
  for (octiga_local i = 0; i < seam->layout.num_owned; i++)
    out[i] = seam->masses[i] * in[i];
  octiga_matrix_add_product(&seam->matrix, &seam->layout, in, out);
}

static void apply_inverse_diagonal(void *context, double *in, double *out) {
  const octiga_seam *seam = context;
  for (octiga_local i = 0; i < seam->layout.num_owned; i++)
    out[i] = seam->inverse_diagonal[i] * in[i];
}

/* Collective. */
static octiga_status scale(octiga_seam *seam, const octiga_layout *dofs,
                           const double *face_masses) {
  enum { STEPS = 8 };
  const octiga_matrix *matrix = &seam->matrix;
  const size_t length = (size_t)seam->layout.num_local + 1;
  OCTIGA_TRY(octiga_agree(dofs->comm, OCTIGA_ALLOCATE(seam->masses, 5 * length)));
  double *diagonal = seam->inverse_diagonal = seam->masses + length;
  seam->load = seam->masses + 2 * length;
  seam->solution = seam->masses + 3 * length;
  seam->product = seam->masses + 4 * length;
  for (octiga_local row = 0; row < matrix->num_rows; row++)
    for (size_t k = matrix->row_start[row]; k < matrix->row_start[row + 1]; k++)
      diagonal[row] += matrix->columns[k] == row ? matrix->values[k] : 0;
  octiga_layout_accumulate(&seam->layout, diagonal);
  for (size_t i = 0; i < seam->anchors.count; i++) {
    const octiga_anchor anchor = seam->anchors.data[i];
    seam->masses[i] = fmax(face_masses[anchor.node], 0);
    diagonal[i] += seam->masses[i];
    seam->load[i] = sqrt(diagonal[i]) * (1 + octiga_noise((uint64_t)(dofs->first_id + anchor.dof)));
    diagonal[i] = diagonal[i] > 0 ? 1 / diagonal[i] : 0;
  }
  return octiga_largest_eigenvalue(&seam->layout, (octiga_map){apply_matrix, seam},
                                   &(octiga_map){apply_inverse_diagonal, seam}, seam->load, STEPS,
                                   &seam->largest);
}

octiga_status octiga_seam_prepare(octiga_seam *seam, const octiga_seam_source *source) {
  const octiga_hierarchy *hierarchy = source->hierarchy;
  const octiga_layout *dofs =
      hierarchy->is_plain ? &hierarchy->levels[source->level].layout : &hierarchy->space->layout;
  seam->is_stiff = hierarchy->is_plain && hierarchy->space->forest->dimension == 3;
  octiga_layout_init(&seam->layout, dofs->comm, (octiga_local)seam->anchors.count);
  if (seam->layout.num_global == 0)
    return OCTIGA_OK;
  double *ids = NULL;
  octiga_local *members = NULL;
  octiga_status status = OCTIGA_ALLOCATE(ids, dofs->num_local);
  if (status == OCTIGA_OK)
    status = OCTIGA_ALLOCATE(members, dofs->num_local);
  status = octiga_agree(dofs->comm, status);
  if (status == OCTIGA_OK)
    status = connect(seam, dofs, hierarchy->is_plain, ids);
  for (octiga_local dof = 0; status == OCTIGA_OK && dof < dofs->num_local; dof++)
    members[dof] =
        ids[dof] != 0 ? octiga_layout_find(&seam->layout, (octiga_global)ids[dof] - 1) : -1;
  if (status == OCTIGA_OK)
    status = octiga_seam_assemble(seam, source, members);
  free(ids);
  free(members);
  return status == OCTIGA_OK ? scale(seam, &hierarchy->space->layout, source->face_masses) : status;
}

/* An odd number of Chebyshev steps is definite even beyond the estimate of the largest eigenvalue.
 */
void octiga_seam_solve(octiga_seam *seam) {
  const int steps = seam->is_stiff ? 15 : 7;
  /* The coarser levels correct the smooth part too, so the seam takes only a share. */
  const double upper = 1.1 * seam->largest, range = seam->is_stiff ? 600 : 120,
               share = seam->is_stiff ? 0.8 : 0.5;
  const octiga_local count = seam->layout.num_owned;
  memset(seam->solution, 0, count * sizeof(double));
  memset(seam->product, 0, count * sizeof(double));
  for (int k = 0; k < steps; k++) {
    if (k > 0)
      apply_matrix(seam, seam->solution, seam->product);
    const double damping = octiga_chebyshev_damping(upper / range, upper, steps, k);
    for (octiga_local i = 0; i < count; i++)
      seam->solution[i] +=
          damping * seam->inverse_diagonal[i] * (share * seam->load[i] - seam->product[i]);
  }
}
