#include "operator/level_tasks.h"

#include "geometry/vector.h"

typedef struct task_lister {
  octiga_level_tasks *tasks;
  const octiga_hierarchy *hierarchy;
  octiga_term_reader *reader;
  const octiga_function *source; /* NULL for none */
  octiga_sample *samples[2];     /* for elements, and for blocks */
  int level;
  double *load;
  /* The block whose leaves are being collected for a Kronecker product, and a bit for each. */
  octiga_local open_block, open_leaf;
  unsigned children;
} task_lister;

void octiga_level_tasks_release(octiga_level_tasks *self) {
  octiga_block_context_release(&self->blocks);
  octiga_quadrature_context_release(&self->quadrature);
  for (int l = 0; l < OCTIGA_NUM_LEVELS; l++)
    for (int kind = 0; kind < OCTIGA_TASK_KINDS; kind++)
      octiga_tasks_release(&self->of[l][kind]);
}

double octiga_level_tasks_memory(const octiga_stored_form *stored) {
  const octiga_space *space = stored->space;
  const int dimension = space->forest->dimension, hessian = dimension * (dimension + 1) / 2;
  const int chain = dimension * space->forest->geometry->space_dimension + 1 +
                    (stored->traits & OCTIGA_HAS_HESSIANS ? hessian * (hessian + dimension) : 0);
  double curved = 0;
  for (size_t r = 0; r < stored->num_elements; r++) {
    const octiga_local patch = space->forest->leaves[stored->records.data[r].cell].patch;
    curved += !octiga_is_affine(space, &space->forest->geometry->patches[patch]);
  }
  return sizeof(double) * ((double)stored->values.count +
                           curved * chain * octiga_tensor_size(space->degree + 1, dimension));
}

static const octiga_block *block_of(const task_lister *self, octiga_local block) {
  return &self->hierarchy->levels[self->level].blocks.data[block];
}

/* The children in the box that starts at `first` and is two cells long in the directions `wide`. */
static unsigned box_of_children(int first, int wide) {
  unsigned children = 0;
  for (int child = 0; child < 8; child++)
    children |= (unsigned)((child & ~wide) == first) << child;
  return children;
}

/* Adds the reader's means on the cells of a block that have a bit in `children`, as few boxes. */
static octiga_status add_kronecker(task_lister *self, octiga_local number, unsigned children) {
  const unsigned all = (1U << (1 << self->hierarchy->dimension)) - 1;
  while (children) {
    const int first = __builtin_ctz(children);
    int wide = 0;
    octiga_block_range parts[3] = {{0}};
    for (int j = 0; j < 3 && j < self->hierarchy->dimension; j++) {
      const int low = first >> j & 1;
      const bool widens =
          children == all || (!low && !(box_of_children(first, wide | 1 << j) & ~children));
      wide |= widens << j;
      parts[j] = (octiga_block_range){block_of(self, number)->knot_numbers[j], (int16_t)low,
                                      (int16_t)(low + 1 + widens)};
    }
    children &= children == all ? 0 : ~box_of_children(first, wide);
    OCTIGA_TRY(octiga_block_tasks_add(&self->tasks->of[self->level][OCTIGA_KRONECKER_TASKS],
                                      &self->tasks->blocks, self->level, number, parts,
                                      self->reader->means));
  }
  return OCTIGA_OK;
}

static octiga_status close_block(task_lister *self) {
  const unsigned children = self->children;
  if (!children)
    return OCTIGA_OK;
  self->children = 0;
  OCTIGA_TRY(octiga_term_reader_average(self->reader,
                                        &self->hierarchy->space->forest->leaves[self->open_leaf],
                                        self->open_leaf, self->level));
  return add_kronecker(self, self->open_block, children);
}

/* The measure of an affine sample's whole element, from its tangents alone. */
static double find_volume(const octiga_sample *sample) {
  double edges[3][3], normal[3];
  for (int k = 0; k < 9; k++)
    edges[k / 3][k % 3] = octiga_sample_tangent(sample, k / 3, k % 3, 0);
  octiga_vector_cross(edges[0], edges[1], normal);
  return sample->points->dimension == 3 ? fabs(octiga_vector_dot(normal, edges[2]))
                                        : octiga_vector_length(normal);
}

static octiga_status add_source(task_lister *self, const octiga_block_place *place,
                                const octiga_sample *sample) {
  octiga_values values;
  OCTIGA_TRY(octiga_function_evaluate(self->source, &sample->places, values));
  const double volume = sample->is_affine ? find_volume(sample) : 0;
  for (int i = 0, count = sample->places.count; sample->is_affine && i < count; i++)
    values[i] *= volume;
  for (int i = 0; !sample->is_affine && i < sample->places.count; i++)
    values[i] *=
        sample->measure[i] / (sample->points->weights[i] * octiga_sample_weight(sample, i));
  octiga_quadrature_add_load(&self->tasks->quadrature, place, values, self->load);
  return OCTIGA_OK;
}

/* The source on an element or a block, and with `has_matrix` its terms. */
static octiga_status add_quadrature(task_lister *self, const octiga_block_place *place,
                                    const octiga_element *element, bool has_matrix) {
  if (!has_matrix && !self->source)
    return OCTIGA_OK;
  const octiga_space *space = self->hierarchy->space;
  octiga_sample *sample = self->samples[place->parts[0] == OCTIGA_TWO_CELLS];
  sample->derivatives =
      has_matrix || !octiga_is_affine(space, &space->forest->geometry->patches[element->patch]);
  if (!self->reader->scalar && self->reader->stored->traits & OCTIGA_HAS_HESSIANS)
    sample->derivatives = 2;
  octiga_sample_element(sample, element);
  if (self->source)
    OCTIGA_TRY(add_source(self, place, sample));
  if (!has_matrix)
    return OCTIGA_OK;
  OCTIGA_TRY(octiga_term_reader_read(self->reader, sample));
  return octiga_quadrature_tasks_add(&self->tasks->of[self->level][OCTIGA_QUADRATURE_TASKS],
                                     &self->tasks->quadrature, place, sample, self->reader->count,
                                     self->reader->terms);
}

static octiga_status add_element(task_lister *self, octiga_local block,
                                 const octiga_element *element, bool has_matrix) {
  octiga_block_place place = {.level = self->level, .block = block};
  for (int j = 0; j < 3 && j < self->hierarchy->dimension; j++)
    place.parts[j] = element->size[j] > octiga_level_size(self->level)  ? OCTIGA_ONE_ELEMENT
                     : element->x[j] > block_of(self, block)->cell.x[j] ? OCTIGA_SECOND_CELL
                                                                        : OCTIGA_FIRST_CELL;
  return add_quadrature(self, &place, element, has_matrix);
}

static bool have_same_terms(const task_lister *self, octiga_local a, octiga_local b) {
  const octiga_stored_form *stored = self->reader->stored;
  return self->reader->scalar || stored->records.data[stored->first_record[a]].first ==
                                     stored->records.data[stored->first_record[b]].first;
}

static octiga_status add_leaf(task_lister *self, octiga_local leaf) {
  const octiga_space *space = self->hierarchy->space;
  const octiga_cell *cell = &space->forest->leaves[leaf];
  const octiga_patch *patch = &space->forest->geometry->patches[cell->patch];
  const octiga_local block = self->hierarchy->leaf_blocks[leaf].block;
  const bool is_constant = self->reader->scalar
                               ? octiga_form_repeats(self->reader->scalar, space, patch)
                               : octiga_is_affine(space, patch) &&
                                     octiga_stored_terms_are_constant(self->reader->stored, leaf);
  for (octiga_iterator at = octiga_iterate_cell(space, leaf, -1);
       (self->source || !is_constant) && octiga_iterator_next(&at, NULL);)
    OCTIGA_TRY(add_element(self, block, &at.element, !is_constant));
  if (!is_constant)
    return OCTIGA_OK;
  if (self->children &&
      (block != self->open_block || !have_same_terms(self, leaf, self->open_leaf)))
    OCTIGA_TRY(close_block(self));
  self->open_block = block;
  self->open_leaf = leaf;
  self->children |= self->level > cell->level ? (1U << (1 << space->forest->dimension)) - 1
                    : self->level > 0         ? 1U << octiga_child_at(cell->x, self->level - 1)
                                              : 1;
  return OCTIGA_OK;
}

/* What bounds say of a scalar form's functions in a box. */
typedef struct form_bounds {
  bool is_constant; /* the diffusion and the reaction are */
  bool may_jump;    /* any of the three */
} form_bounds;

static form_bounds bound_form(const octiga_scalar_form *form, const octiga_enclosure *box) {
  const octiga_function *functions[3] = {form->diffusion, form->reaction, form->source};
  form_bounds found = {.is_constant = true};
  for (int k = 0; k < 3; k++) {
    const octiga_bounds bounds = octiga_function_bound(functions[k], box);
    found.may_jump |= bounds.may_jump;
    found.is_constant &= k == 2 || bounds.values.least == bounds.values.largest;
  }
  return found;
}

/* A whole block of a uniform mesh, whichever ranks have its leaves, so that the rule does not
 * depend on the partition. `bounds` are for its patch. */
static octiga_status add_uniform_block(task_lister *self, octiga_local number, form_bounds bounds) {
  const octiga_space *space = self->hierarchy->space;
  const octiga_cell *cell = &block_of(self, number)->cell;
  const octiga_patch *patch = &space->forest->geometry->patches[cell->patch];
  const octiga_element whole = octiga_whole_cell(cell, -1);
  if (bounds.may_jump) {
    octiga_sample_element(self->reader->sample, &whole);
    const octiga_enclosure box = octiga_sample_enclosure(self->reader->sample);
    bounds = bound_form(self->reader->scalar, &box);
  }
  const int children = 1 << space->forest->dimension;
  const bool is_constant = bounds.is_constant && octiga_is_affine(space, patch);
  if (is_constant) {
    OCTIGA_TRY(octiga_term_reader_average(self->reader, cell, -1, self->level));
    OCTIGA_TRY(add_kronecker(self, number, (1U << children) - 1));
  }
  /* A fitted map has knots inside a block. */
  if (!bounds.may_jump && !patch->bezier_pieces) {
    const octiga_block_place place = {
        self->level, number, {OCTIGA_TWO_CELLS, OCTIGA_TWO_CELLS, OCTIGA_TWO_CELLS}};
    return add_quadrature(self, &place, &whole, !is_constant);
  }
  for (int k = 0; k < children; k++) {
    const octiga_cell child = octiga_cell_child(cell, k);
    const octiga_element element = octiga_whole_cell(&child, -1);
    OCTIGA_TRY(add_element(self, number, &element, !is_constant));
  }
  return OCTIGA_OK;
}

static octiga_status add_uniform_blocks(task_lister *self) {
  const octiga_level *level = &self->hierarchy->levels[self->level];
  octiga_enclosure everywhere = {.patch = -1};
  for (int c = 0; c < 3; c++)
    everywhere.x[c] = (octiga_range){-INFINITY, INFINITY};
  form_bounds bounds = {0};
  for (octiga_local b = 0; b < (octiga_local)level->blocks.count; b++) {
    if (level->blocks.data[b].cell.patch != everywhere.patch) {
      everywhere.patch = level->blocks.data[b].cell.patch;
      bounds = bound_form(self->reader->scalar, &everywhere);
    }
    if (level->blocks.data[b].is_own)
      OCTIGA_TRY(add_uniform_block(self, b, bounds));
  }
  return OCTIGA_OK;
}

/* A small mesh gains no time by the rule for two cells, and keeps polynomial solutions exact. On an
 * adaptive one, the data are seldom resolved much better than they must be. */
static bool takes_whole_blocks(const task_lister *self) {
  enum { LEAST_CELLS = 1 << 15, LEAST_LEVEL = 3 };
  const octiga_forest *forest = self->hierarchy->space->forest;
  return self->reader->scalar && self->hierarchy->degree > 1 &&
         forest->min_level == forest->max_level && forest->min_level >= LEAST_LEVEL &&
         forest->num_global >= LEAST_CELLS;
}

static octiga_status add_level(task_lister *self) {
  octiga_level_tasks *tasks = self->tasks;
  octiga_tasks *of = tasks->of[self->level];
  of[OCTIGA_KRONECKER_TASKS] = octiga_block_tasks(&tasks->blocks);
  of[OCTIGA_QUADRATURE_TASKS] = octiga_quadrature_tasks(&tasks->quadrature);
  const bool has_whole_blocks = takes_whole_blocks(self);
  if (has_whole_blocks)
    OCTIGA_TRY(add_uniform_blocks(self));
  for (octiga_local i = 0; !has_whole_blocks && i < self->hierarchy->space->forest->num_local; i++)
    if (self->hierarchy->leaf_blocks[i].level == self->level)
      OCTIGA_TRY(add_leaf(self, i));
  OCTIGA_TRY(close_block(self));
  OCTIGA_TRY(octiga_block_tasks_finish(&of[OCTIGA_KRONECKER_TASKS], &tasks->blocks));
  return octiga_quadrature_tasks_finish(&of[OCTIGA_QUADRATURE_TASKS], &tasks->quadrature,
                                        self->load);
}

static octiga_status add_levels(task_lister *self, double *const *loads) {
  const octiga_hierarchy *hierarchy = self->hierarchy;
  const octiga_term_list *list = &self->reader->list;
  OCTIGA_TRY(octiga_block_context_init(&self->tasks->blocks, hierarchy, list));
  OCTIGA_TRY(
      octiga_quadrature_context_init(&self->tasks->quadrature, hierarchy, list->components,
                                     !(self->reader->stored->traits & OCTIGA_IS_ASYMMETRIC)));
  for (int k = 0; k < 2; k++)
    OCTIGA_TRY(octiga_sample_create(hierarchy->space,
                                    k ? OCTIGA_QUADRATURE_BLOCK : OCTIGA_QUADRATURE_FORM, 1,
                                    &self->samples[k]));
  for (self->level = hierarchy->space->forest->min_level; self->level < hierarchy->num_levels;
       self->level++) {
    self->load = loads[self->level];
    OCTIGA_TRY(add_level(self));
  }
  return OCTIGA_OK;
}

octiga_status octiga_level_tasks_init(octiga_level_tasks *self, const octiga_hierarchy *hierarchy,
                                      octiga_term_reader *reader, double *const *loads) {
  task_lister lister = {.tasks = self, .hierarchy = hierarchy, .reader = reader};
  if (reader->scalar && !octiga_function_is_zero(reader->scalar->source))
    lister.source = reader->scalar->source;
  const octiga_status status = add_levels(&lister, loads);
  octiga_quadrature_context_finish(&self->quadrature);
  for (int k = 0; k < 2; k++)
    octiga_sample_destroy(lister.samples[k]);
  return status;
}
