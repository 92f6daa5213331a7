#include "operator/matrix_free.h"

#include "operator/level_tasks.h"

struct octiga_matrix_free {
  const octiga_hierarchy *hierarchy;
  int components;
  octiga_level_tasks tasks;
  double *field[OCTIGA_NUM_LEVELS], *result[OCTIGA_NUM_LEVELS];
};

void octiga_matrix_free_destroy(octiga_matrix_free *self) {
  if (!self)
    return;
  octiga_level_tasks_release(&self->tasks);
  free(self->field[0]);
  free(self->result[0]);
  free(self);
}

static double *component_of(const octiga_matrix_free *self, double *const *vectors, int l, int c) {
  return vectors[l] + c * octiga_level_stride(&self->hierarchy->levels[l]);
}

/* Collective. Writes a component of a field in the B-splines of level l, after those before. */
static void expand(const octiga_matrix_free *self, int l, int c, const double *in) {
  const octiga_hierarchy *hierarchy = self->hierarchy;
  const octiga_level *level = &hierarchy->levels[l];
  const bool inherits = l > hierarchy->space->forest->min_level,
             replaces = inherits && hierarchy->is_truncated, adds = inherits && !replaces;
  double *field = component_of(self, self->field, l, c),
         *result = component_of(self, self->result, l, c), *own = adds ? result : field;
  if (inherits)
    octiga_hierarchy_prolong(hierarchy, l, component_of(self, self->field, l - 1, c), field);
  if (!replaces && (adds || level->inactive.count > 0))
    octiga_level_clear(level, own);
  for (size_t i = 0; i < level->active.count; i++)
    own[level->active.data[i].node] = in[level->active.data[i].dof];
  octiga_level_extend(level, own);
  for (octiga_local i = 0; adds && i < level->layout.num_owned; i++)
    field[i] += own[i];
  octiga_level_clear(level, result);
}

/* Collective. The transpose: sets the level's dofs in `out`, and passes the rest to the level
 * before.
 */
static void collect(const octiga_matrix_free *self, int l, int c, double *out) {
  const octiga_hierarchy *hierarchy = self->hierarchy;
  const octiga_level *level = &hierarchy->levels[l];
  const bool inherits = l > hierarchy->space->forest->min_level;
  double *result = component_of(self, self->result, l, c);
  if (inherits && !hierarchy->is_truncated)
    octiga_hierarchy_restrict(hierarchy, l, result, component_of(self, self->result, l - 1, c));
  octiga_level_extend_transposed(level, result);
  for (size_t i = 0; i < level->active.count; i++)
    out[level->active.data[i].dof] = result[level->active.data[i].node];
  if (!inherits || !hierarchy->is_truncated)
    return;
  for (size_t i = 0; i < level->active.count; i++)
    result[level->active.data[i].node] = 0;
  octiga_hierarchy_restrict(hierarchy, l, result, component_of(self, self->result, l - 1, c));
}

/* The field is written in each level's B-splines, from the coarsest up. Each level then applies the
 * kernels on its own leaves, and the results go down by the transposed steps. */
void octiga_matrix_free_apply(octiga_matrix_free *self, const double *in, double *out) {
  const octiga_hierarchy *hierarchy = self->hierarchy;
  const int coarsest = hierarchy->space->forest->min_level;
  const size_t length = hierarchy->space->layout.num_local;
  for (int l = coarsest; l < hierarchy->num_levels; l++)
    for (int c = 0; c < self->components; c++)
      expand(self, l, c, in + c * length);
  for (int l = hierarchy->num_levels - 1; l >= coarsest; l--) {
    octiga_tasks_run(&hierarchy->levels[l].layout, self->components, self->tasks.of[l],
                     OCTIGA_TASK_KINDS, self->field[l], self->result[l]);
    for (int c = 0; c < self->components; c++)
      collect(self, l, c, out + c * length);
  }
}

/* Collective. From the loads of the levels' B-splines, which are in `result`, to those of the dofs.
 */
static octiga_status add_loads(const octiga_matrix_free *self, double *load) {
  const octiga_hierarchy *hierarchy = self->hierarchy;
  const octiga_layout *layout = &hierarchy->space->layout;
  double *added = NULL;
  const octiga_status status =
      octiga_agree(layout->comm, OCTIGA_ALLOCATE(added, layout->num_owned));
  for (int l = hierarchy->num_levels - 1;
       status == OCTIGA_OK && l >= hierarchy->space->forest->min_level; l--) {
    octiga_layout_accumulate(&hierarchy->levels[l].layout, self->result[l]);
    collect(self, l, 0, added);
  }
  for (octiga_local dof = 0; status == OCTIGA_OK && dof < layout->num_owned; dof++)
    load[dof] += added[dof];
  free(added);
  return status;
}

static octiga_status prepare(const octiga_hierarchy *hierarchy, octiga_term_reader *reader,
                             octiga_matrix_free **created) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(*created, 1));
  octiga_matrix_free *self = *created;
  self->hierarchy = hierarchy;
  self->components = reader->list.components;
  OCTIGA_TRY(octiga_hierarchy_allocate(hierarchy, self->components, self->field));
  OCTIGA_TRY(octiga_hierarchy_allocate(hierarchy, self->components, self->result));
  return octiga_level_tasks_init(&self->tasks, hierarchy, reader, self->result);
}

octiga_status octiga_matrix_free_create(const octiga_hierarchy *hierarchy,
                                        octiga_term_reader *reader, double *load,
                                        octiga_matrix_free **created) {
  const octiga_forest *forest = hierarchy->space->forest;
  *created = NULL;
  bool fits = reader->scalar || octiga_level_tasks_memory(reader->stored) < 0.3 * forest->budget;
  MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_C_BOOL, MPI_LAND, forest->comm);
  if (!fits)
    return OCTIGA_OK;
  OCTIGA_TRY(octiga_agree(forest->comm, prepare(hierarchy, reader, created)));
  return reader->scalar && !octiga_function_is_zero(reader->scalar->source)
             ? add_loads(*created, load)
             : OCTIGA_OK;
}
