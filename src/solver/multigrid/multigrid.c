#include "solver/multigrid/multigrid.h"

#include <string.h>

#include "solver/multigrid/coarse_problem.h"
#include "solver/multigrid/transfer.h"

struct octiga_multigrid {
  const octiga_hierarchy *hierarchy;
  int components;
  octiga_block_context blocks;
  octiga_smoother_context boxes;
  octiga_multigrid_level grids[OCTIGA_NUM_LEVELS];
  octiga_level_vectors (*vectors)[OCTIGA_NUM_LEVELS]; /* for each component */
  octiga_coarse_problem coarse_problem;

  /* What it was made from. */
  bool is_reusable;
  octiga_term_list terms;
  octiga_level_coefficients forms[OCTIGA_NUM_LEVELS];
  uint64_t fixed_hash;
  octiga_boomeramg_settings settings;
};

static void free_rows(octiga_level_coefficients *forms) {
  for (int l = 0; l < OCTIGA_NUM_LEVELS; l++) {
    free(forms[l].rows);
    forms[l].rows = NULL;
  }
}

/* Collective. */
static void destroy(void *multigrid) {
  octiga_multigrid *self = multigrid;
  free_rows(self->forms);
  octiga_term_list_release(&self->terms);
  octiga_coarse_problem_release(&self->coarse_problem);
  for (int l = 0; l < OCTIGA_NUM_LEVELS; l++) {
    octiga_tasks_release(&self->grids[l].blocks);
    for (int c = 0; self->vectors && c < self->components; c++) {
      octiga_tasks_release(&self->vectors[c][l].smoother);
      octiga_level_interface_release(&self->vectors[c][l].interface);
    }
  }
  octiga_smoother_context_release(&self->boxes);
  octiga_block_context_release(&self->blocks);
  if (self->vectors) {
    const octiga_level_vectors *first = self->vectors[0];
    free(first->load);
    free(first->correction);
    free(first->product);
    free(first->spline);
    free(first->scratch[0]);
  }
  free(self->vectors);
  free(self);
}

void octiga_multigrid_give_back(octiga_multigrid *self) {
  if (self && self->is_reusable) {
    self->hierarchy->space->cache->multigrid = self;
    self->hierarchy->space->cache->destroy_multigrid = destroy;
  } else if (self) {
    destroy(self);
  }
}

/* Collective. Smooths on level `top`, whose `correction` and `product` are set, goes down to the
 * coarse problem and comes back. The level's part of the result is then its `correction` and its
 * `spline`. The levels below `loaded` have the load 0. */
static void run_levels(octiga_multigrid *self, int top, int loaded) {
  const octiga_hierarchy *hierarchy = self->hierarchy;
  const octiga_multigrid_level *grids = self->grids;
  for (int l = top; l >= 0; l--) {
    for (int c = 0; l < top && c < self->components; c++)
      octiga_transfer_down(hierarchy, self->vectors[c], l, l + 1 == loaded);
    if (l > 0 || !self->coarse_problem.is_exact)
      octiga_multigrid_level_smooth(&grids[l], false);
  }
  octiga_multigrid_level_find_residual(grids);
  octiga_coarse_problem_correct(&self->coarse_problem, grids->vectors->scratch[0],
                                grids->vectors->scratch[1]);
  octiga_multigrid_level_correct(grids, 1, self->coarse_problem.is_exact);
  if (!self->coarse_problem.is_exact)
    octiga_multigrid_level_smooth(grids, true);
  for (int l = 1; l <= top; l++) {
    for (int c = 0; c < self->components; c++)
      octiga_transfer_up(hierarchy, self->vectors[c], l - 1);
    octiga_multigrid_level_apply(&grids[l], grids[l].vectors->spline);
    octiga_multigrid_level_smooth(&grids[l], true);
  }
}

static void start_level(const octiga_multigrid *self, int l) {
  for (int c = 0; c < self->components; c++) {
    octiga_level_clear(self->grids[l].level, self->vectors[c][l].correction);
    octiga_level_clear(self->grids[l].level, self->vectors[c][l].product);
  }
}

void octiga_multigrid_cycle(octiga_multigrid *self, const double *in, double *out) {
  const octiga_hierarchy *hierarchy = self->hierarchy;
  const size_t length = hierarchy->space->layout.num_local;
  for (int c = 0; c < self->components; c++)
    octiga_transfer_load(hierarchy, self->vectors[c], in + c * length);
  start_level(self, hierarchy->num_levels - 1);
  run_levels(self, hierarchy->num_levels - 1, hierarchy->space->forest->min_level);
  for (int c = 0; c < self->components; c++)
    octiga_transfer_corrections(hierarchy, self->vectors[c], out + c * length);
}

/* Collective. One cycle on a level of a uniform mesh, from the solution in `correction` to a better
 * one. */
static void improve(octiga_multigrid *self, int l) {
  const octiga_multigrid_level *grid = &self->grids[l];
  for (int c = 0; c < self->components; c++)
    octiga_level_clear(grid->level, self->vectors[c][l].product);
  octiga_multigrid_level_apply(grid, grid->vectors->correction);
  run_levels(self, l, l);
  for (size_t i = 0; i < self->components * octiga_level_stride(grid->level); i++)
    grid->vectors->correction[i] += grid->vectors->spline[i];
}

bool octiga_multigrid_guess(octiga_multigrid *self, const double *in, double *out) {
  const octiga_hierarchy *hierarchy = self->hierarchy;
  const int finest = hierarchy->num_levels - 1;
  const size_t length = hierarchy->space->layout.num_local;
  if (hierarchy->space->forest->min_level < finest || finest < 3)
    return false;
  for (int c = 0; c < self->components; c++) {
    octiga_level_vectors *grids = self->vectors[c];
    octiga_transfer_load(hierarchy, grids, in + c * length);
    for (int l = finest - 1; l > 0; l--) {
      octiga_hierarchy_restrict(hierarchy, l + 1, grids[l + 1].load, grids[l].load);
      octiga_layout_accumulate(&grids[l].level->layout, grids[l].load);
    }
  }
  start_level(self, 1);
  for (int l = 1; l < finest; l++) {
    improve(self, l);
    for (int c = 0; c < self->components; c++) {
      octiga_level_vectors *grid = &self->vectors[c][l];
      octiga_hierarchy_prolong(hierarchy, l + 1, grid->correction, grid[1].correction);
      octiga_level_clear(grid->level, grid->load);
    }
  }
  for (int c = 0; c < self->components; c++) {
    const octiga_level_vectors *grid = &self->vectors[c][finest];
    for (size_t i = 0; i < grid->level->active.count; i++)
      out[c * length + grid->level->active.data[i].dof] =
          grid->correction[grid->level->active.data[i].node];
  }
  return true;
}

void octiga_multigrid_halve_damping(octiga_multigrid *self) {
  for (int l = 0; l < self->hierarchy->num_levels; l++)
    self->grids[l].damping /= 2;
}

bool octiga_multigrid_is_reproducible(const octiga_multigrid *self) {
  return !self->coarse_problem.hypre ||
         octiga_hypre_matrix_is_solved_directly(self->coarse_problem.hypre);
}

static octiga_status allocate_levels(octiga_multigrid *self) {
  const octiga_hierarchy *hierarchy = self->hierarchy;
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->vectors, self->components));
  double *vectors[4][OCTIGA_NUM_LEVELS] = {{0}}, *scratch = NULL;
  size_t longest = 0;
  for (int l = 0; l < hierarchy->num_levels; l++)
    longest = OCTIGA_MAX(longest, self->components * octiga_level_stride(&hierarchy->levels[l]));
  octiga_status status = OCTIGA_ALLOCATE(scratch, 2 * longest);
  for (int k = 0; status == OCTIGA_OK && k < 4; k++)
    status = octiga_hierarchy_allocate(hierarchy, self->components, vectors[k]);
  self->vectors[0][0] = (octiga_level_vectors){NULL,          vectors[0][0], vectors[1][0],
                                               vectors[2][0], vectors[3][0], .scratch = {scratch}};
  OCTIGA_TRY(status);
  for (int l = 0; l < hierarchy->num_levels; l++) {
    const octiga_level *level = &hierarchy->levels[l];
    self->grids[l] =
        (octiga_multigrid_level){level, self->components, .vectors = &self->vectors[0][l]};
    for (int c = 0; c < self->components; c++) {
      const size_t first = c * octiga_level_stride(level);
      self->vectors[c][l] =
          (octiga_level_vectors){.level = level,
                                 .load = vectors[0][l] + first,
                                 .correction = vectors[1][l] + first,
                                 .product = vectors[2][l] + first,
                                 .spline = vectors[3][l] + first,
                                 .scratch = {scratch + first, scratch + longest + first}};
    }
  }
  return OCTIGA_OK;
}

/* Collective. Sets each level's `correction` to 1 at the nodes whose functions are unknowns, and
 * its `product` to 1 at the fixed ones. An inactive function that names no dof is fixed if one of
 * the finer functions that it is a sum of is. */
static void flag_unknowns(const octiga_hierarchy *hierarchy, const octiga_level_vectors *grids,
                          const double *fixed) {
  for (int l = hierarchy->num_levels - 1; l >= 0; l--) {
    const octiga_level_vectors *grid = &grids[l];
    const octiga_level *level = grid->level;
    if (hierarchy->is_plain && l + 1 < hierarchy->num_levels) {
      octiga_hierarchy_restrict(hierarchy, l + 1, grid[1].product, grid->spline);
      octiga_layout_accumulate(&level->layout, grid->spline);
    }
    for (size_t i = 0; i < level->active.count + level->inactive.count; i++) {
      const octiga_anchor anchor = i < level->active.count
                                       ? level->active.data[i]
                                       : level->inactive.data[i - level->active.count];
      const bool is_fixed =
          anchor.dof >= 0 ? fixed[anchor.dof] != 0 : grid->spline[anchor.node] > 1e-6;
      grid->product[anchor.node] = is_fixed;
      grid->correction[anchor.node] = !is_fixed;
    }
    octiga_layout_update(&level->layout, grid->correction);
  }
}

/* Collective. Lists the active unknowns of level l that have unknowns of the next level among the
 * B-splines of their refinement. */
static octiga_status find_interface(const octiga_hierarchy *hierarchy, octiga_level_vectors *grid,
                                    int l) {
  const octiga_level *level = grid->level;
  octiga_level_clear(level, grid->spline);
  octiga_hierarchy_restrict(hierarchy, l + 1, grid[1].correction, grid->spline);
  octiga_layout_accumulate(&level->layout, grid->spline);
  const double least = 0.01 * (1 << hierarchy->dimension);
  octiga_status status = OCTIGA_OK;
  for (size_t i = 0; status == OCTIGA_OK && i < level->active.count; i++) {
    const octiga_anchor anchor = level->active.data[i];
    if (grid->correction[anchor.node] != 0 && grid->spline[anchor.node] > least)
      status = OCTIGA_APPEND(grid->interface.anchors, anchor);
  }
  return octiga_agree(level->layout.comm, status);
}

/* Collective. */
static octiga_status prepare_interfaces(octiga_multigrid *self, octiga_term_reader *reader,
                                        const octiga_level_coefficients *forms) {
  const octiga_forest *forest = self->hierarchy->space->forest;
  for (int l = forest->min_level; l < forest->max_level; l++)
    for (int c = 0; c < self->components; c++) {
      OCTIGA_TRY(find_interface(self->hierarchy, &self->vectors[c][l], l));
      const octiga_level_interface_source source = {
          self->hierarchy, l, c, reader, &self->blocks.table, &forms[l + 1]};
      OCTIGA_TRY(octiga_level_interface_prepare(&self->vectors[c][l].interface, &source));
    }
  return OCTIGA_OK;
}

/* Collective. The multigrid has its `forms`, and outlives the matrix's list of terms. */
static octiga_status prepare(octiga_multigrid *self, const octiga_operator *matrix,
                             const double *fixed) {
  const octiga_hierarchy *hierarchy = self->hierarchy = self->boxes.boxes.hierarchy =
      matrix->hierarchy;
  const octiga_layout *layout = &hierarchy->space->layout;
  octiga_level_coefficients *forms = self->forms;
  self->components = matrix->components;
  self->boxes.table = &self->blocks.table;
  octiga_status status = octiga_term_list_init(&self->terms, self->components, hierarchy->dimension,
                                               matrix->stored.kinds);
  if (status == OCTIGA_OK)
    status = octiga_block_context_init(&self->blocks, hierarchy, &self->terms);
  OCTIGA_TRY(octiga_agree(layout->comm, status == OCTIGA_OK ? allocate_levels(self) : status));
  for (int c = 0; c < self->components; c++)
    flag_unknowns(hierarchy, self->vectors[c], fixed + (size_t)c * layout->num_local);
  for (int l = 0; l < hierarchy->num_levels; l++) {
    forms[l].terms = &self->terms;
    forms[l].is_free = self->vectors[0][l].correction;
  }
  OCTIGA_TRY(prepare_interfaces(self, matrix->reader, forms));
  OCTIGA_TRY(octiga_coarse_problem_init(&self->coarse_problem, forms, &self->blocks.table,
                                        &self->settings));
  for (int l = self->coarse_problem.is_exact; l < hierarchy->num_levels; l++)
    OCTIGA_TRY(
        octiga_multigrid_level_prepare(&self->grids[l], &forms[l], &self->blocks, &self->boxes));
  self->is_reusable = matrix->keeps_setup;
  if (!matrix->keeps_setup)
    free_rows(forms);
  return OCTIGA_OK;
}

/* Collective. Equal time steps differ by round-off, and so do the coefficients. */
static bool has_same_source(const octiga_multigrid *kept, const octiga_multigrid *wanted) {
  const octiga_term_list *terms = wanted->forms->terms;
  bool is_same =
      kept->fixed_hash == wanted->fixed_hash && kept->terms.count == terms->count &&
      kept->forms->row_length == wanted->forms->row_length &&
      memcmp(kept->terms.slots, terms->slots, terms->count * sizeof *terms->slots) == 0 &&
      memcmp((const void *)&kept->settings, (const void *)&wanted->settings,
             sizeof kept->settings) == 0;
  for (int l = 0; is_same && l < kept->hierarchy->num_levels; l++) {
    const double *old = kept->forms[l].rows, *now = wanted->forms[l].rows;
    for (size_t i = 0;
         is_same && i < kept->hierarchy->levels[l].blocks.count * kept->forms->row_length; i++)
      is_same = fabs(old[i] - now[i]) <= 1e-9 * fabs(old[i]);
  }
  MPI_Allreduce(MPI_IN_PLACE, &is_same, 1, MPI_C_BOOL, MPI_LAND,
                kept->hierarchy->space->layout.comm);
  return is_same;
}

octiga_status octiga_multigrid_create(const octiga_operator *matrix, const double *fixed,
                                      const octiga_boomeramg_settings *settings,
                                      octiga_multigrid **created) {
  OCTIGA_TRY(octiga_agree(matrix->space->layout.comm, OCTIGA_ALLOCATE(*created, 1)));
  octiga_multigrid *self = *created, *kept = matrix->space->cache->multigrid;
  self->settings = *settings;
  for (size_t i = 0; i < octiga_operator_length(matrix); i++)
    self->fixed_hash += fixed[i] != 0 ? octiga_scramble(i) : 0;
  OCTIGA_TRY(octiga_level_coefficients_find(matrix->hierarchy, matrix->reader, self->forms));
  matrix->space->cache->multigrid = NULL;
  if (kept && has_same_source(kept, self)) {
    destroy(self);
    *created = kept;
    return OCTIGA_OK;
  }
  if (kept)
    destroy(kept);
  return prepare(self, matrix, fixed);
}
