#include "solver/coupled.h"

#include <string.h>

#include "solver/statistics.h"

static const octiga_function zero = {0};

static void drop_multigrids(octiga_coupled *self) {
  for (int c = 0; self->multigrids && c < self->tangent->components; c++)
    octiga_multigrid_destroy(self->multigrids[c]);
  free((void *)self->multigrids);
  self->multigrids = NULL;
}

void octiga_coupled_release(octiga_coupled *self) {
  drop_multigrids(self);
  octiga_matrix_free_destroy(self->cells);
  octiga_hierarchy_destroy(self->hierarchy);
  octiga_system_destroy(self->system);
  octiga_layout_release(&self->interleaved);
  octiga_ties_release(&self->ties);
  free(self->load);
  free(self->packed);
  *self = (octiga_coupled){0};
}

static size_t offset(const octiga_coupled *self, int component) {
  return (size_t)component * self->tangent->space->layout.num_local;
}

/* Collective. The operator on all dofs. */
static void apply_whole(octiga_coupled *self, bool only_faces, double *in, double *out) {
  octiga_tangent *tangent = self->tangent;
  const octiga_layout *layout = &tangent->space->layout;
  memset(out, 0, self->flat.num_local * sizeof *out);
  if (self->cells && !only_faces)
    octiga_matrix_free_apply(self->cells, in, out);
  only_faces = only_faces || self->cells;
  if (only_faces && !(tangent->traits & OCTIGA_HAS_FACES))
    return;
  for (int c = 0; c < tangent->components; c++)
    octiga_layout_update(layout, in + offset(self, c));
  octiga_tangent_apply(tangent, only_faces, in, out);
  for (int c = 0; c < tangent->components; c++) {
    octiga_layout_accumulate(layout, out + offset(self, c));
    octiga_layout_clear_ghosts(layout, in + offset(self, c));
  }
}

static void apply_reduced(void *context, double *in, double *out) {
  octiga_coupled *self = context;
  apply_whole(self, false, in, out);
  for (octiga_local i = 0; i < self->flat.num_local; i++)
    out[i] = self->fixed[i] != 0 ? 0 : out[i];
  octiga_ties_project(&self->ties, out);
}

static bool wants_multigrid(const octiga_coupled *self) {
  const octiga_preconditioner choice = self->settings->preconditioner;
  return choice != OCTIGA_PRECONDITIONER_BOOMERAMG &&
         octiga_hierarchy_exists(self->tangent->space) &&
         !(self->tangent->traits & OCTIGA_IS_DEGENERATE) &&
         (choice == OCTIGA_PRECONDITIONER_MULTIGRID ||
          !(self->tangent->traits & OCTIGA_HAS_HESSIANS));
}

/* Collective. */
static octiga_status prepare_operator(octiga_coupled *self) {
  const octiga_tangent *tangent = self->tangent;
  OCTIGA_TRY(octiga_check_preconditioner(tangent->space, self->settings));
  if (!wants_multigrid(self))
    return OCTIGA_OK;
  OCTIGA_TRY(octiga_hierarchy_create(tangent->space, &self->hierarchy));
  if (tangent->traits & OCTIGA_IS_GENERAL)
    return OCTIGA_OK;
  self->form = (octiga_scalar_form){
      .diffusion = &self->diffusion, .reaction = &self->reaction, .source = &zero};
  if (!octiga_tangent_is_uniform(tangent, &self->diffusion.constant, &self->reaction.constant)) {
    self->form.tangent = tangent;
    self->reaction.constant = tangent->sees_constants[0]; /* says whether to keep a mass */
  }
  return octiga_agree(self->flat.comm,
                      octiga_matrix_free_create(self->hierarchy, &self->form, NULL, &self->cells));
}

/* Collective. The part of a vector that the system solves for. */
static void keep_unknowns(const octiga_coupled *self, const double *whole, double *part) {
  const octiga_layout *layout = &self->tangent->space->layout;
  for (int c = 0; c < self->tangent->components; c++) {
    for (size_t i = offset(self, c); i < offset(self, c) + layout->num_owned; i++)
      part[i] = self->fixed[i] == 0 ? whole[i] : 0;
    octiga_layout_clear_ghosts(layout, part + offset(self, c));
  }
  octiga_ties_project(&self->ties, part);
}

/* Collective. The rest of it. */
static void keep_given(const octiga_coupled *self, const double *whole, double *part) {
  keep_unknowns(self, whole, part);
  for (int c = 0; c < self->tangent->components; c++)
    for (size_t i = offset(self, c); i < offset(self, c) + self->tangent->space->layout.num_owned;
         i++)
      part[i] = whole[i] - part[i];
}

octiga_status octiga_coupled_pose(octiga_coupled *self, octiga_tangent *tangent,
                                  const octiga_solver_settings *settings, const double *load,
                                  const double *fixed, double *guess, double norms[2]) {
  const octiga_layout *layout = &tangent->space->layout;
  const octiga_local length = tangent->components * layout->num_local;
  *self =
      (octiga_coupled){.tangent = tangent,
                       .settings = settings,
                       .fixed = fixed,
                       .flat = {.comm = layout->comm, .num_owned = length, .num_local = length}};
  OCTIGA_TRY(octiga_agree(layout->comm, OCTIGA_ALLOCATE(self->load, 3 * (size_t)length)));
  self->unknowns = self->load + length;
  self->scratch = self->unknowns + length;
  OCTIGA_TRY(prepare_operator(self));
  OCTIGA_TRY(octiga_ties_init(&self->ties, tangent->space, tangent->components, fixed, guess));
  const octiga_map product = {apply_reduced, self};
  keep_unknowns(self, load, self->scratch);
  keep_given(self, guess, self->unknowns);
  norms[1] = octiga_true_residual(&self->flat, product, self->scratch, self->unknowns, self->load);
  keep_unknowns(self, guess, self->unknowns);
  norms[0] = octiga_true_residual(&self->flat, product, self->load, self->unknowns, self->scratch);
  return OCTIGA_OK;
}

/* Collective. One component's face terms with its constant 1. */
static octiga_status find_face_masses(octiga_coupled *self, int component, double **masses) {
  OCTIGA_TRY(octiga_agree(self->flat.comm, OCTIGA_ALLOCATE(*masses, self->flat.num_local)));
  memset(self->scratch, 0, self->flat.num_local * sizeof(double));
  OCTIGA_TRY(octiga_space_unity(self->tangent->space, self->scratch + offset(self, component)));
  apply_whole(self, true, self->scratch, *masses);
  return OCTIGA_OK;
}

/* Collective. A cycle for each component's own terms. */
static octiga_status make_multigrids(octiga_coupled *self) {
  const octiga_tangent *tangent = self->tangent;
  self->multigrids = (octiga_multigrid **)octiga_allocate(tangent->components, sizeof(void *));
  octiga_status status =
      octiga_agree(self->flat.comm, self->multigrids ? OCTIGA_OK : OCTIGA_FAILURE);
  for (int c = 0; status == OCTIGA_OK && c < tangent->components; c++) {
    const octiga_scalar_form form = {.means = tangent->means +
                                              (size_t)c * tangent->space->forest->num_local};
    double *masses = NULL;
    if (tangent->traits & OCTIGA_HAS_FACES)
      status = find_face_masses(self, c, &masses);
    if (status == OCTIGA_OK)
      status = octiga_multigrid_create(self->hierarchy, &form, self->fixed + offset(self, c),
                                       masses ? masses + offset(self, c) : NULL,
                                       &self->settings->boomeramg, &self->multigrids[c]);
    free(masses);
  }
  return status;
}

static void run_multigrids(void *context, double *in, double *out) {
  const octiga_coupled *self = context;
  for (int c = 0; c < self->tangent->components; c++) {
    const octiga_map cycle = octiga_multigrid_cycle(self->multigrids[c]);
    cycle.apply(cycle.context, in + offset(self, c), out + offset(self, c));
  }
}

void octiga_interleave(const octiga_space *space, int components, const double *field,
                       double *packed) {
  for (int c = 0; c < components; c++)
    for (octiga_local dof = 0; dof < space->layout.num_local; dof++)
      packed[(size_t)components * dof + c] = *field++;
}

static void run_packed(const octiga_coupled *self, octiga_map map, const double *in, double *out) {
  const octiga_space *space = self->tangent->space;
  const int components = self->tangent->components;
  double *result = self->packed + self->flat.num_local;
  octiga_interleave(space, components, in, self->packed);
  map.apply(map.context, self->packed, result);
  for (int c = 0; c < components; c++)
    for (octiga_local dof = 0; dof < space->layout.num_owned; dof++)
      out[offset(self, c) + dof] = result[(size_t)components * dof + c];
}

static void multiply_assembled(void *context, double *in, double *out) {
  const octiga_coupled *self = context;
  run_packed(self, octiga_system_operator(self->system), in, out);
}

static void cycle_assembled(void *context, double *in, double *out) {
  const octiga_coupled *self = context;
  run_packed(self, self->cycle, in, out);
}

/* Collective. */
static octiga_status assemble(octiga_coupled *self) {
  const octiga_space *space = self->tangent->space;
  const int components = self->tangent->components;
  OCTIGA_TRY(octiga_layout_expand(&space->layout, components, &self->interleaved));
  OCTIGA_TRY(octiga_agree(self->flat.comm,
                          OCTIGA_ALLOCATE(self->packed, 2 * (size_t)self->flat.num_local)));
  double *scale = NULL, *scales = self->packed + self->flat.num_local;
  octiga_matrix matrix = {0};
  octiga_status status = octiga_make_scale(space, &scale);
  for (octiga_local i = 0; status == OCTIGA_OK && i < self->flat.num_local; i++)
    scales[i] = scale[i / components];
  free(scale);
  octiga_interleave(space, components, self->fixed, self->packed);
  if (status == OCTIGA_OK)
    status = octiga_agree(self->flat.comm, octiga_tangent_assemble(self->tangent, &matrix));
  if (status == OCTIGA_OK)
    status = octiga_system_create(&self->interleaved, &matrix, self->packed, scales, &self->system);
  octiga_matrix_release(&matrix);
  if (status == OCTIGA_OK)
    octiga_system_set_components(self->system, components);
  return status;
}

static bool is_of_fourth_order(const octiga_coupled *self) {
  return self->tangent->traits & OCTIGA_TESTS_HESSIANS;
}

/* Collective. One Krylov solve. If it fails, the unknowns are those that it started from. */
static octiga_status iterate(octiga_coupled *self, bool is_definite, int limit,
                             octiga_outcome *outcome) {
  /* The cycles depend on the ranks, so a good guess is improved on by more than they can differ.
   * With a condition of h^-4, only a residual at round-off says much of the error. */
  const octiga_stop stop = {self->settings->tolerance, is_of_fourth_order(self) ? 0 : 1e-4,
                            OCTIGA_MIN(limit, self->settings->max_iterations)};
  octiga_tied_map untied[2];
  const octiga_map product =
      self->multigrids
          ? (octiga_map){apply_reduced, self}
          : octiga_tie_map((octiga_map){multiply_assembled, self}, &self->ties, &untied[0]);
  const octiga_map cycle =
      octiga_tie_map((octiga_map){self->multigrids ? run_multigrids : cycle_assembled, self},
                     &self->ties, &untied[1]);
  const size_t size = self->flat.num_local * sizeof(double);
  const int spent = outcome->convergence.iterations;
  memcpy(self->scratch, self->unknowns, size);
  const octiga_status status = (is_definite ? octiga_conjugate_gradients : octiga_gmres)(
      &self->flat, product, cycle, self->load, self->unknowns, stop, &outcome->convergence);
  outcome->convergence.iterations += spent;
  if (status != OCTIGA_OK)
    memcpy(self->unknowns, self->scratch, size);
  return status;
}

/* Collective. A symmetric form need not be definite, which only conjugate gradients find out. */
static octiga_status solve_matrix_free(octiga_coupled *self, octiga_outcome *outcome) {
  enum { PATIENCE = 160 };
  const bool may_assemble = self->settings->preconditioner == OCTIGA_PRECONDITIONER_AUTO;
  OCTIGA_TRY(make_multigrids(self));
  if (!(self->tangent->traits & OCTIGA_IS_ASYMMETRIC)) {
    const octiga_status status = iterate(self, true, INT32_MAX, outcome);
    if (status != OCTIGA_FAILURE || !outcome->convergence.is_indefinite)
      return status;
  }
  return iterate(self, false, may_assemble ? PATIENCE : INT32_MAX, outcome);
}

static octiga_status solve_assembled(octiga_coupled *self, octiga_outcome *outcome) {
  const octiga_boomeramg_settings *settings = &self->settings->boomeramg;
  const double start = MPI_Wtime();
  OCTIGA_TRY(assemble(self));
  outcome->assembly_seconds += MPI_Wtime() - start;
  if (!self->hierarchy && !(self->tangent->traits &
                            (OCTIGA_IS_ASYMMETRIC | OCTIGA_HAS_HESSIANS | OCTIGA_IS_DEGENERATE))) {
    OCTIGA_TRY(octiga_system_multigrid(self->system, settings, NULL, &self->cycle));
    const octiga_status status = iterate(self, true, INT32_MAX, outcome);
    if (status != OCTIGA_FAILURE || !outcome->convergence.is_indefinite)
      return status;
  }
  /* Fill makes a row of 343 entries too long to pay. */
  const bool is_flat = self->tangent->space->forest->dimension == 2;
  const octiga_factorisation factors = {is_flat * (1 + is_of_fourth_order(self)),
                                        is_of_fourth_order(self)};
  OCTIGA_TRY(octiga_system_multigrid(self->system, settings, &factors, &self->cycle));
  return iterate(self, false, INT32_MAX, outcome);
}

octiga_status octiga_coupled_solve(octiga_coupled *self, double *field, octiga_outcome *outcome) {
  const int spent = outcome->convergence.iterations;
  octiga_status status = self->hierarchy ? solve_matrix_free(self, outcome) : OCTIGA_FAILURE;
  drop_multigrids(self);
  if (!self->hierarchy ||
      (status == OCTIGA_FAILURE && self->settings->preconditioner == OCTIGA_PRECONDITIONER_AUTO &&
       outcome->convergence.iterations - spent < self->settings->max_iterations &&
       outcome->convergence.residual > 1e-11 && outcome->convergence.residual < 1e7))
    status = solve_assembled(self, outcome);
  OCTIGA_TRY(status);
  keep_given(self, field, self->scratch);
  for (octiga_local i = 0; i < self->flat.num_local; i++)
    field[i] = self->scratch[i] + (self->fixed[i] != 0 ? 0 : self->unknowns[i]);
  for (int c = 0; c < self->tangent->components; c++)
    octiga_layout_update(&self->tangent->space->layout, field + offset(self, c));
  if (self->settings->matrix_statistics && !self->system)
    OCTIGA_TRY(assemble(self));
  if (self->settings->matrix_statistics)
    octiga_measure_density(self->system, outcome);
  return OCTIGA_OK;
}
