#include "solver/method.h"

#include <string.h>

const char *const octiga_method_names[OCTIGA_NUM_METHODS] = {
    [OCTIGA_METHOD_NONE] = "none",
    [OCTIGA_METHOD_MULTIGRID] = "multigrid",
    [OCTIGA_METHOD_MULTIGRID_GMRES] = "multigrid",
    [OCTIGA_METHOD_BOOMERAMG] = "boomeramg",
    [OCTIGA_METHOD_BOOMERAMG_ILU] = "boomeramg+ilu",
    [OCTIGA_METHOD_DIRECT] = "direct",
    [OCTIGA_METHOD_GMRES] = "gmres"};

static bool is_boomeramg(octiga_method_kind kind) {
  return kind == OCTIGA_METHOD_BOOMERAMG || kind == OCTIGA_METHOD_BOOMERAMG_ILU;
}

void octiga_method_release(octiga_method *self) {
  octiga_multigrid_give_back(self->multigrid);
  octiga_hypre_matrix_destroy(self->hypre);
  octiga_layout_release(&self->interleaved);
  free(self->vectors);
  octiga_direct_destroy(self->direct);
  *self = (octiga_method){.unknowns = self->unknowns, .settings = self->settings};
}

/* Collective. */
static octiga_status make_direct(octiga_method *self, double *assembly_seconds) {
  octiga_operator *matrix = self->unknowns->matrix;
  const octiga_direct_system system = {.layout = &matrix->space->layout,
                                       .components = matrix->components,
                                       .fixed = self->unknowns->fixed,
                                       .poles = &self->unknowns->poles,
                                       .is_symmetric =
                                           !octiga_operator_has(matrix, OCTIGA_IS_ASYMMETRIC),
                                       .budget = matrix->space->forest->budget};
  const double start = MPI_Wtime();
  octiga_matrix entries = {0};
  octiga_status status = OCTIGA_OK;
  if (octiga_direct_is_built())
    status = octiga_agree(system.layout->comm, octiga_operator_assemble(matrix, &entries));
  *assembly_seconds += MPI_Wtime() - start;
  if (status == OCTIGA_OK)
    status = octiga_direct_create(&system, &entries, &self->direct);
  octiga_matrix_release(&entries);
  return status;
}

/* Collective. */
static octiga_status interleave_scale(const octiga_operator *matrix, double *scales) {
  double *scale = NULL;
  const octiga_status status = octiga_hypre_matrix_make_scale(matrix->space, &scale);
  for (size_t i = 0; status == OCTIGA_OK && i < octiga_operator_length(matrix); i++)
    scales[i] = scale[i / matrix->components];
  free(scale);
  return status;
}

octiga_status octiga_method_assemble(octiga_method *self) {
  if (self->hypre)
    return OCTIGA_OK;
  octiga_operator *matrix = self->unknowns->matrix;
  const octiga_layout *layout = &matrix->space->layout;
  const size_t length = octiga_operator_length(matrix);
  OCTIGA_TRY(octiga_layout_expand(layout, matrix->components, &self->interleaved));
  OCTIGA_TRY(octiga_agree(layout->comm, OCTIGA_ALLOCATE(self->vectors, 2 * length)));
  double *fixed = self->vectors, *scales = NULL;
  octiga_interleave(matrix->space, matrix->components, self->unknowns->fixed, fixed);
  if (matrix->cell_terms == OCTIGA_CELLS_SCALAR || matrix->cell_terms == OCTIGA_CELLS_STORED)
    OCTIGA_TRY(interleave_scale(matrix, scales = fixed + length));
  octiga_matrix entries;
  octiga_status status = octiga_agree(layout->comm, octiga_operator_assemble(matrix, &entries));
  if (status == OCTIGA_OK)
    status = octiga_hypre_matrix_create(&self->interleaved, &entries, fixed, scales, &self->hypre);
  octiga_matrix_release(&entries);
  if (status == OCTIGA_OK)
    octiga_hypre_matrix_set_components(self->hypre, matrix->components);
  return status;
}

/* Fill makes a 3D cubic's row of 343 entries too long to pay, so in 3D only a basis with
 * overlapping levels gets it. */
static octiga_ilu_settings choose_ilu(const octiga_operator *matrix, bool is_indefinite) {
  const octiga_space *space = matrix->space;
  const bool is_flat = space->forest->dimension == 2,
             is_fourth_order = octiga_operator_has(matrix, OCTIGA_TESTS_HESSIANS),
             overlaps = octiga_space_capabilities(&space->settings)->has_overlapping_levels;
  if (is_indefinite || matrix->cell_terms != OCTIGA_CELLS_SCALAR)
    return (octiga_ilu_settings){is_flat * (1 + is_fourth_order), is_fourth_order};
  return (octiga_ilu_settings){overlaps, overlaps};
}

/* Collective. */
static octiga_status make_boomeramg(octiga_method *self, bool is_indefinite,
                                    double *assembly_seconds) {
  const double start = MPI_Wtime();
  OCTIGA_TRY(octiga_method_assemble(self));
  *assembly_seconds += MPI_Wtime() - start;
  const octiga_ilu_settings ilu = choose_ilu(self->unknowns->matrix, is_indefinite);
  return octiga_hypre_matrix_boomeramg(self->hypre, &self->settings->boomeramg,
                                       self->kind == OCTIGA_METHOD_BOOMERAMG_ILU ? &ilu : NULL,
                                       &self->cycle);
}

octiga_status octiga_method_set(octiga_method *self, octiga_method_kind kind, bool is_indefinite,
                                double *assembly_seconds) {
  if (!(is_boomeramg(kind) && is_boomeramg(self->kind)))
    octiga_method_release(self);
  self->kind = kind;
  octiga_status status = OCTIGA_OK;
  if (octiga_method_is_multigrid(kind))
    status = octiga_multigrid_create(self->unknowns->matrix, self->unknowns->fixed,
                                     &self->settings->boomeramg, &self->multigrid);
  else if (is_boomeramg(kind))
    status = make_boomeramg(self, is_indefinite, assembly_seconds);
  else if (kind == OCTIGA_METHOD_DIRECT)
    status = make_direct(self, assembly_seconds);
  if (status != OCTIGA_OK)
    octiga_method_release(self);
  return status;
}

/* Collective. Applies hypre's product or cycle to vectors that are laid out as fields. It leaves
 * the ghosts of `out` as they are. */
static void apply_interleaved(const octiga_method *self, octiga_linear_operator linear_operator,
                              const double *in, double *out) {
  const octiga_operator *matrix = self->unknowns->matrix;
  const octiga_layout *layout = &matrix->space->layout;
  double *result = self->vectors + octiga_operator_length(matrix);
  octiga_interleave(matrix->space, matrix->components, in, self->vectors);
  linear_operator.apply(linear_operator.context, self->vectors, result);
  for (int c = 0; c < matrix->components; c++)
    for (octiga_local dof = 0; dof < layout->num_owned; dof++)
      out[(size_t)c * layout->num_local + dof] = result[(size_t)matrix->components * dof + c];
}

static void multiply(void *context, double *in, double *out) {
  const octiga_method *self = context;
  if (is_boomeramg(self->kind))
    apply_interleaved(self, octiga_hypre_matrix_product(self->hypre), in, out);
  else
    octiga_operator_apply(self->unknowns->matrix,
                          self->direct ? OCTIGA_APPLY_ACCURATE : OCTIGA_APPLY_FAST, in, out);
  octiga_unknowns_project(self->unknowns, out);
}

static void precondition(void *context, double *in, double *out) {
  const octiga_method *self = context;
  const octiga_operator *matrix = self->unknowns->matrix;
  if (is_boomeramg(self->kind))
    apply_interleaved(self, self->cycle, in, out);
  else if (self->direct)
    octiga_direct_solve(self->direct, in, out);
  else if (self->multigrid)
    octiga_multigrid_cycle(self->multigrid, in, out);
  else
    memcpy(out, in, octiga_operator_length(matrix) * sizeof *in);
  octiga_unknowns_project(self->unknowns, out);
}

octiga_linear_operator octiga_method_product(octiga_method *self) {
  return (octiga_linear_operator){multiply, self};
}

octiga_status octiga_method_run(octiga_method *self, octiga_krylov stop, double *residual,
                                double *x, octiga_krylov_result *result) {
  stop.layout = &self->unknowns->flat;
  stop.matrix = octiga_method_product(self);
  stop.preconditioner = (octiga_linear_operator){precondition, self};
  stop.is_symmetric = octiga_method_is_symmetric(self);
  memset(x, 0, stop.layout->num_local * sizeof *x);
  /* Round-off spoils the factors in the softest modes, once the condition number nears 1e16. Each
   * of those takes a few iterations to mend. Conjugate gradients do that best, as they measure
   * energy, and not a residual that the stiffest rows drown. On a saddle point they can break down.
   */
  if (self->direct) {
    stop.is_symmetric =
        !octiga_operator_has(self->unknowns->matrix, OCTIGA_IS_ASYMMETRIC | OCTIGA_IS_DEGENERATE);
    stop.is_nearly_exact = true;
    stop.goal = fmax(stop.goal, 1e-13 * octiga_norm(stop.layout, residual));
    stop.max_iterations = OCTIGA_MIN(stop.max_iterations, stop.is_symmetric ? 300 : 60);
  }
  return octiga_krylov_solve(&stop, residual, x, result);
}

bool octiga_method_guess(octiga_method *self, const double *residual, double *x) {
  if (self->kind != OCTIGA_METHOD_MULTIGRID ||
      !octiga_multigrid_guess(self->multigrid, residual, x))
    return false;
  octiga_unknowns_project(self->unknowns, x);
  return true;
}

bool octiga_method_halve_damping(octiga_method *self) {
  if (self->multigrid)
    octiga_multigrid_halve_damping(self->multigrid);
  return self->multigrid != NULL;
}

bool octiga_method_is_reproducible(const octiga_method *self) {
  return self->direct || (self->multigrid && octiga_multigrid_is_reproducible(self->multigrid));
}
