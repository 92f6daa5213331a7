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
      const wide product = line[c] * matrix[shape.transposed ? c * shape.to + r : r * shape.from + c];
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

/* Sets one lane of a matrix from rows that are OCTIGA_MAX_WIDTH apart. */
SPECIALISED void set_lane(int rows, int columns, const double *entries, int lane, wide *matrix) {
  for (int r = 0; r < rows; r++)
    UNROLLED for (int c = 0; c < columns; c++)((double *)&matrix[r * columns + c])[lane] =
        entries[r * OCTIGA_MAX_WIDTH + c];
}

#endif
