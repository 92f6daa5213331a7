#include "solver/multigrid/multigrid.h"

#include <string.h>

#include "solver/multigrid/seam.h"
#include "solver/multigrid/stage.h"
#include "solver/multigrid/vertices.h"

struct octiga_multigrid {
  const octiga_hierarchy *hierarchy;
  octiga_block_context blocks;
  octiga_smoother_context boxes;
  octiga_stage stages[OCTIGA_NUM_LEVELS];
  octiga_seam seams[OCTIGA_NUM_LEVELS];
  octiga_vertices vertices;
};

void octiga_multigrid_destroy(octiga_multigrid *self) {
  if (!self)
    return;
  octiga_vertices_release(&self->vertices);
  for (int l = 0; l < OCTIGA_NUM_LEVELS; l++) {
    octiga_stage_release(&self->stages[l]);
    octiga_seam_release(&self->seams[l]);
  }
  octiga_smoother_context_release(&self->boxes);
  octiga_product_table_release(&self->blocks.table);
  const octiga_stage *first = &self->stages[0];
  free(first->load);
  free(first->correction);
  free(first->product);
  free(first->spline);
  free(first->scratch[0]);
  free(self);
}

static void copy_owned(const octiga_level *level, const double *in, double *out) {
  memcpy(out, in, level->layout.num_owned * sizeof *in);
}

static void clear_anchors(const octiga_level *level, double *values) {
  for (size_t i = 0; i < level->active.count; i++)
    values[level->active.data[i].node] = 0;
  for (size_t i = 0; i < level->inactive.count; i++)
    values[level->inactive.data[i].node] = 0;
}

/* Sets the `spline` of level l to a functional's values on the level's functions, from its values
 * in `fine` on the next level's functions and on what these leave of the other nodes. */
static void pull_back(const octiga_multigrid *self, int l, double *fine) {
  const octiga_stage *stage = &self->stages[l];
  octiga_level_retract_transposed(stage[1].level, fine);
  octiga_level_clear(stage->level, stage->spline);
  octiga_hierarchy_restrict(self->hierarchy, l + 1, fine, stage->spline);
  octiga_layout_accumulate(&stage->level->layout, stage->spline);
  octiga_level_extend_transposed(stage->level, stage->spline);
}

/* The transpose. It spoils `coarse`. */
static void push_forward(const octiga_multigrid *self, int l, double *coarse, double *fine) {
  octiga_level_extend(self->stages[l].level, coarse);
  octiga_hierarchy_prolong(self->hierarchy, l + 1, coarse, fine);
  octiga_level_retract(self->stages[l + 1].level, fine);
}

/* From a functional on the dofs to its values on every level's functions and seam, in `load`. */
static void spread_load(const octiga_multigrid *self, const double *functional) {
  for (int l = self->hierarchy->num_levels - 1; l >= 0; l--) {
    const octiga_stage *stage = &self->stages[l];
    const octiga_level *level = stage->level;
    const octiga_seam *seam = &self->seams[l];
    for (size_t i = 0; i < level->active.count; i++)
      stage->load[level->active.data[i].node] = functional[level->active.data[i].dof];
    if (l + 1 == self->hierarchy->num_levels)
      continue;
    double *fine = stage[1].load;
    if (stage[1].level->is_extended)
      copy_owned(stage[1].level, stage[1].load, fine = stage->scratch[0]);
    pull_back(self, l, fine);
    for (size_t i = 0; i < level->inactive.count; i++)
      stage->load[level->inactive.data[i].node] = stage->spline[level->inactive.data[i].node];
    for (size_t i = 0; i < seam->anchors.count; i++)
      seam->load[i] =
          functional[seam->anchors.data[i].dof] - stage->spline[seam->anchors.data[i].node];
  }
}

/* A truncated function's coefficient is its node's, in the sum of its level and the coarser ones.
 * So all nodes pass their load on. The seam gets the rest of its own in solve_seam. */
static void spread_truncated(const octiga_multigrid *self, const double *functional) {
  for (int l = self->hierarchy->num_levels - 1; l >= 0; l--) {
    const octiga_stage *stage = &self->stages[l];
    const octiga_level *level = stage->level;
    const octiga_seam *seam = &self->seams[l];
    octiga_level_clear(level, stage->load);
    if (l + 1 < self->hierarchy->num_levels) {
      octiga_hierarchy_restrict(self->hierarchy, l + 1, stage[1].load, stage->load);
      octiga_layout_accumulate(&level->layout, stage->load);
    }
    for (size_t i = 0; i < level->active.count; i++)
      stage->load[level->active.data[i].node] += functional[level->active.data[i].dof];
    for (size_t i = 0; i < seam->anchors.count; i++)
      seam->load[i] = functional[seam->anchors.data[i].dof];
  }
}

static void collect_truncated(const octiga_multigrid *self, double *field) {
  for (int l = 0; l < self->hierarchy->num_levels; l++) {
    const octiga_stage *stage = &self->stages[l];
    const octiga_seam *seam = &self->seams[l];
    for (size_t i = 0; i < stage->level->active.count; i++) {
      const octiga_anchor anchor = stage->level->active.data[i];
      field[anchor.dof] = stage->correction[anchor.node] + (l > 0 ? stage->spline[anchor.node] : 0);
    }
    for (size_t i = 0; i < seam->anchors.count; i++)
      field[seam->anchors.data[i].dof] += seam->solution[i];
  }
}

/* The transpose of spread_load: from every level's `correction` and seam to the coefficients of the
 * dofs. */
static void collect_corrections(const octiga_multigrid *self, double *field) {
  for (int l = 0; l < self->hierarchy->num_levels; l++) {
    const octiga_stage *stage = &self->stages[l];
    const octiga_level *level = stage->level;
    const octiga_seam *seam = &self->seams[l];
    double *inherited = stage->product;
    if (l > 0)
      push_forward(self, l - 1, stage[-1].spline, inherited);
    else
      octiga_level_clear(level, inherited);
    for (size_t i = 0; i < level->active.count; i++) {
      const octiga_anchor anchor = level->active.data[i];
      field[anchor.dof] = stage->correction[anchor.node] + inherited[anchor.node];
    }
    if (l + 1 < self->hierarchy->num_levels)
      octiga_level_clear(level, stage->spline);
    for (size_t i = 0; i < level->inactive.count; i++) {
      const octiga_local node = level->inactive.data[i].node;
      stage->spline[node] = stage->correction[node] + inherited[node];
    }
    for (size_t i = 0; i < seam->anchors.count; i++) {
      field[seam->anchors.data[i].dof] += seam->solution[i];
      stage->spline[seam->anchors.data[i].node] = -seam->solution[i];
    }
  }
}

/* The seam is solved beside the coarser levels, for what the finer ones have left of its load. */
static void solve_seam(octiga_multigrid *self, int l) {
  const octiga_stage *stage = &self->stages[l];
  octiga_seam *seam = &self->seams[l];
  copy_owned(stage[1].level, stage[1].product, stage->scratch[0]);
  for (octiga_local i = 0; self->hierarchy->is_truncated && i < stage[1].level->layout.num_owned;
       i++)
    stage->scratch[0][i] -= stage[1].load[i];
  clear_anchors(stage[1].level, stage->scratch[0]);
  pull_back(self, l, stage->scratch[0]);
  for (size_t i = 0; i < seam->anchors.count; i++)
    seam->load[i] -= stage->spline[seam->anchors.data[i].node];
  octiga_seam_solve(seam);
}

/* Adds the seam's truncated functions to the `spline` of the next level. */
static void add_seam(const octiga_multigrid *self, int l) {
  const octiga_stage *stage = &self->stages[l];
  const octiga_seam *seam = &self->seams[l];
  double *truncated = stage->scratch[0];
  octiga_level_clear(stage->level, stage->product);
  for (size_t i = 0; i < seam->anchors.count; i++)
    stage->product[seam->anchors.data[i].node] = seam->solution[i];
  push_forward(self, l, stage->product, truncated);
  clear_anchors(stage[1].level, truncated);
  for (octiga_local i = 0; i < stage[1].level->layout.num_owned; i++)
    stage[1].spline[i] += truncated[i];
}

static void descend(octiga_multigrid *self, int l) {
  const octiga_stage *stage = &self->stages[l];
  octiga_level_clear(stage->level, stage->correction);
  octiga_level_clear(stage->level, stage->product);
  if (self->seams[l].layout.num_global > 0)
    solve_seam(self, l);
  if (l + 1 < self->hierarchy->num_levels) {
    octiga_hierarchy_restrict(self->hierarchy, l + 1, stage[1].product, stage->product);
    octiga_layout_accumulate(&stage->level->layout, stage->product);
  }
  octiga_stage_smooth(stage, false);
}

/* From level l, which is done, to the next. */
static void ascend(const octiga_multigrid *self, int l) {
  const octiga_stage *stage = &self->stages[l];
  double *own = stage->scratch[0];
  copy_owned(stage->level, stage->correction, own);
  octiga_level_extend(stage->level, own);
  for (octiga_local i = 0; l > 0 && i < stage->level->layout.num_owned; i++)
    own[i] += stage->spline[i];
  octiga_hierarchy_prolong(self->hierarchy, l + 1, own, stage[1].spline);
  if (self->seams[l].layout.num_global > 0)
    add_seam(self, l);
  octiga_stage_apply(stage + 1, stage[1].spline);
  octiga_stage_smooth(stage + 1, true);
}

static void run_cycle(void *context, double *in, double *out) {
  octiga_multigrid *self = context;
  const octiga_stage *coarsest = self->stages;
  (self->hierarchy->is_truncated ? spread_truncated : spread_load)(self, in);
  for (int l = self->hierarchy->num_levels - 1; l >= 0; l--)
    descend(self, l);
  octiga_stage_find_residual(coarsest);
  octiga_vertices_correct(&self->vertices, coarsest->scratch[0], coarsest->scratch[1]);
  octiga_stage_correct(coarsest, 1, false);
  octiga_stage_smooth(coarsest, true);
  for (int l = 0; l + 1 < self->hierarchy->num_levels; l++)
    ascend(self, l);
  (self->hierarchy->is_truncated ? collect_truncated : collect_corrections)(self, out);
}

octiga_map octiga_multigrid_cycle(octiga_multigrid *self) {
  return (octiga_map){run_cycle, self};
}

void octiga_multigrid_weaken(octiga_multigrid *self) {
  for (int l = 0; l < self->hierarchy->num_levels; l++)
    self->stages[l].damping /= 2;
}

bool octiga_multigrid_is_reproducible(const octiga_multigrid *self) {
  return octiga_system_is_solved_directly(self->vertices.system);
}

static octiga_status allocate_stages(octiga_multigrid *self) {
  const octiga_hierarchy *hierarchy = self->hierarchy;
  double *vectors[4][OCTIGA_NUM_LEVELS] = {{0}}, *scratch = NULL;
  size_t longest = 0;
  for (int l = 0; l < hierarchy->num_levels; l++)
    longest = OCTIGA_MAX(longest, (size_t)hierarchy->levels[l].layout.num_local + 1);
  octiga_status status = OCTIGA_ALLOCATE(scratch, 2 * longest);
  for (int k = 0; status == OCTIGA_OK && k < 4; k++)
    status = octiga_hierarchy_allocate(hierarchy, vectors[k]);
  int l = 0;
  do
    self->stages[l] = (octiga_stage){.level = &hierarchy->levels[l],
                                     .load = vectors[0][l],
                                     .correction = vectors[1][l],
                                     .product = vectors[2][l],
                                     .spline = vectors[3][l],
                                     .scratch = {scratch, scratch ? scratch + longest : NULL}};
  while (++l < hierarchy->num_levels);
  return status;
}

/* Collective. Sets each stage's `product` to 1 at the fixed functions. An inactive one that names
 * no dof is fixed if one of its parts is. */
static void flag_fixed(const octiga_multigrid *self, const double *fixed) {
  for (int l = self->hierarchy->num_levels - 1; l >= 0; l--) {
    const octiga_stage *stage = &self->stages[l];
    const octiga_level *level = stage->level;
    if (self->hierarchy->is_plain && l + 1 < self->hierarchy->num_levels) {
      octiga_hierarchy_restrict(self->hierarchy, l + 1, stage[1].product, stage->spline);
      octiga_layout_accumulate(&level->layout, stage->spline);
    }
    for (size_t i = 0; i < level->active.count; i++)
      stage->product[level->active.data[i].node] = fixed[level->active.data[i].dof] != 0;
    for (size_t i = 0; i < level->inactive.count; i++) {
      const octiga_anchor anchor = level->inactive.data[i];
      stage->product[anchor.node] =
          anchor.dof >= 0 ? fixed[anchor.dof] != 0 : stage->spline[anchor.node] > 0.25;
    }
  }
}

/* Collective. Into the stage's `correction`. */
static void flag_unknowns(const octiga_stage *stage) {
  const octiga_level *level = stage->level;
  octiga_level_clear(level, stage->correction);
  for (size_t i = 0; i < level->active.count; i++)
    stage->correction[level->active.data[i].node] = 1 - stage->product[level->active.data[i].node];
  for (size_t i = 0; i < level->inactive.count; i++)
    stage->correction[level->inactive.data[i].node] =
        1 - stage->product[level->inactive.data[i].node];
  octiga_layout_update(&level->layout, stage->correction);
}

/* Collective. The functions of the seam have a share of a function of the next level. */
static octiga_status find_seam(octiga_multigrid *self, int l, const double *fixed) {
  const octiga_stage *stage = &self->stages[l];
  const octiga_level *level = stage->level;
  flag_unknowns(stage + 1);
  octiga_level_clear(level, stage->spline);
  octiga_hierarchy_restrict(self->hierarchy, l + 1, stage[1].correction, stage->spline);
  octiga_layout_accumulate(&level->layout, stage->spline);
  const double least = 0.01 * (1 << self->boxes.boxes.dimension);
  octiga_status status = OCTIGA_OK;
  for (size_t i = 0; status == OCTIGA_OK && i < level->active.count; i++) {
    const octiga_anchor anchor = level->active.data[i];
    if (fixed[anchor.dof] == 0 && stage->spline[anchor.node] > least)
      status = OCTIGA_APPEND(self->seams[l].anchors, anchor);
  }
  return octiga_agree(level->layout.comm, status);
}

static octiga_status prepare_seams(octiga_multigrid *self, octiga_block_sampler *sampler,
                                   const double *fixed) {
  const octiga_forest *forest = self->hierarchy->space->forest;
  for (int l = forest->min_level; l < forest->max_level; l++) {
    OCTIGA_TRY(find_seam(self, l, fixed));
    const octiga_seam_source source = {self->hierarchy,
                                       l,
                                       sampler,
                                       &self->blocks.table,
                                       self->stages[l].load,
                                       self->stages[l + 1].correction};
    OCTIGA_TRY(octiga_seam_prepare(&self->seams[l], &source));
  }
  return OCTIGA_OK;
}

/* The face masses come in the stage's load, which is left 0. */
static octiga_status prepare_stage(octiga_multigrid *self, int l, octiga_block_sampler *sampler,
                                   bool has_faces, const octiga_boomeramg_settings *settings) {
  octiga_stage *stage = &self->stages[l];
  const octiga_layout *layout = &stage->level->layout;
  octiga_model model = {.hierarchy = self->hierarchy, .level = l, .is_free = stage->correction};
  flag_unknowns(stage);
  if (has_faces)
    octiga_layout_update(layout, stage->load);
  octiga_status status = octiga_agree(
      layout->comm, octiga_model_sample(&model, sampler, has_faces ? stage->load : NULL));
  if (status == OCTIGA_OK && l == 0)
    status = octiga_vertices_init(&self->vertices, &model, settings);
  if (status == OCTIGA_OK)
    status = octiga_stage_prepare(stage, &model, &self->blocks, &self->boxes);
  octiga_level_clear(stage->level, stage->load);
  free(model.blocks);
  return status;
}

octiga_status octiga_multigrid_create(const octiga_hierarchy *hierarchy,
                                      const octiga_scalar_form *form, const double *fixed,
                                      const double *face_masses,
                                      const octiga_boomeramg_settings *settings,
                                      octiga_multigrid **created) {
  octiga_multigrid *self = NULL;
  octiga_block_sampler sampler;
  octiga_status status = octiga_block_sampler_init(&sampler, hierarchy->space, form);
  if (status == OCTIGA_OK)
    status = OCTIGA_ALLOCATE(self, 1);
  if (status == OCTIGA_OK) {
    self->hierarchy = self->blocks.hierarchy = hierarchy;
    self->boxes.boxes.dimension = hierarchy->space->forest->dimension;
    self->boxes.table = &self->blocks.table;
    status = allocate_stages(self);
  }
  status = octiga_agree(hierarchy->space->layout.comm, status);
  if (status == OCTIGA_OK)
    flag_fixed(self, fixed);
  if (status == OCTIGA_OK && face_masses)
    (hierarchy->is_truncated ? spread_truncated : spread_load)(self, face_masses);
  if (status == OCTIGA_OK)
    status = prepare_seams(self, &sampler, fixed);
  for (int l = 0; status == OCTIGA_OK && l < hierarchy->num_levels; l++)
    status = prepare_stage(self, l, &sampler, face_masses, settings);
  octiga_block_sampler_release(&sampler);
  if (status != OCTIGA_OK)
    octiga_multigrid_destroy(self);
  *created = status == OCTIGA_OK ? self : NULL;
  return status;
}
