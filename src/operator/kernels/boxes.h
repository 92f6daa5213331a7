/* The local solves of an octiga_schwarz_batch. */
#include <string.h>

#include "operator/kernels/kronecker.h"

typedef float wide_float
    __attribute__((vector_size(WIDE_LANES * sizeof(float)), aligned(4), may_alias));

SPECIALISED void multiply_lanes(int size, const float *diagonal, const double *scale, wide *u) {
  for (int i = 0; i < size; i++, diagonal += OCTIGA_BATCH) {
    u[i] *= __builtin_convertvector(*(const wide_float *)diagonal, wide);
    if (scale)
      u[i] *= READ_WIDE(scale);
  }
}

typedef wide lane_bases[3][OCTIGA_MAX_WIDTH * OCTIGA_MAX_WIDTH];

SPECIALISED void transform_box(int width, int planes, bool transposed, const lane_bases bases,
                               wide *u) {
  multiply_lines((line_shape){width, width, 1, transposed, false}, planes * width, bases[0], u,
                 false, u);
  multiply_lines((line_shape){width, width, width, transposed, false}, planes, bases[1], u, false,
                 u);
  if (planes > 1)
    multiply_lines((line_shape){width, width, width * width, transposed, false}, 1, bases[2], u,
                   false, u);
}

SPECIALISED void solve_boxes_sized(int width, const octiga_schwarz_context *context,
                                   const octiga_schwarz_batch *batch, size_t count,
                                   const double *in, double *out) {
  const int dimension = context->hierarchy->dimension, planes = dimension == 3 ? width : 1,
            size = planes * width * width;
  lane_bases bases;
  wide u[OCTIGA_MAX_BLOCK_SIZE];
  octiga_local tables[3][WIDE_LANES];
  memset(tables, -1, sizeof tables);
  for (; count > 0; batch++, count--)
    for (int first = 0; first < batch->lanes.count; first += WIDE_LANES) {
      for (int j = 0; j < 3 && j < dimension; j++)
        for (int lane = 0; lane < WIDE_LANES; lane++)
          if (tables[j][lane] != batch->lanes.tables[j][first + lane]) {
            tables[j][lane] = batch->lanes.tables[j][first + lane];
            set_lane(width, width, context->bases.data[tables[j][lane]].vectors[0], lane, bases[j]);
          }
      const float *weights = batch->diagonals + first;
      gather_blocks(context->hierarchy, &batch->lanes, first, in, u);
      multiply_lanes(size, weights, NULL, u);
      transform_box(width, planes, true, bases, u);
      multiply_lanes(size, weights + OCTIGA_BATCH * size, batch->scales + first, u);
      transform_box(width, planes, false, bases, u);
      multiply_lanes(size, weights, NULL, u);
      scatter_blocks(context->hierarchy, &batch->lanes, first, u, out);
    }
}

KERNEL void solve_boxes(const void *context, const void *tasks, size_t count, size_t stride,
                        const double *in, double *out) {
  (void)stride; /* there is one component */
  const octiga_schwarz_context *boxes = context;
  FOR_WIDTH(boxes->hierarchy->width, solve_boxes_sized, boxes, tasks, count, in, out);
}
