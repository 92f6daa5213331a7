#include "solver/multigrid/coarse_problem.h"

#include <string.h>

#include "solver/multigrid/coarse_matrix.h"
#include "solver/multigrid/definite_terms.h"

/* The most unknowns that every rank eliminates by itself. */
enum { LARGEST_DENSE = 500 };

/* Adds the entries of the nodes whose Greville points are on a tree. A node on several trees gets
 * its value from each, and `counts` how often. */
static octiga_status interpolate_tree(octiga_coarse_problem *self,
                                      const octiga_level_coefficients *form, octiga_local block,
                                      const double *fixed, double *counts, double *is_vertex) {
  const octiga_local *nodes = octiga_level_coefficients_nodes(form, block);
  const int degree = form->hierarchy->degree, width = form->hierarchy->width, n = self->components;
  octiga_local vertices[8];
  octiga_tree_vertices(form, block, vertices);
  for (int k = 0; k < n << form->dimension; k++)
    is_vertex[n * vertices[k / n] + k % n] = 1;
  for (int i = 0; i < form->hierarchy->block_size; i++) {
    double at[3] = {0};
    bool is_inside = true;
    for (int j = 0, rest = i; is_inside && j < 3 && j < form->dimension; j++, rest /= width) {
      at[j] = rest % width > degree
                  ? -1
                  : octiga_greville_point(octiga_level_coefficients_knots(form, block, j), degree,
                                          rest % width);
      is_inside = at[j] > -1e-9 && at[j] < 1 + 1e-9;
    }
    for (int k = 0; is_inside && k < n << form->dimension; k++) {
      octiga_extension entry = {n * vertices[k / n] + k % n, n * nodes[i] + k % n, 1};
      for (int j = 0; j < 3 && j < form->dimension; j++)
        entry.weight *= k / n >> j & 1 ? at[j] : 1 - at[j];
      counts[entry.target] += k < n;
      if (entry.weight > 1e-9 && fixed[entry.target] == 0)
        OCTIGA_TRY(OCTIGA_APPEND(self->interpolation, entry));
    }
  }
  return OCTIGA_OK;
}

/* Collective. Makes the interpolation, and adds the nodes that are no vertices to `fixed`. */
static octiga_status find_vertices(octiga_coarse_problem *self,
                                   const octiga_level_coefficients *form, double *fixed) {
  const octiga_layout *layout = &self->layout;
  double *counts = self->vectors[1], *is_vertex = self->vectors[2];
  octiga_status status = OCTIGA_OK;
  for (octiga_local b = 0; status == OCTIGA_OK && b < (octiga_local)form->level->blocks.count; b++)
    if (form->level->blocks.data[b].is_own)
      status = interpolate_tree(self, form, b, fixed, counts, is_vertex);
  OCTIGA_TRY(octiga_agree(layout->comm, status));
  octiga_layout_accumulate(layout, counts);
  octiga_layout_update(layout, counts);
  for (size_t i = 0; i < self->interpolation.count; i++)
    self->interpolation.data[i].weight /= counts[self->interpolation.data[i].target];
  octiga_layout_accumulate(layout, is_vertex);
  for (octiga_local i = 0; i < layout->num_owned; i++)
    fixed[i] = fixed[i] != 0 || is_vertex[i] == 0;
  octiga_layout_update(layout, fixed);
  return OCTIGA_OK;
}

static bool has_advection(const octiga_term_list *terms) {
  for (int k = 0; k < terms->count; k++)
    if (octiga_term_is_advection(&terms->slots[k]))
      return true;
  return false;
}

/* Collective. The factors may cost about as much as the iterations do. Where they would cost more,
 * `direct` stays NULL. */
static void try_direct(octiga_coarse_problem *self, const octiga_level_coefficients *form,
                       octiga_matrix_table *table, const double *fixed) {
  const octiga_space *space = form->hierarchy->space;
  const octiga_direct_system system = {
      .layout = &self->layout,
      .components = 1,
      .fixed = fixed,
      .is_symmetric = !has_advection(form->terms),
      .budget = space->forest->budget,
      .max_operations = 1e10 + 1e5 * self->components * (double)space->layout.num_global};
  octiga_matrix matrix;
  octiga_status status =
      octiga_agree(self->layout.comm, octiga_coarse_matrix_assemble(form, table, false, &matrix));
  if (status == OCTIGA_OK)
    status = octiga_direct_create(&system, &matrix, &self->direct);
  octiga_matrix_release(&matrix);
  if (status != OCTIGA_OK) {
    octiga_direct_destroy(self->direct);
    self->direct = NULL;
  }
}

/* Collective. */
static octiga_status make_solver(octiga_coarse_problem *self, const octiga_level_coefficients *form,
                                 octiga_matrix_table *table,
                                 const octiga_boomeramg_settings *settings, double unknowns,
                                 double *fixed) {
  const bool bends = self->components > 1 || form->terms->order == 2;
  const double dofs = self->components * (double)form->hierarchy->space->layout.num_global;
  if (unknowns > LARGEST_DENSE && octiga_direct_is_built() &&
      (bends || has_advection(form->terms)) &&
      unknowns <= fmax(form->dimension == 2 ? 3e5 : 3e4, dofs / 30))
    try_direct(self, form, table, fixed);
  self->is_exact = unknowns <= LARGEST_DENSE || self->direct;
  if (self->direct)
    return OCTIGA_OK;
  self->is_multilinear = !self->is_exact && form->terms->order == 1 && form->hierarchy->degree % 2;
  if (self->is_multilinear)
    OCTIGA_TRY(find_vertices(self, form, fixed));
  octiga_matrix matrix;
  octiga_status status = octiga_agree(
      self->layout.comm, octiga_coarse_matrix_assemble(form, table, self->is_multilinear, &matrix));
  if (status == OCTIGA_OK)
    status = self->is_exact
                 ? octiga_dense_init(&self->dense, &self->layout, &matrix, fixed)
                 : octiga_hypre_matrix_create(&self->layout, &matrix, fixed, NULL, &self->hypre);
  octiga_matrix_release(&matrix);
  if (status != OCTIGA_OK || self->is_exact)
    return status;
  octiga_hypre_matrix_set_components(self->hypre, self->components);
  return octiga_hypre_matrix_boomeramg(self->hypre, settings, NULL, &self->cycle);
}

octiga_status octiga_coarse_problem_init(octiga_coarse_problem *self,
                                         const octiga_level_coefficients *form,
                                         octiga_matrix_table *table,
                                         const octiga_boomeramg_settings *settings) {
  const int n = form->terms->components;
  *self = (octiga_coarse_problem){.level = form->level, .components = n};
  OCTIGA_TRY(octiga_layout_expand(&form->level->layout, n, &self->layout));
  const size_t length = self->layout.num_local;
  OCTIGA_TRY(octiga_agree(self->layout.comm, OCTIGA_ALLOCATE(self->vectors[0], 3 * length)));
  self->vectors[1] = self->vectors[0] + length;
  self->vectors[2] = self->vectors[1] + length;
  double *fixed = self->vectors[0], unknowns = 0;
  for (octiga_local i = 0; i < self->layout.num_local; i++) {
    fixed[i] = form->is_free[i % n * octiga_level_stride(form->level) + i / n] == 0;
    unknowns += i < self->layout.num_owned && fixed[i] == 0;
  }
  MPI_Allreduce(MPI_IN_PLACE, &unknowns, 1, MPI_DOUBLE, MPI_SUM, self->layout.comm);
  return make_solver(self, form, table, settings, unknowns, fixed);
}

/* Collective. From the vertices to the nodes, or the transpose. */
static void interpolate(const octiga_coarse_problem *self, bool transposed, double *in,
                        double *out) {
  memset(out, 0, self->layout.num_local * sizeof *out);
  octiga_layout_update(&self->layout, in);
  for (size_t i = 0; i < self->interpolation.count; i++) {
    const octiga_extension *entry = &self->interpolation.data[i];
    out[transposed ? entry->source : entry->target] +=
        entry->weight * in[transposed ? entry->target : entry->source];
  }
  octiga_layout_accumulate(&self->layout, out);
}

/* Collective. */
static void solve(const octiga_coarse_problem *self, double *in, double *out) {
  if (self->direct)
    octiga_direct_solve(self->direct, in, out);
  else if (self->is_exact)
    octiga_dense_solve(&self->dense, in, out);
  else if (octiga_hypre_matrix_size(self->hypre) > 0)
    self->cycle.apply(self->cycle.context, in, out);
  else
    memset(out, 0, self->layout.num_local * sizeof *out);
}

void octiga_coarse_problem_correct(const octiga_coarse_problem *self, const double *residual,
                                   double *correction) {
  const size_t stride = octiga_level_stride(self->level);
  const int n = self->components;
  double *load = self->vectors[0], *solution = self->vectors[1];
  for (octiga_local i = 0; i < self->layout.num_owned; i++)
    load[i] = residual[i % n * stride + i / n];
  if (self->is_multilinear) {
    interpolate(self, true, load, self->vectors[2]);
    solve(self, self->vectors[2], load);
    interpolate(self, false, load, solution);
  } else {
    solve(self, load, solution);
  }
  memset(correction, 0, n * stride * sizeof *correction);
  for (octiga_local i = 0; i < self->layout.num_owned; i++)
    correction[i % n * stride + i / n] = solution[i];
}

void octiga_coarse_problem_release(octiga_coarse_problem *self) {
  octiga_hypre_matrix_destroy(self->hypre);
  octiga_direct_destroy(self->direct);
  octiga_dense_release(&self->dense);
  octiga_layout_release(&self->layout);
  free(self->interpolation.data);
  free(self->vectors[0]);
  *self = (octiga_coarse_problem){0};
}
