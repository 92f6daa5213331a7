/* Kronecker products on the nodes of several blocks at once, one block in each lane. */
#ifndef OCTIGA_OPERATOR_KERNELS_KRONECKER_H
#define OCTIGA_OPERATOR_KERNELS_KRONECKER_H

#include "operator/kernels/vector.h"

/* As many doubles as a register holds. A batch takes one such part or several. */
typedef double wide __attribute__((vector_size(WIDE_LANES * sizeof(double)), may_alias));
typedef double wide_unaligned __attribute__((vector_size(sizeof(wide)), aligned(8), may_alias));

#define AT_WIDE(pointer) (*(wide_unaligned *)(pointer))
#define READ_WIDE(pointer) (*(const wide_unaligned *)(pointer))

/* Calls `body` with the width of a block as a constant. */
#define FOR_WIDTH(width, body, ...)                                                                \
  ((width) == 5   ? body(5, __VA_ARGS__)                                                           \
   : (width) == 4 ? body(4, __VA_ARGS__)                                                           \
   : (width) == 6 ? body(6, __VA_ARGS__)                                                           \
   : (width) == 3 ? body(3, __VA_ARGS__)                                                           \
                  : body(7, __VA_ARGS__))

/* How a 1D matrix is applied to an array. It takes lines of `from` entries, which are `stride`
 * apart, to lines of `to`. All of this is to be constant, so that the loops are unrolled. */
typedef struct line_shape {
  int from, to, stride;
  bool transposed; /* the matrix is stored [from][to] */
  /* The first and the last B-spline of a block do not overlap, so these two entries are 0. */
  bool lacks_corners;
} line_shape;

/* Sets the line at `out` to the product with `line`, or with `adds` adds that. */
SPECIALISED void multiply_line(line_shape shape, const wide *restrict matrix, const wide *line,
                               bool adds, wide *out) {
  UNROLLED for (int r = 0; r < shape.to; r++) {
    wide sum = adds ? out[r * shape.stride] : (wide){0};
    bool is_first = !adds;
    UNROLLED for (int c = 0; c < shape.from; c++) {
      if (shape.lacks_corners && abs(r - c) == shape.from - 1)
        continue;
      const wide product =
          line[c] * matrix[shape.transposed ? c * shape.to + r : r * shape.from + c];
      if (is_first)
        sum = product;
      else
        sum += product;
      is_first = false;
    }
    out[r * shape.stride] = sum;
  }
}

/* The same for all lines of an array that has `layers` of `stride` lines. It may be in place. */
SPECIALISED void multiply_lines(line_shape shape, int layers, const wide *restrict matrix,
                                const wide *in, bool adds, wide *out) {
  for (int layer = 0; layer < layers; layer++)
    for (int i = 0; i < shape.stride; i++) {
      wide line[OCTIGA_MAX_POINTS];
      UNROLLED for (int c = 0; c < shape.from; c++) line[c] =
          in[(layer * shape.from + c) * shape.stride + i];
      multiply_line(shape, matrix, line, adds, out + layer * shape.to * shape.stride + i);
    }
}

/* The nodes are the first `size` of each lane's, or with `offsets` those at these. */
SPECIALISED void gather_lanes(int size, const uint16_t *offsets, const octiga_local *const *lanes,
                              const double *in, wide *values) {
  const octiga_local *nodes[WIDE_LANES];
  UNROLLED for (int lane = 0; lane < WIDE_LANES; lane++) nodes[lane] = lanes[lane];
  for (int i = 0; i < size; i++) {
    const int at = offsets ? offsets[i] : i;
    wide value = {0};
    UNROLLED for (int lane = 0; lane < WIDE_LANES; lane++) value[lane] = in[nodes[lane][at]];
    values[i] = value;
  }
}

/* It adds the first `count` lanes, or as many as there are. */
SPECIALISED void scatter_lanes(int size, const uint16_t *offsets, const octiga_local *const *lanes,
                               int count, const wide *values, double *out) {
  for (int lane = 0; lane < WIDE_LANES && lane < count; lane++) {
    const octiga_local *nodes = lanes[lane];
    const double *entries = (const double *)values + lane;
    UNROLLED for (int i = 0; i < size; i++) out[nodes[offsets ? offsets[i] : i]] +=
        entries[WIDE_LANES * i];
  }
}

typedef double pair __attribute__((vector_size(2 * sizeof(double)), may_alias));

/* The node at (x, y) in a plane of a quad, which is width + 2 nodes wide. Its blocks are `size`
 * apart. */
SPECIALISED octiga_local quad_node(int width, int size, const octiga_local *plane, int x, int y) {
  const int right = x >= width, upper = y >= width;
  return plane[(right + 2 * upper) * size + (y - 2 * upper) * width + x - 2 * right];
}

/* gather_lanes for the four lanes of a quad, which start at `values`. */
SPECIALISED void gather_quad(int width, int size, const octiga_local *nodes, const double *in,
                             double *values) {
  for (const octiga_local *plane = nodes; plane < nodes + size;
       plane += width * width, values += width * width * WIDE_LANES) {
    /* The quad that is two further on comes from memory meanwhile. A prefetch may pass the end. */
    UNROLLED for (int ahead = 0; ahead < 4 * width * width; ahead += 16)
        __builtin_prefetch(nodes + 8 * size + 4 * (plane - nodes) + ahead);
    pair pairs[OCTIGA_MAX_WIDTH + 2][OCTIGA_MAX_WIDTH];
    _Pragma("GCC unroll 9") for (int y = 0; y < width + 2; y++) {
      double row[OCTIGA_MAX_WIDTH + 2];
      _Pragma("GCC unroll 9") for (int x = 0; x < width + 2; x++) row[x] =
          in[quad_node(width, size, plane, x, y)];
      UNROLLED for (int x = 0; x < width; x++) {
        pairs[y][x] = (pair){row[x], row[x + 2]};
        if (y >= 2)
          AT(values + ((y - 2) * width + x) * WIDE_LANES) =
              (vector){pairs[y - 2][x][0], pairs[y - 2][x][1], pairs[y][x][0], pairs[y][x][1]};
      }
    }
  }
}

SPECIALISED void scatter_quad(int width, int size, const octiga_local *nodes,
                              const double *restrict values, double *restrict out) {
  for (const octiga_local *plane = nodes; plane < nodes + size;
       plane += width * width, values += width * width * WIDE_LANES)
    _Pragma("GCC unroll 9") for (int y = 0; y < width + 2; y++) {
      pair pairs[OCTIGA_MAX_WIDTH];
      UNROLLED for (int x = 0; x < width; x++) {
        const pair *lower = (const pair *)(values + (y < width ? y * width + x : 0) * WIDE_LANES),
                   *upper =
                       (const pair *)(values + (y >= 2 ? (y - 2) * width + x : 0) * WIDE_LANES) + 1;
        if (y >= 2 && y < width)
          pairs[x] = *lower + *upper;
        else
          pairs[x] = *(y < 2 ? lower : upper);
      }
      _Pragma("GCC unroll 9") for (int x = 0; x < width + 2; x++)
          out[quad_node(width, size, plane, x, y)] += x < 2        ? pairs[x][0]
                                                      : x >= width ? pairs[x - 2][1]
                                                                   : pairs[x][0] + pairs[x - 2][1];
    }
}

SPECIALISED bool takes_quads(const octiga_lanes *lanes) {
  return WIDE_LANES >= 4 && lanes->has_quads;
}

/* All nodes of the blocks in a register's lanes, which start at `first`. */
KERNEL void gather_blocks(const octiga_hierarchy *hierarchy, const octiga_lanes *lanes, int first,
                          const double *in, wide *values) {
  if (!takes_quads(lanes))
    gather_lanes(hierarchy->block_size, NULL, lanes->nodes + first, in, values);
  for (int lane = 0; takes_quads(lanes) && lane < WIDE_LANES; lane += 4)
    FOR_WIDTH(hierarchy->width, gather_quad, hierarchy->block_size, lanes->nodes[first + lane], in,
              (double *)values + lane);
}

KERNEL void scatter_blocks(const octiga_hierarchy *hierarchy, const octiga_lanes *lanes, int first,
                           const wide *values, double *out) {
  if (!takes_quads(lanes))
    scatter_lanes(hierarchy->block_size, NULL, lanes->nodes + first, lanes->count - first, values,
                  out);
  for (int lane = 0; takes_quads(lanes) && lane < WIDE_LANES && first + lane < lanes->count;
       lane += 4)
    FOR_WIDTH(hierarchy->width, scatter_quad, hierarchy->block_size, lanes->nodes[first + lane],
              (const double *)values + lane, out);
}

/* Sets one lane of a matrix from rows that are OCTIGA_MAX_WIDTH apart. */
SPECIALISED void set_lane(int rows, int columns, const double *entries, int lane, wide *matrix) {
  for (int r = 0; r < rows; r++)
    UNROLLED for (int c = 0; c < columns; c++)((double *)&matrix[r * columns + c])[lane] =
        entries[r * OCTIGA_MAX_WIDTH + c];
}

#endif
