#include "case/program.h"

#include <math.h>
#include <string.h>

enum { NUM_INPUTS = OCTIGA_TIME_INPUT + 1, CONSTANT = OCTIGA_NUM_OPERATIONS, INPUT };
enum { BATCH_SIZE = 128 }; /* the points that go through a program together */

typedef struct expression_node {
  int32_t kind;             /* an operation, CONSTANT or INPUT */
  octiga_local operands[3]; /* earlier nodes; for an input, its number */
  double constant;
} expression_node;

static octiga_symbol add_node(octiga_expression_graph *graph, expression_node node) {
  octiga_symbol symbol = {.is_node = true};
  if (graph->status == OCTIGA_OK)
    graph->status = octiga_intern(&graph->nodes, &node, sizeof node, &symbol.node);
  return symbol;
}

static octiga_local node_of(octiga_expression_graph *graph, octiga_symbol symbol) {
  return symbol.is_node ? symbol.node
                        : add_node(graph, (expression_node){CONSTANT, {0}, symbol.constant}).node;
}

octiga_symbol octiga_symbol_input(octiga_expression_graph *graph, int input) {
  return add_node(graph, (expression_node){INPUT, {input}, 0});
}

static double fold(octiga_operation operation, double a, double b, double c) {
  double values[4][OCTIGA_GROUP] = {{a}, {b}, {c}};
  octiga_interpret(&(octiga_instruction){operation, {values[0], values[1], values[2]}, values[3]},
                   1, 1);
  return values[3][0];
}

static octiga_symbol multiply(octiga_expression_graph *graph, octiga_symbol a, octiga_symbol b) {
  return octiga_symbol_apply(graph, OCTIGA_DO_multiply, (octiga_symbol[3]){a, b});
}

octiga_symbol octiga_symbol_apply(octiga_expression_graph *graph, octiga_operation operation,
                                  const octiga_symbol operands[3]) {
  const octiga_symbol a = operands[0], b = operands[1], c = operands[2];
  /* Small whole powers are the common ones, and pow takes many times as long over them. */
  const double exponent = operation == OCTIGA_DO_pow && !b.is_node ? b.constant : 0;
  if (exponent == 2 || exponent == 3 || exponent == 4) {
    const octiga_symbol square = multiply(graph, a, a);
    return exponent == 2 ? square : multiply(graph, square, exponent == 3 ? a : square);
  }
  if (operation == OCTIGA_DO_choose && !a.is_node)
    return a.constant != 0 ? b : c;
  if (!a.is_node && !b.is_node)
    return (octiga_symbol){.constant = fold(operation, a.constant, b.constant, c.constant)};
  expression_node node = {.kind = (int32_t)operation};
  for (int k = 0; k < 3; k++)
    node.operands[k] = node_of(graph, operands[k]);
  return add_node(graph, node);
}

/* Each array of values has BATCH_SIZE entries. */
typedef struct expression_program {
  octiga_interpreter *interpret;
  int count, num_uniform;
  octiga_instruction *instructions; /* run for each batch */
  octiga_instruction *uniform;      /* depend on the time alone, and run when it changes */
  const double *time;
  double *inputs[NUM_INPUTS]; /* NULL for those that are not read */
  const double *result;
} expression_program;

/* Without a `source` the input is NaN. The last group is padded with copies of the last point, so
 * that stale values cannot send a vector function down its slow path. */
static void load_input(const double *source, int count, double *input) {
  for (int i = 0; !source && i < count; i++)
    input[i] = NAN;
  if (source)
    memcpy(input, source, count * sizeof *input);
  for (int i = count; i % OCTIGA_GROUP; i++)
    input[i] = input[i - 1];
}

static void update_time(const expression_program *self) {
  double *time = self->inputs[OCTIGA_TIME_INPUT];
  if (time && *time != *self->time) {
    for (int i = 0; i < BATCH_SIZE; i++)
      time[i] = *self->time;
    self->interpret(self->uniform, self->num_uniform, BATCH_SIZE / OCTIGA_GROUP);
  }
}

static void load_places(const expression_program *self, const octiga_places *places, int first,
                        int count) {
  for (int k = 0; k < OCTIGA_TIME_INPUT; k++) {
    const double *source = k < 3 ? places->x[k] : places->normal[k - 3];
    if (self->inputs[k])
      load_input(source ? source + first : NULL, count, self->inputs[k]);
  }
}

static void evaluate(void *context, const octiga_places *places, double *values) {
  const expression_program *self = context;
  update_time(self);
  for (int first = 0; first < places->count; first += BATCH_SIZE) {
    const int count = OCTIGA_MIN(places->count - first, BATCH_SIZE);
    load_places(self, places, first, count);
    self->interpret(self->instructions, self->count, (count + OCTIGA_GROUP - 1) / OCTIGA_GROUP);
    memcpy(values + first, self->result, count * sizeof *values);
  }
}

static octiga_bounds bound(void *context, const octiga_enclosure *box) {
  const expression_program *self = context;
  update_time(self);
  for (int k = 0; k < OCTIGA_TIME_INPUT; k++)
    if (self->inputs[k]) {
      const octiga_range input = k < 3 ? box->x[k] : box->normal[k - 3];
      self->inputs[k][0] = input.least;
      self->inputs[k][1] = input.largest;
    }
  const bool may_jump = octiga_interpret_intervals(self->instructions, self->count);
  return (octiga_bounds){{self->result[0], self->result[1]}, may_jump};
}

/* The expression has an angle, and some part of it jumps by a half or a whole turn. That also finds
 * a cut that has been moved, as in theta < 0 ? theta + 2*pi : theta. */
static bool has_cut_between(void *context, const octiga_places *pair) {
  const expression_program *self = context;
  update_time(self);
  load_places(self, pair, 0, 2);
  bool has_angle = false, turns = false;
  for (const octiga_instruction *at = self->instructions; at < self->instructions + self->count;
       at++) {
    self->interpret(at, 1, 1);
    const double half_turns = fabs(at->result[1] - at->result[0]) / OCTIGA_PI;
    turns = turns || fabs(half_turns - 1) < 1e-3 || fabs(half_turns - 2) < 1e-3;
    has_angle = has_angle || at->operation == OCTIGA_DO_atan2 || at->operation == OCTIGA_DO_atan ||
                at->operation == OCTIGA_DO_acos || at->operation == OCTIGA_DO_asin;
  }
  return has_angle && turns;
}

/* What the compiler knows of a node. */
typedef struct node_usage {
  octiga_local last;  /* 1 + the last node that reads it; 0 if it is not needed */
  octiga_local spare; /* once nothing reads it any more: 1 + the next such node */
  double *values;
  bool varies; /* from place to place */
} node_usage;

/* Emits the instructions of the needed nodes below `end`. A result reuses the array of one that is
 * no longer read, so that a program stays in the cache. `spare` heads the list of such nodes. */
static octiga_status emit_instructions(const octiga_expression_graph *graph, octiga_local end,
                                       node_usage *uses, octiga_pool *pool,
                                       expression_program *self) {
  octiga_local spare = 0;
  for (octiga_local n = 0; n < end; n++) {
    const expression_node *node = octiga_intern_key(&graph->nodes, n);
    if (!uses[n].last)
      continue;
    uses[n].varies = node->kind == INPUT && node->operands[0] != OCTIGA_TIME_INPUT;
    for (int k = 0; node->kind < CONSTANT && k < 3; k++)
      uses[n].varies |= uses[node->operands[k]].varies;
    if (spare && node->kind < CONSTANT && uses[n].varies) {
      uses[n].values = uses[spare - 1].values;
      spare = uses[spare - 1].spare;
    } else {
      OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(pool, uses[n].values, BATCH_SIZE));
    }
    for (int i = 0; node->kind >= CONSTANT && i < BATCH_SIZE; i++)
      uses[n].values[i] = node->kind == CONSTANT ? node->constant : NAN;
    if (node->kind == INPUT)
      self->inputs[node->operands[0]] = uses[n].values;
    if (node->kind >= CONSTANT)
      continue;
    octiga_instruction *instruction =
        uses[n].varies ? &self->instructions[self->count++] : &self->uniform[self->num_uniform++];
    *instruction = (octiga_instruction){(octiga_operation)node->kind, {0}, uses[n].values};
    for (int k = 0; k < 3; k++) {
      node_usage *operand = &uses[node->operands[k]];
      instruction->operands[k] = operand->values;
      if (operand->last == n + 1 && operand->varies) {
        *operand = (node_usage){0, spare, operand->values, true};
        spare = node->operands[k] + 1;
      }
    }
  }
  self->result = uses[end - 1].values;
  return OCTIGA_OK;
}

octiga_status octiga_symbol_compile(const octiga_expression_graph *graph, octiga_symbol symbol,
                                    octiga_pool *pool, octiga_function *function) {
  *function = (octiga_function){.constant = symbol.constant};
  if (!symbol.is_node)
    return OCTIGA_OK;
  const octiga_local end = symbol.node + 1;
  expression_program *self = NULL;
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(pool, self, 1));
  self->interpret = octiga_interpreter_select();
  self->time = graph->time;
  *function = (octiga_function){
      .evaluate = evaluate, .bound = bound, .has_cut_between = has_cut_between, .context = self};
  node_usage *uses = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(uses, end));
  /* Finds the needed nodes, from the result backwards. */
  uses[end - 1].last = end + 1;
  int count = 0;
  for (octiga_local n = end - 1; n >= 0; n--) {
    const expression_node *node = octiga_intern_key(&graph->nodes, n);
    count += uses[n].last > 0;
    for (int k = 0; uses[n].last && node->kind < CONSTANT && k < 3; k++)
      uses[node->operands[k]].last = OCTIGA_MAX(uses[node->operands[k]].last, n + 1);
  }
  octiga_status status = OCTIGA_POOL_ALLOCATE(pool, self->instructions, count);
  if (status == OCTIGA_OK)
    status = OCTIGA_POOL_ALLOCATE(pool, self->uniform, count);
  if (status == OCTIGA_OK)
    status = emit_instructions(graph, end, uses, pool, self);
  function->is_piecewise_constant = !uses[end - 1].varies;
  free(uses);
  return status;
}
