#include "operator/quadrature_tasks.h"

#include <string.h>

#include "operator/kernels.h"
#include "operator/point_terms.h"

/* A coefficient of the batch that is being filled: a term of the chain rule, or of the form. */
typedef struct open_term {
  bool is_chain;
  int test, trial;
  unsigned varies; /* a bit for each lane that has values at the points */
  double constants[OCTIGA_BATCH];
  int place; /* among the finished batch's coefficients */
} open_term;

typedef struct open_batch {
  octiga_lanes lanes;
  OCTIGA_ARRAY(open_term) terms;
  OCTIGA_ARRAY(double) values; /* [term][lane][point] */
} open_batch;

typedef struct octiga_quadrature_builder {
  bool is_symmetric;
  int num_points[2]; /* of an element, and of a block */
  open_batch open[2][2]
                 [OCTIGA_OPEN_BATCHES]; /* by `has_blocks`, and whether it has the chain rule */
  octiga_quadrature_batch loads[2];
  double *load_values[2];
  octiga_values root_weights[2];
  OCTIGA_ARRAY(int32_t) program;
  octiga_point_terms point_terms;
} octiga_quadrature_builder;

static octiga_rule find_rule(int degree, bool has_blocks) {
  return has_blocks && degree > 1 ? octiga_rule_two_cells(degree) : octiga_rule_gauss(degree + 1);
}

/* An element over both cells has no knot between them, so the first cell's polynomial holds on it.
 */
static void tabulate(const octiga_block_knots *block_knots, int degree, octiga_block_part part,
                     const octiga_rule *rule, octiga_point_basis *basis) {
  const double length = part >= OCTIGA_ONE_ELEMENT ? 2 : 1;
  for (int q = 0; (part == OCTIGA_FIRST_CELL || block_knots->cells == 2) && q < rule->count; q++) {
    const double t = (part == OCTIGA_SECOND_CELL) + length * rule->points[q];
    const int cell = part == OCTIGA_SECOND_CELL || (part == OCTIGA_TWO_CELLS && t > 1);
    double values[3][OCTIGA_MAX_ORDER];
    octiga_bspline_basis(degree, block_knots->knots, degree + cell, t, 2, values);
    const double root = sqrt(rule->weights[q]);
    const double scales[3] = {root, root * length, root * length * length};
    for (int k = 0; k < 3; k++)
      for (int a = 0; a <= degree; a++)
        basis->at[k][q][a + (part == OCTIGA_TWO_CELLS ? cell : 0)] = scales[k] * values[k][a];
  }
}

static octiga_status prepare_shape(octiga_quadrature_context *context, bool has_blocks) {
  const octiga_hierarchy *hierarchy = context->hierarchy;
  octiga_quadrature_builder *builder = context->builder;
  const octiga_rule rule = find_rule(hierarchy->degree, has_blocks);
  const int n = hierarchy->degree + 1, width = hierarchy->width, q = rule.count,
            points = builder->num_points[has_blocks] = octiga_tensor_size(q, hierarchy->dimension);
  for (int i = 0; i < octiga_tensor_size(n, hierarchy->dimension); i++)
    context->offsets[i] = (uint16_t)(i % n + width * (i / n % n + width * (i / n / n)));
  for (int i = 0; i < points; i++)
    builder->root_weights[has_blocks][i] =
        sqrt(rule.weights[i % q] * rule.weights[i / q % q] *
             (hierarchy->dimension == 3 ? rule.weights[i / q / q] : 1));
  for (size_t k = 0; k < context->bases.count; k++)
    if ((k % OCTIGA_BLOCK_PARTS == OCTIGA_TWO_CELLS) == has_blocks)
      tabulate(octiga_hierarchy_knots(hierarchy, (octiga_local)(k / OCTIGA_BLOCK_PARTS)),
               hierarchy->degree, k % OCTIGA_BLOCK_PARTS, &rule, &context->bases.data[k]);
  builder->load_values[has_blocks] = octiga_lane_storage_take(&context->storage, points);
  builder->loads[has_blocks] = (octiga_quadrature_batch){
      .has_blocks = has_blocks, .program = -1, .coefficients = builder->load_values[has_blocks]};
  return builder->load_values[has_blocks] ? OCTIGA_OK : OCTIGA_FAILURE;
}

octiga_status octiga_quadrature_context_init(octiga_quadrature_context *context,
                                             const octiga_hierarchy *hierarchy, int components,
                                             bool is_symmetric) {
  *context = (octiga_quadrature_context){.hierarchy = hierarchy, .components = components};
  OCTIGA_TRY(OCTIGA_ALLOCATE(context->builder, 1));
  context->builder->is_symmetric = is_symmetric;
  context->bases.count = (size_t)octiga_intern_count(&hierarchy->knot_vectors) * OCTIGA_BLOCK_PARTS;
  OCTIGA_TRY(OCTIGA_ALLOCATE(context->bases.data, context->bases.count));
  OCTIGA_TRY(prepare_shape(context, false));
  OCTIGA_TRY(prepare_shape(context, true));
  /* An odd spacing keeps the arrays out of each other's cache sets. Three more are for the nodes
   * and the partial sums. */
  context->spacing = context->builder->num_points[true] | 1;
  context->workspace = octiga_lane_storage_take(
      &context->storage, (2 * (size_t)octiga_slot(components, 0) + 3) * context->spacing);
  return context->workspace ? OCTIGA_OK : OCTIGA_FAILURE;
}

void octiga_quadrature_context_finish(octiga_quadrature_context *context) {
  octiga_quadrature_builder *builder = context->builder;
  if (!builder)
    return;
  for (int k = 0; k < 4 * OCTIGA_OPEN_BATCHES; k++) {
    free(builder->open[k % 2][k / 2 % 2][k / 4].terms.data);
    free(builder->open[k % 2][k / 2 % 2][k / 4].values.data);
  }
  free(builder->program.data);
  free(builder);
  context->builder = NULL;
}

void octiga_quadrature_context_release(octiga_quadrature_context *context) {
  octiga_quadrature_context_finish(context);
  free(context->bases.data);
  octiga_intern_release(&context->programs);
  octiga_lane_storage_release(&context->storage);
}

octiga_tasks octiga_quadrature_tasks(const octiga_quadrature_context *context) {
  return (octiga_tasks){.kernel = octiga_kernels_select()->apply_quadrature,
                        .context = context,
                        .size = sizeof(octiga_quadrature_batch)};
}

static double *values_of(const open_batch *open, size_t term, int points) {
  return open->values.data + term * OCTIGA_BATCH * points;
}

/* To a few units in the last place, as products in another order are. */
static bool are_equal(const double *a, const double *b, int count) {
  for (int i = 0; i < count; i++)
    if (!(fabs(a[i] - b[i]) <= 1e-15 * fabs(a[i])))
      return false;
  return true;
}

/* Gives each term its place, which equal ones share. Returns how many numbers a lane needs. */
static int place_terms(open_batch *open, int points) {
  int length = 0;
  for (size_t t = 0; t < open->terms.count; t++) {
    open_term *term = &open->terms.data[t];
    double *values = values_of(open, t, points);
    for (int lane = 0; term->varies && lane < OCTIGA_BATCH; lane++)
      for (int i = 0; !(term->varies >> lane & 1) && i < points; i++)
        values[lane * points + i] = term->constants[lane];
    term->place = length;
    for (size_t k = 0; term->varies && term->place == length && k < t; k++)
      if (open->terms.data[k].varies &&
          are_equal(values, values_of(open, k, points), OCTIGA_BATCH * points))
        term->place = open->terms.data[k].place;
    length += term->place < length ? 0 : term->varies ? points : 1;
  }
  return length;
}

static void store_terms(const open_batch *open, int points, double *stored) {
  for (size_t t = 0, length = 0; t < open->terms.count; t++) {
    const open_term *term = &open->terms.data[t];
    const double *values = values_of(open, t, points);
    if ((size_t)term->place < length)
      continue;
    double *target = stored + length * OCTIGA_BATCH;
    if (!term->varies)
      memcpy(target, term->constants, sizeof term->constants);
    for (int i = 0; term->varies && i < points; i++)
      _Pragma("GCC unroll 8") for (int lane = 0; lane < OCTIGA_BATCH; lane++) *target++ =
          values[lane * points + i];
    length += term->varies ? points : 1;
  }
}

/* One of the program's sums: over the terms of the chain rule or of the form whose test slot is
 * `slot`, or with `transposed` whose trial slot is. Their other slot plus `inputs` is the input. */
static void add_sum(octiga_quadrature_builder *builder, const open_batch *open, bool is_chain,
                    bool transposed, int slot, int inputs, int output) {
  int32_t *start = builder->program.data + builder->program.count, *next = start + 3;
  octiga_pointwise_sum sum = {.output = output};
  for (int varies = 1; varies >= 0; varies--)
    for (const open_term *term = open->terms.data; term < open->terms.data + open->terms.count;
         term++)
      if (term->is_chain == is_chain && (term->varies != 0) == varies &&
          (transposed ? term->trial : term->test) == slot) {
        *next++ = inputs + (transposed ? term->test : term->trial);
        *next++ = term->place;
        sum.num_terms++;
        sum.num_varying += varies;
      }
  memcpy(start, &sum, sizeof sum);
  builder->program.count += next - start;
  ((octiga_pointwise_program *)builder->program.data)->num_sums++;
}

/* The sums of the chain rule for the entries with a bit in `entries`, of each component. */
static void add_chain_sums(const octiga_quadrature_context *context, const open_batch *open,
                           bool transposed, unsigned entries) {
  const int slots = octiga_slot(context->components, 0);
  for (int slot = 0; slot < slots; slot++)
    if (entries >> slot % OCTIGA_JET & 1)
      add_sum(context->builder, open, true, transposed, slot % OCTIGA_JET, slot - slot % OCTIGA_JET,
              slots + slot);
}

static octiga_status write_program(octiga_quadrature_context *context, const open_batch *open,
                                   bool has_chain, octiga_local *number) {
  octiga_quadrature_builder *builder = context->builder;
  const int slots = octiga_slot(context->components, 0);
  OCTIGA_TRY(OCTIGA_RESERVE(builder->program,
                            4 + 9 * (size_t)slots + 4 * open->terms.count * context->components));
  /* The entries that the form's terms have, and those along the element that these come of. */
  unsigned tests = 0, trials = 0, own_tests = 0, own_trials = 0;
  const open_term *first = open->terms.data, *end = first + open->terms.count;
  for (const open_term *term = first; term < end; term++) {
    tests |= term->is_chain ? 0 : 1U << term->test % OCTIGA_JET;
    trials |= term->is_chain ? 0 : 1U << term->trial % OCTIGA_JET;
  }
  for (const open_term *term = first; term < end; term++) {
    own_tests |= term->is_chain && tests >> term->test & 1 ? 1U << term->trial : 0;
    own_trials |= term->is_chain && trials >> term->test & 1 ? 1U << term->trial : 0;
  }
  const octiga_pointwise_program head = {(int32_t)(has_chain ? own_trials : trials),
                                         (int32_t)(has_chain ? own_tests : tests), 0};
  memcpy(builder->program.data, &head, sizeof head);
  builder->program.count = sizeof head / sizeof(int32_t);
  if (has_chain)
    add_chain_sums(context, open, false, trials);
  /* The way back reads every physical entry that the chain rule has. */
  for (int slot = 0; slot < slots; slot++)
    if ((has_chain ? tests | trials : tests) >> slot % OCTIGA_JET & 1)
      add_sum(builder, open, false, false, slot, has_chain ? slots : 0,
              has_chain ? slot : slots + slot);
  if (has_chain)
    add_chain_sums(context, open, true, own_tests);
  builder->program.data[builder->program.count++] = 0; /* a key is a whole number of words */
  return octiga_intern(&context->programs, builder->program.data,
                       builder->program.count / 2 * sizeof(uint64_t), number);
}

static octiga_status close_batch(octiga_tasks *tasks, octiga_quadrature_context *context,
                                 bool has_blocks, bool has_chain, int list) {
  open_batch *open = &context->builder->open[has_blocks][has_chain][list];
  const int points = context->builder->num_points[has_blocks];
  octiga_quadrature_batch batch = {
      .lanes = open->lanes, .has_blocks = has_blocks, .length = place_terms(open, points)};
  if (has_blocks)
    octiga_lanes_finish(&batch.lanes, context->hierarchy, context->hierarchy->num_levels - 1);
  const size_t before = context->storage.total;
  double *stored = octiga_lane_storage_take(&context->storage, batch.length);
  if (!stored)
    return OCTIGA_FAILURE;
  if (context->storage.total > before)
    OCTIGA_TRY(octiga_forest_check_memory(context->hierarchy->space->forest,
                                          (double)before * sizeof(double), "the operator"));
  store_terms(open, points, stored);
  batch.coefficients = stored;
  OCTIGA_TRY(write_program(context, open, has_chain, &batch.program));
  open->lanes.count = 0;
  open->terms.count = 0;
  return octiga_tasks_add(tasks, list % 2, &batch);
}

/* Puts terms into the lane that is being filled. They mostly come in the order of the lane before.
 */
static octiga_status add_terms(open_batch *open, int points, bool is_chain, int count,
                               const octiga_term_values *terms) {
  const int lane = open->lanes.count;
  size_t t = 0;
  for (const octiga_term_values *given = terms; given < terms + count; given++, t++) {
    size_t tried = 0;
    for (; tried < open->terms.count; tried++, t++) {
      t = t < open->terms.count ? t : 0;
      const open_term *term = &open->terms.data[t];
      if (term->is_chain == is_chain && term->test == given->test && term->trial == given->trial)
        break;
    }
    if (tried == open->terms.count) {
      t = open->terms.count;
      OCTIGA_TRY(OCTIGA_RESERVE(open->values, (t + 1) * OCTIGA_BATCH * points));
      OCTIGA_TRY(
          OCTIGA_APPEND(open->terms, ((open_term){is_chain, given->test, .trial = given->trial})));
    }
    open->terms.data[t].constants[lane] = given->constant;
    open->terms.data[t].varies |= (given->values ? 1U : 0) << lane;
    if (given->values)
      memcpy(values_of(open, t, points) + lane * points, given->values, points * sizeof(double));
  }
  return OCTIGA_OK;
}

static void add_lane(const octiga_hierarchy *hierarchy, const octiga_block_place *place,
                     octiga_lanes *lanes) {
  const octiga_block *block = &hierarchy->levels[place->level].blocks.data[place->block];
  const octiga_local *nodes = octiga_block_nodes(hierarchy, place->level, place->block);
  octiga_local tables[3] = {0};
  for (int j = 0, stride = 1; j < 3 && j < hierarchy->dimension; j++, stride *= hierarchy->width) {
    tables[j] = OCTIGA_BLOCK_PARTS * block->knot_numbers[j] + (int)place->parts[j];
    nodes += place->parts[j] == OCTIGA_SECOND_CELL ? stride : 0;
  }
  octiga_lanes_add(lanes, nodes, tables);
}

octiga_status octiga_quadrature_tasks_add(octiga_tasks *tasks, octiga_quadrature_context *context,
                                          const octiga_block_place *place, octiga_sample *sample,
                                          int count, const octiga_term_values *terms) {
  octiga_quadrature_builder *builder = context->builder;
  octiga_point_terms *made = &builder->point_terms;
  unsigned entries = 0;
  for (int k = 0; k < count; k++)
    entries |= 1U << terms[k].test % OCTIGA_JET | 1U << terms[k].trial % OCTIGA_JET;
  const bool has_blocks = place->parts[0] == OCTIGA_TWO_CELLS,
             has_chain = context->components > 1 || sample->is_affine || entries >> OCTIGA_SECOND;
  const octiga_block *block = &context->hierarchy->levels[place->level].blocks.data[place->block];
  const int next =
                builder->open[has_blocks][has_chain][octiga_choose_batch(block, true)].lanes.count %
                    4 +
                1,
            list = octiga_choose_batch(block, has_blocks && block->place_in_quad == next),
            points = builder->num_points[has_blocks];
  open_batch *open = &builder->open[has_blocks][has_chain][list];
  if (has_chain) {
    octiga_point_terms_chain(made, sample, entries);
    OCTIGA_TRY(add_terms(open, points, false, count, terms));
  } else {
    octiga_point_terms_pull_back(made, sample, count, terms, builder->is_symmetric);
  }
  OCTIGA_TRY(add_terms(open, points, has_chain, made->count, made->terms));
  add_lane(context->hierarchy, place, &open->lanes);
  return open->lanes.count == OCTIGA_BATCH
             ? close_batch(tasks, context, has_blocks, has_chain, list)
             : OCTIGA_OK;
}

static void integrate_loads(octiga_quadrature_context *context, bool has_blocks, double *load) {
  octiga_quadrature_batch *batch = &context->builder->loads[has_blocks];
  if (batch->lanes.count > 0)
    octiga_kernels_select()->apply_quadrature(context, batch, 1, 0, NULL, load);
  batch->lanes.count = 0;
}

void octiga_quadrature_add_load(octiga_quadrature_context *context, const octiga_block_place *place,
                                const double *densities, double *load) {
  octiga_quadrature_builder *builder = context->builder;
  const bool has_blocks = place->parts[0] == OCTIGA_TWO_CELLS;
  octiga_lanes *lanes = &builder->loads[has_blocks].lanes;
  double *values = builder->load_values[has_blocks] + lanes->count;
  for (int i = 0, points = builder->num_points[has_blocks]; i < points; i++)
    values[i * OCTIGA_BATCH] = builder->root_weights[has_blocks][i] * densities[i];
  add_lane(context->hierarchy, place, lanes);
  if (lanes->count == OCTIGA_BATCH)
    integrate_loads(context, has_blocks, load);
}

octiga_status octiga_quadrature_tasks_finish(octiga_tasks *tasks,
                                             octiga_quadrature_context *context, double *load) {
  for (int k = 0; k < 4 * OCTIGA_OPEN_BATCHES; k++)
    if (context->builder->open[k % 2][k / 2 % 2][k / 4].lanes.count > 0)
      OCTIGA_TRY(close_batch(tasks, context, k % 2, k / 2 % 2, k / 4));
  integrate_loads(context, false, load);
  integrate_loads(context, true, load);
  return OCTIGA_OK;
}
