/* Kronecker products on the nodes of four blocks at once, one block in each lane. */
#include <string.h>

#include "operator/kernels/vector.h"
#include "operator/schwarz.h"

enum { WIDTH = OCTIGA_WIDTH, AREA = WIDTH * WIDTH, VOLUME = AREA * WIDTH };

typedef struct lane_matrix {
  vector at[WIDTH][WIDTH];
} lane_matrix;

/* A univariate matrix, or its transpose, applied to an array of nodes. */
typedef struct factor_term {
  const lane_matrix *matrix;
  bool transposed;
  const vector *in;
} factor_term;

/* The sum of some terms along the direction in which nodes are `stride` apart. The first and the
 * last B-spline of a block do not overlap, so the corners of their products are left out. */
SPECIALISED void apply_factors(int size, int stride, bool corners, int count,
                               const factor_term *terms, vector *out) {
  for (int outer = 0; outer < size; outer += WIDTH * stride)
    for (int i = outer; i < outer + stride; i++) {
      vector sums[WIDTH];
      UNROLLED for (int t = 0; t < count; t++) UNROLLED for (int c = 0; c < WIDTH; c++) {
        const vector in = terms[t].in[i + c * stride];
        UNROLLED for (int r = 0; r < WIDTH; r++) {
          if (!corners && abs(r - c) == WIDTH - 1)
            continue;
          const vector product =
              in * (terms[t].transposed ? terms[t].matrix->at[c][r] : terms[t].matrix->at[r][c]);
          const bool is_first = t == 0 && c == (!corners && r == WIDTH - 1);
          if (is_first)
            sums[r] = product;
          else
            sums[r] += product;
        }
      }
      UNROLLED for (int r = 0; r < WIDTH; r++) out[i + r * stride] = sums[r];
    }
}

#define APPLY(size, stride, corners, out, ...)                                                     \
  apply_factors(size, stride, corners, sizeof((factor_term[]){__VA_ARGS__}) / sizeof(factor_term), \
                (const factor_term[]){__VA_ARGS__}, out)

SPECIALISED void gather_lanes(int size, const octiga_lanes *lanes, const double *in,
                              vector *values) {
  const octiga_local *a = lanes->nodes[0], *b = lanes->nodes[1], *c = lanes->nodes[2],
                     *d = lanes->nodes[3];
  for (int i = 0; i < size; i++)
    values[i] = (vector){in[a[i]], in[b[i]], in[c[i]], in[d[i]]};
}

SPECIALISED void scatter_lanes(int size, const octiga_lanes *lanes, const vector *values,
                               double *out) {
  const double *entries = (const double *)values;
  for (int lane = 0; lane < LANES; lane++) {
    const octiga_local *nodes = lanes->nodes[lane];
    _Pragma("GCC unroll 5") for (int i = 0; i < size; i++) out[nodes[i]] +=
        entries[LANES * i + lane];
  }
}

SPECIALISED void set_lane(lane_matrix *matrix, int lane, const octiga_small_matrix entries) {
  for (int r = 0; r < WIDTH; r++)
    UNROLLED for (int c = 0; c < WIDTH; c++)((double *)&matrix->at[r][c])[lane] = entries[r][c];
}

SPECIALISED void scale_matrix(const vector *factor, const lane_matrix *matrix,
                              lane_matrix *scaled) {
  for (int r = 0; r < WIDTH; r++)
    UNROLLED for (int c = 0; c < WIDTH; c++) scaled->at[r][c] = *factor * matrix->at[r][c];
}

/* The matrices of a batch. Neighbouring batches mostly have the same ones. */
typedef struct block_matrices {
  octiga_local tables[3][LANES];
  lane_matrix plain[3][OCTIGA_PRODUCTS];
  lane_matrix
      stiffness[3]; /* with the coefficients in them; the last direction's has the mass too */
  lane_matrix mixed_01, mixed_12, mass_02; /* of direction 1, with these entries of the diffusion */
} block_matrices;

SPECIALISED void load_matrices(int dimension, const octiga_block_context *context,
                               const octiga_block_batch *batch, block_matrices *m) {
  for (int j = 0; j < dimension; j++) {
    for (int lane = 0; lane < LANES; lane++) {
      const octiga_local table = batch->lanes.tables[j][lane];
      for (int k = 0; m->tables[j][lane] != table && k < OCTIGA_PRODUCTS; k++)
        set_lane(&m->plain[j][k], lane,
                 ((const octiga_products *)context->table.products.data)[table].of[k]);
      m->tables[j][lane] = table;
    }
    const vector diffusion = READ(batch->coefficients[octiga_symmetric(j, j)]);
    const vector mass = (double)(j == dimension - 1) * READ(batch->coefficients[OCTIGA_MASS]);
    for (int r = 0; r < WIDTH; r++)
      UNROLLED for (int c = 0; c < WIDTH; c++) m->stiffness[j].at[r][c] =
          diffusion * m->plain[j][OCTIGA_SLOPES].at[r][c] +
          mass * m->plain[j][OCTIGA_VALUES].at[r][c];
  }
  if (!batch->is_skew)
    return;
  const vector *diffusion = (const vector *)batch->coefficients;
  scale_matrix(&diffusion[octiga_symmetric(0, 1)], &m->plain[1][OCTIGA_MIXED], &m->mixed_01);
  if (dimension == 2)
    return;
  scale_matrix(&diffusion[octiga_symmetric(1, 2)], &m->plain[1][OCTIGA_MIXED], &m->mixed_12);
  scale_matrix(&diffusion[octiga_symmetric(0, 2)], &m->plain[1][OCTIGA_VALUES], &m->mass_02);
}

/* What direction 0 is applied to: with its stiffness, its mass, and its mixed products both ways.
 */
typedef struct plane_sums {
  vector stiffness[AREA], mass[AREA], tested[AREA], tried[AREA];
} plane_sums;

SPECIALISED void finish_plane(const block_matrices *m, bool is_skew, const plane_sums *sums,
                              vector *out) {
  const lane_matrix *mass = &m->plain[0][OCTIGA_VALUES], *mixed = &m->plain[0][OCTIGA_MIXED];
  if (is_skew)
    APPLY(AREA, 1, false, out, {&m->stiffness[0], false, sums->stiffness},
          {mass, false, sums->mass}, {mixed, false, sums->tested}, {mixed, true, sums->tried});
  else
    APPLY(AREA, 1, false, out, {&m->stiffness[0], false, sums->stiffness},
          {mass, false, sums->mass});
}

SPECIALISED void apply_plane(const block_matrices *m, bool is_skew, vector *u) {
  plane_sums sums;
  APPLY(AREA, WIDTH, false, sums.stiffness, {&m->plain[1][OCTIGA_VALUES], false, u});
  APPLY(AREA, WIDTH, false, sums.mass, {&m->stiffness[1], false, u});
  if (is_skew) {
    APPLY(AREA, WIDTH, false, sums.tested, {&m->mixed_01, true, u});
    APPLY(AREA, WIDTH, false, sums.tried, {&m->mixed_01, false, u});
  }
  finish_plane(m, is_skew, &sums, u);
}

SPECIALISED void apply_volume(const block_matrices *m, bool is_skew, vector *u) {
  vector massed[VOLUME], stiff[VOLUME], tested[VOLUME], tried[VOLUME];
  APPLY(VOLUME, AREA, false, massed, {&m->plain[2][OCTIGA_VALUES], false, u});
  APPLY(VOLUME, AREA, false, stiff, {&m->stiffness[2], false, u});
  if (is_skew) {
    APPLY(VOLUME, AREA, false, tested, {&m->plain[2][OCTIGA_MIXED], false, u});
    APPLY(VOLUME, AREA, false, tried, {&m->plain[2][OCTIGA_MIXED], true, u});
  }
  const lane_matrix *mass = &m->plain[1][OCTIGA_VALUES];
  for (int z = 0; z < VOLUME; z += AREA) {
    plane_sums sums;
    APPLY(AREA, WIDTH, false, sums.stiffness, {mass, false, massed + z});
    if (is_skew) {
      APPLY(AREA, WIDTH, false, sums.mass, {&m->stiffness[1], false, massed + z},
            {mass, false, stiff + z}, {&m->mixed_12, false, tried + z},
            {&m->mixed_12, true, tested + z});
      APPLY(AREA, WIDTH, false, sums.tested, {&m->mixed_01, true, massed + z},
            {&m->mass_02, false, tried + z});
      APPLY(AREA, WIDTH, false, sums.tried, {&m->mixed_01, false, massed + z},
            {&m->mass_02, false, tested + z});
    } else {
      APPLY(AREA, WIDTH, false, sums.mass, {&m->stiffness[1], false, massed + z},
            {mass, false, stiff + z});
    }
    finish_plane(m, is_skew, &sums, u + z);
  }
}

SPECIALISED void apply_blocks_sized(int dimension, const octiga_block_context *context,
                                    const octiga_block_batch *batches, size_t count,
                                    const double *in, double *out) {
  block_matrices matrices = {0};
  memset(matrices.tables, -1, sizeof matrices.tables);
  for (const octiga_block_batch *batch = batches; batch < batches + count; batch++) {
    vector u[VOLUME];
    load_matrices(dimension, context, batch, &matrices);
    gather_lanes(octiga_block_size(dimension), &batch->lanes, in, u);
    if (dimension == 2)
      apply_plane(&matrices, batch->is_skew, u);
    else
      apply_volume(&matrices, batch->is_skew, u);
    scatter_lanes(octiga_block_size(dimension), &batch->lanes, u, out);
  }
}

KERNEL void apply_blocks(const void *context, const void *tasks, size_t count, const double *in,
                         double *out) {
  const octiga_block_context *blocks = context;
  if (blocks->hierarchy->space->forest->dimension == 2)
    apply_blocks_sized(2, blocks, tasks, count, in, out);
  else
    apply_blocks_sized(3, blocks, tasks, count, in, out);
}

SPECIALISED void block_gram_sized(int dimension, const octiga_block_gram *gram) {
  block_matrices m;
  for (int j = 0; j < dimension; j++) {
    const double mass = j == dimension - 1 ? gram->coefficients[OCTIGA_MASS] : 0;
    const octiga_small_matrix *of = gram->products[j]->of;
    for (int r = 0; r < WIDTH; r++)
      for (int c = 0; c < WIDTH; c++) {
        m.plain[j][OCTIGA_VALUES].at[r][c] = of[OCTIGA_VALUES][r][c] - (vector){0};
        m.stiffness[j].at[r][c] =
            gram->coefficients[octiga_symmetric(j, j)] * of[OCTIGA_SLOPES][r][c] +
            mass * of[OCTIGA_VALUES][r][c] - (vector){0};
      }
  }
  const int count = gram->count;
  for (int column = 0; column < count; column += LANES) {
    vector u[VOLUME];
    for (int i = 0; i < octiga_block_size(dimension); i++)
      u[i] = READ(gram->splines + i * count + column);
    if (dimension == 2)
      apply_plane(&m, false, u);
    else
      apply_volume(&m, false, u);
    for (int row = column; row < count; row += LANES) {
      vector sums[LANES] = {{0}};
      for (const int *i = gram->rows; i < gram->rows + gram->num_rows; i++)
        UNROLLED for (int k = 0; k < LANES; k++) sums[k] +=
            gram->splines[*i * count + row + k] * u[*i];
      UNROLLED for (int k = 0; k < LANES; k++) AT(gram->matrix + (row + k) * count + column) =
          sums[k];
    }
  }
}

KERNEL void block_gram(const octiga_block_gram *gram) {
  if (gram->dimension == 2)
    block_gram_sized(2, gram);
  else
    block_gram_sized(3, gram);
}

SPECIALISED void multiply_lanes(int size, const float *diagonal, const vector *scale, vector *u) {
  for (int i = 0; i < size; i++, diagonal += LANES) {
    const vector entry = {diagonal[0], diagonal[1], diagonal[2], diagonal[3]};
    u[i] *= entry;
    if (scale)
      u[i] *= *scale;
  }
}

SPECIALISED void solve_boxes_sized(int dimension, const octiga_schwarz_context *context,
                                   const octiga_schwarz_batch *batches, size_t count,
                                   const double *in, double *out) {
  const int size = octiga_block_size(dimension), strides[3] = {1, WIDTH, AREA};
  const octiga_eigenbasis *all = context->bases.data;
  lane_matrix bases[3] = {0};
  octiga_local tables[3][LANES];
  memset(tables, -1, sizeof tables);
  for (const octiga_schwarz_batch *batch = batches; batch < batches + count; batch++) {
    for (int j = 0; j < dimension; j++)
      for (int lane = 0; lane < LANES; lane++)
        if (tables[j][lane] != batch->lanes.tables[j][lane]) {
          tables[j][lane] = batch->lanes.tables[j][lane];
          set_lane(&bases[j], lane, all[tables[j][lane]].vectors);
        }
    const float *weights = context->diagonals.data + batch->first;
    vector u[VOLUME];
    gather_lanes(size, &batch->lanes, in, u);
    multiply_lanes(size, weights, NULL, u);
    UNROLLED for (int j = 0; j < dimension; j++)
        APPLY(size, strides[j], true, u, {&bases[j], true, u});
    multiply_lanes(size, weights + LANES * size, (const vector *)batch->scales, u);
    UNROLLED for (int j = 0; j < dimension; j++)
        APPLY(size, strides[j], true, u, {&bases[j], false, u});
    multiply_lanes(size, weights, NULL, u);
    scatter_lanes(size, &batch->lanes, u, out);
  }
}

KERNEL void solve_boxes(const void *context, const void *tasks, size_t count, const double *in,
                        double *out) {
  const octiga_schwarz_context *boxes = context;
  if (boxes->dimension == 2)
    solve_boxes_sized(2, boxes, tasks, count, in, out);
  else
    solve_boxes_sized(3, boxes, tasks, count, in, out);
}
