#include "operator/blocks.h"

#include <string.h>

#include "operator/kernels.h"

static int kind_along(const octiga_slot_pair *pair, int j) {
  return octiga_matrix_kind(octiga_jet_orders(pair->test % OCTIGA_JET)[j],
                            octiga_jet_orders(pair->trial % OCTIGA_JET)[j]);
}

/* Terms with the same key share their product in direction 1. Those with the same key over 9 share
 * that in direction 0, and those with the same key over 81 their test component. */
static int find_key(const octiga_term_list *terms, int term) {
  const octiga_slot_pair *pair = &terms->slots[term];
  return (pair->test / OCTIGA_JET * 9 + kind_along(pair, 0)) * 9 + kind_along(pair, 1);
}

/* The number of a trial component's product with a matrix in direction 2, among all such. */
static int find_product(const octiga_term_list *terms, int term) {
  const octiga_slot_pair *pair = &terms->slots[term];
  return pair->trial / OCTIGA_JET * OCTIGA_MATRIX_KINDS_1D + kind_along(pair, 2);
}

octiga_status octiga_block_context_init(octiga_block_context *context,
                                        const octiga_hierarchy *hierarchy,
                                        const octiga_term_list *terms) {
  *context = (octiga_block_context){.hierarchy = hierarchy, .terms = terms};
  OCTIGA_TRY(OCTIGA_ALLOCATE(context->sorted, terms->count));
  for (int list = 0; list < OCTIGA_OPEN_BATCHES; list++)
    OCTIGA_TRY(
        OCTIGA_ALLOCATE(context->open[list].coefficients, (size_t)terms->count * OCTIGA_BATCH));
  for (int term = 0; term < terms->count; term++) {
    int at = term;
    for (; at > 0 && find_key(terms, context->sorted[at - 1]) > find_key(terms, term); at--)
      context->sorted[at] = context->sorted[at - 1];
    context->sorted[at] = term;
  }
  /* The trial components, two partial sums, and the products in direction 2. */
  context->num_arrays = terms->components * (1 + OCTIGA_MATRIX_KINDS_1D) + 2;
  context->workspace = octiga_lane_storage_take(
      &context->storage, (size_t)context->num_arrays * hierarchy->block_size +
                             3 * OCTIGA_MATRIX_KINDS_1D * hierarchy->width * hierarchy->width);
  return context->workspace ? OCTIGA_RESERVE(context->chosen, terms->count) : OCTIGA_FAILURE;
}

void octiga_block_context_release(octiga_block_context *context) {
  octiga_matrix_table_release(&context->table);
  octiga_intern_release(&context->programs);
  octiga_lane_storage_release(&context->storage);
  for (int list = 0; list < OCTIGA_OPEN_BATCHES; list++)
    free(context->open[list].coefficients);
  free(context->sorted);
  free(context->chosen.data);
  free(context->program.data);
}

octiga_tasks octiga_block_tasks(const octiga_block_context *context) {
  return (octiga_tasks){.kernel = octiga_kernels_select()->apply_blocks,
                        .context = context,
                        .size = sizeof(octiga_block_batch)};
}

/* There must be room for it. */
static void add_step(octiga_block_context *context, octiga_kronecker_step step) {
  memcpy(context->program.data + context->program.count, &step, sizeof step);
  context->program.count += sizeof step / sizeof(int32_t);
  context->kinds |= step.direction < OCTIGA_SCATTER ? 1U << step.kind : 0;
}

static void add_input(octiga_block_context *context, int array) {
  context->program.data[context->program.count++] = array;
}

/* Sets `arrays` for each product of find_product. In 2D these are the components themselves. */
static void add_products(octiga_block_context *context, int first_free, int *arrays) {
  for (size_t k = 0; k < context->chosen.count; k++) {
    const int product = find_product(context->terms, context->chosen.data[k]),
              component = product / OCTIGA_MATRIX_KINDS_1D;
    if (context->hierarchy->dimension == 2) {
      arrays[product] = component;
    } else if (arrays[product] == 0) {
      arrays[product] = first_free++;
      add_step(context, (octiga_kronecker_step){2, product % OCTIGA_MATRIX_KINDS_1D, 1,
                                                arrays[product], false});
      add_input(context, component);
    }
  }
}

/* Writes the program of the chosen terms, and sets the latest batch's number for it. */
static octiga_status write_program(octiga_block_context *context) {
  const octiga_term_list *terms = context->terms;
  const int *chosen = context->chosen.data, count = (int)context->chosen.count,
            partial = terms->components;
  /* In 3D the trial function is not read again, so the result takes its place in the cache. */
  const int result = context->hierarchy->dimension == 3 ? 0 : partial + 1;
  OCTIGA_TRY(OCTIGA_RESERVE(context->program, 24 * ((size_t)count + 1)));
  context->program.count = 0;
  int arrays[OCTIGA_MAX_COMPONENTS * OCTIGA_MATRIX_KINDS_1D] = {0};
  add_products(context, partial + 2, arrays);
  bool has_partial = false, has_result = false;
  for (int first = 0, end = 0; first < count; first = end) {
    const int key = find_key(terms, chosen[first]);
    while (end < count && find_key(terms, chosen[end]) == key)
      end++;
    add_step(context, (octiga_kronecker_step){1, key % 9, end - first, partial, has_partial});
    for (int k = first; k < end; k++)
      add_input(context, arrays[find_product(terms, chosen[k])]);
    const int next = end < count ? find_key(terms, chosen[end]) : -81;
    has_partial = next / 9 == key / 9;
    if (has_partial)
      continue;
    add_step(context, (octiga_kronecker_step){0, key / 9 % 9, 1, result, has_result});
    add_input(context, partial);
    has_result = next / 81 == key / 81;
    if (!has_result)
      add_step(context, (octiga_kronecker_step){OCTIGA_SCATTER, key / 81, 0, result, false});
  }
  add_step(context, (octiga_kronecker_step){.direction = OCTIGA_END_OF_PROGRAM});
  add_input(context, 0); /* a key is a whole number of words */
  return octiga_intern(&context->programs, context->program.data,
                       context->program.count / 2 * sizeof(uint64_t), &context->latest.program);
}

/* Lists the terms that are not 0 in all lanes. Returns whether they differ from the latest. */
static bool choose_terms(octiga_block_context *context, const double *coefficients) {
  bool differs = !context->latest.coefficients;
  size_t count = 0;
  for (int k = 0; k < context->terms->count; k++) {
    const int term = context->sorted[k];
    bool is_zero = true;
    for (int lane = 0; lane < OCTIGA_BATCH; lane++)
      is_zero &= coefficients[term * OCTIGA_BATCH + lane] == 0;
    if (is_zero)
      continue;
    differs = differs || count >= context->chosen.count || context->chosen.data[count] != term;
    context->chosen.data[count++] = term;
  }
  differs = differs || count != context->chosen.count;
  context->chosen.count = count;
  return differs;
}

/* Most batches have the program and the coefficients of the one before. */
static octiga_status close_batch(octiga_tasks *tasks, octiga_block_context *context, int list) {
  struct octiga_open_blocks *open = &context->open[list];
  const size_t row = OCTIGA_BATCH * sizeof(double);
  bool differs = choose_terms(context, open->coefficients);
  if (differs)
    OCTIGA_TRY(write_program(context));
  const int *chosen = context->chosen.data;
  for (size_t k = 0; !differs && k < context->chosen.count; k++)
    differs = memcmp((const void *)(context->latest.coefficients + k * OCTIGA_BATCH),
                     (const void *)(open->coefficients + chosen[k] * OCTIGA_BATCH), row) != 0;
  if (differs) {
    double *kept = octiga_lane_storage_take(&context->storage, context->chosen.count);
    context->latest.coefficients = kept;
    if (!kept)
      return OCTIGA_FAILURE;
    for (size_t k = 0; k < context->chosen.count; k++)
      memcpy(kept + k * OCTIGA_BATCH, open->coefficients + chosen[k] * OCTIGA_BATCH, row);
  }
  octiga_lanes_finish(&open->lanes, context->hierarchy, context->level);
  context->latest.lanes = open->lanes;
  open->lanes.count = 0;
  memset(open->coefficients, 0, context->terms->count * row);
  return octiga_tasks_add(tasks, list % 2, &context->latest);
}

octiga_status octiga_block_tasks_add(octiga_tasks *tasks, octiga_block_context *context, int level,
                                     octiga_local block, const octiga_block_range parts[3],
                                     const double *coefficients) {
  const octiga_hierarchy *hierarchy = context->hierarchy;
  const octiga_local *nodes = octiga_block_nodes(hierarchy, level, block);
  octiga_local tables[3] = {0};
  for (int j = 0; j < 3 && j < hierarchy->dimension; j++)
    OCTIGA_TRY(octiga_matrix_table_enter(&context->table, hierarchy, parts[j], &tables[j]));
  const octiga_block *added = &hierarchy->levels[level].blocks.data[block];
  /* A block that is out of step goes with the others, so that the next quad is in step again. */
  const int next = context->open[octiga_choose_batch(added, true)].lanes.count % 4 + 1,
            list = octiga_choose_batch(added, added->place_in_quad == next);
  context->level = level;
  struct octiga_open_blocks *open = &context->open[list];
  for (int k = 0; k < context->terms->count; k++)
    open->coefficients[k * OCTIGA_BATCH + open->lanes.count] = coefficients[k];
  octiga_lanes_add(&open->lanes, nodes, tables);
  return open->lanes.count == OCTIGA_BATCH ? close_batch(tasks, context, list) : OCTIGA_OK;
}

octiga_status octiga_block_tasks_finish(octiga_tasks *tasks, octiga_block_context *context) {
  for (int list = 0; list < OCTIGA_OPEN_BATCHES; list++)
    if (context->open[list].lanes.count > 0)
      OCTIGA_TRY(close_batch(tasks, context, list));
  return OCTIGA_OK;
}
