/* The product of operator/quadrature_tasks.h. */
#include <string.h>

#include "operator/kernels/kronecker.h"
#include "operator/quadrature_tasks.h"

/* The lanes' 1D bases, for each direction and order. */
typedef wide lane_point_bases[3][3][OCTIGA_MAX_POINTS * OCTIGA_MAX_WIDTH];

/* An element's or a block's nodes and points in one direction; and its planes of points. */
typedef struct quadrature_shape {
  int nodes, points, planes;
} quadrature_shape;

/* The next batch's coefficients come from memory in portions, while this one is worked on. */
typedef struct coefficient_stream {
  const double *next;
  int left, portion; /* cache lines */
} coefficient_stream;

SPECIALISED void prefetch(coefficient_stream *stream) {
  const int count = OCTIGA_MIN(stream->left, stream->portion);
  for (int k = 0; k < count; k++, stream->next += OCTIGA_BATCH)
    __builtin_prefetch(stream->next, 0, 2);
  stream->left -= count;
}

/* Direction j from the nodes to the points, or back. The directions after it are at the points. */
SPECIALISED void change_sized(int n, int q, int planes, int j, bool is_back, bool adds,
                              const wide *basis, const wide *in, wide *out) {
#define CHANGE(stride, layers)                                                                     \
  (!is_back                                                                                        \
       ? multiply_lines((line_shape){n, q, stride, false, false}, layers, basis, in, false, out)   \
   : adds                                                                                          \
       ? multiply_lines((line_shape){q, n, stride, true, false}, layers, basis, in, true, out)     \
       : multiply_lines((line_shape){q, n, stride, true, false}, layers, basis, in, false, out))
  if (j == 0)
    CHANGE(1, planes * q);
  else if (j == 1)
    CHANGE(n, planes);
  else
    CHANGE(n * n, 1);
#undef CHANGE
}

KERNEL void change(const quadrature_shape *shape, int j, bool is_back, bool adds, const wide *basis,
                   const wide *in, wide *out) {
#define CASE(n, q)                                                                                 \
  case (n)*16 + (q):                                                                               \
    change_sized(n, q, shape->planes, j, is_back, adds, basis, in, out);                           \
    break
  switch (shape->nodes * 16 + shape->points) {
    CASE(2, 2);
    CASE(3, 3);
    CASE(4, 4);
    CASE(5, 5);
    CASE(6, 6);
    CASE(6, 7);
    CASE(7, 8);
  default:
    __builtin_unreachable();
  }
#undef CASE
}

/* The entries of a jet, by their orders in directions 2, 1 and 0; -1 beyond the second order. */
static const int8_t jet_entries[3][3][3] = {{{0, 1, 4}, {2, 5, -1}, {6, -1, -1}},
                                            {{3, 7, -1}, {8, -1, -1}, {-1, -1, -1}},
                                            {{9, -1, -1}, {-1, -1, -1}, {-1, -1, -1}}};

/* The same as bits: those with the orders in directions 2 and 1, and those with that in 2. */
static const unsigned jet_rows[3][3] = {{0x13, 0x24, 0x40}, {0x88, 0x100, 0}, {0x200, 0, 0}};
static const unsigned jet_layers[3] = {0x77, 0x188, 0x200};

/* From the nodes in `partial` to the entries of `jet` that have a bit in `entries`, or with
 * `is_back` the transpose. The two arrays after the nodes take partial sums. */
KERNEL void transform_jet(const quadrature_shape *shape, const lane_point_bases bases,
                          unsigned entries, bool is_back, int spacing, wide *partial, wide *jet,
                          coefficient_stream *next) {
  wide *nodes = partial, *rows = partial + spacing,
       *layer = shape->planes > 1 ? rows + spacing : nodes;
  for (int z = 0, layers_done = 0; z < 3; z++) {
    if (!(entries & jet_layers[z]))
      continue;
    if (!is_back && layer != nodes)
      change(shape, 2, false, false, bases[2][z], nodes, layer);
    for (int y = 0, rows_done = 0; y + z < 3; y++) {
      if (!(entries & jet_rows[z][y]))
        continue;
      prefetch(next);
      if (!is_back)
        change(shape, 1, false, false, bases[1][y], layer, rows);
      for (int x = 0, done = 0; x + y + z < 3; x++) {
        wide *entry = jet + jet_entries[z][y][x] * spacing;
        if (!(entries >> jet_entries[z][y][x] & 1))
          continue;
        prefetch(next);
        change(shape, 0, is_back, done++ > 0, bases[0][x], is_back ? entry : rows,
               is_back ? rows : entry);
      }
      if (is_back)
        change(shape, 1, true, rows_done++ > 0, bases[1][y], rows, layer);
    }
    if (is_back && layer != nodes)
      change(shape, 2, true, layers_done++ > 0, bases[2][z], layer, nodes);
  }
}

/* A sum at `count` points from `first` on. Each is a chain of additions of its own. */
SPECIALISED void sum_points(int count, int first, const octiga_pointwise_sum *sum,
                            const double *coefficients, int spacing, wide *arrays) {
  const int32_t *term = (const int32_t *)(sum + 1);
  wide sums[8] = {{0}};
  for (int k = 0; k < sum->num_terms; k++, term += 2) {
    const wide *in = arrays + term[0] * spacing + first;
    const double *factor = coefficients + (size_t)term[1] * OCTIGA_BATCH;
    if (k < sum->num_varying)
      UNROLLED for (int i = 0; i < count; i++) sums[i] +=
          READ_WIDE(factor + (first + i) * OCTIGA_BATCH) * in[i];
    else
      UNROLLED for (int i = 0; i < count; i++) sums[i] += READ_WIDE(factor) * in[i];
  }
  UNROLLED for (int i = 0; i < count; i++) arrays[sum->output * spacing + first + i] = sums[i];
}

/* All sums at a few points, before the next few. So a coefficient that several sums have, and what
 * one leaves for the next, stay in the nearest cache. */
SPECIALISED void run_at_points(int count, int first, const octiga_pointwise_program *program,
                               const double *coefficients, int spacing, wide *arrays) {
  const octiga_pointwise_sum *sum = (const octiga_pointwise_sum *)(program + 1);
  for (int k = 0; k < program->num_sums; k++) {
    sum_points(count, first, sum, coefficients, spacing, arrays);
    sum = (const octiga_pointwise_sum *)((const int32_t *)(sum + 1) + 2 * sum->num_terms);
  }
}

KERNEL void run_pointwise(int points, const octiga_pointwise_program *program,
                          const double *coefficients, int spacing, wide *arrays,
                          coefficient_stream *next) {
  int first = 0;
  for (; first + 8 <= points; first += 8) {
    prefetch(next);
    run_at_points(8, first, program, coefficients, spacing, arrays);
  }
  for (; first + 4 <= points; first += 4)
    run_at_points(4, first, program, coefficients, spacing, arrays);
  for (; first < points; first++)
    run_at_points(1, first, program, coefficients, spacing, arrays);
}

/* The bases that are loaded. */
typedef struct loaded_bases {
  lane_point_bases bases;
  octiga_local tables[3][WIDE_LANES];
  int orders;
  bool has_blocks;
} loaded_bases;

KERNEL void load_bases(const octiga_quadrature_context *context,
                       const octiga_quadrature_batch *batch, const quadrature_shape *shape,
                       int first, int orders, loaded_bases *loaded) {
  if (orders > loaded->orders || batch->has_blocks != loaded->has_blocks) {
    memset(loaded->tables, -1, sizeof loaded->tables);
    loaded->orders = OCTIGA_MAX(orders, loaded->orders);
    loaded->has_blocks = batch->has_blocks;
  }
  for (int j = 0; j < 3 && j < context->hierarchy->dimension; j++)
    for (int lane = 0; lane < WIDE_LANES; lane++) {
      const octiga_local table = batch->lanes.tables[j][first + lane];
      for (int k = 0; loaded->tables[j][lane] != table && k < loaded->orders; k++)
        set_lane(shape->points, shape->nodes, context->bases.data[table].at[k][0], lane,
                 loaded->bases[j][k]);
      loaded->tables[j][lane] = table;
    }
}

KERNEL void apply_quadrature(const void *context, const void *tasks, size_t count, size_t stride,
                             const double *in, double *out) {
  static const octiga_pointwise_program load = {.test_entries = 1};
  const octiga_quadrature_context *self = context;
  const int degree = self->hierarchy->degree, dimension = self->hierarchy->dimension,
            spacing = self->spacing, slots = octiga_slot(self->components, 0);
  wide *nodes = (wide *)self->workspace, *trials = nodes + 3 * spacing,
       *tests = trials + slots * spacing;
  loaded_bases loaded;
  loaded.orders = 0;
  loaded.has_blocks = false;
  for (const octiga_quadrature_batch *batch = tasks; count > 0; batch++, count--) {
    const int q = batch->has_blocks ? octiga_rule_two_cells_count(degree) : degree + 1;
    const quadrature_shape shape = {degree + 1 + batch->has_blocks, q, dimension == 3 ? q : 1};
    const int size = octiga_tensor_size(shape.nodes, dimension), points = q * q * shape.planes;
    const octiga_pointwise_program *program =
        batch->program < 0 ? &load : octiga_intern_key(&self->programs, batch->program);
    const unsigned entries = program->trial_entries | program->test_entries;
    const int lines = count > 1 ? (int)batch[1].length : 0,
              portions =
                  (points / 8 + 4 * dimension * self->components) * (OCTIGA_BATCH / WIDE_LANES);
    coefficient_stream next = {count > 1 ? batch[1].coefficients : NULL, lines,
                               lines / portions + 1};
    for (int first = 0; program->test_entries && first < batch->lanes.count; first += WIDE_LANES) {
      const octiga_local *const *lanes = batch->lanes.nodes + first;
      load_bases(self, batch, &shape, first, 1 + (entries > 1) + (entries >> OCTIGA_SECOND > 0),
                 &loaded);
      for (int c = 0; program->trial_entries && c < self->components; c++) {
        if (batch->has_blocks)
          gather_blocks(self->hierarchy, &batch->lanes, first, in + c * stride, nodes);
        else
          gather_lanes(size, self->offsets, lanes, in + c * stride, nodes);
        transform_jet(&shape, loaded.bases, program->trial_entries, false, spacing, nodes,
                      trials + octiga_slot(c, 0) * spacing, &next);
      }
      for (int i = 0; program == &load && i < points; i++)
        tests[i] = READ_WIDE(batch->coefficients + i * OCTIGA_BATCH + first);
      run_pointwise(points, program, batch->coefficients + first, spacing, trials, &next);
      for (int c = 0; c < (program == &load ? 1 : self->components); c++) {
        transform_jet(&shape, loaded.bases, program->test_entries, true, spacing, nodes,
                      tests + octiga_slot(c, 0) * spacing, &next);
        if (batch->has_blocks)
          scatter_blocks(self->hierarchy, &batch->lanes, first, nodes, out + c * stride);
        else
          scatter_lanes(size, self->offsets, lanes, batch->lanes.count - first, nodes,
                        out + c * stride);
      }
    }
  }
}
