/* The product of operator/blocks.h: Kronecker products of 1D matrices, from the last direction to
 * the first. */
#ifndef OCTIGA_OPERATOR_KERNELS_BLOCKS_H
#define OCTIGA_OPERATOR_KERNELS_BLOCKS_H

#include <string.h>

#include "operator/kernels/kronecker.h"

/* Direction 1, on the sum of `count` arrays times their coefficients. */
SPECIALISED void multiply_sums(int width, int planes, const wide *restrict matrix, int count,
                               const int32_t *inputs, const wide *arrays,
                               const double *coefficients, bool adds, wide *out) {
  const line_shape shape = {width, width, width, .lacks_corners = true};
  const int size = planes * width * width;
  for (int plane = 0; plane < size; plane += width * width)
    for (int i = plane; i < plane + width; i++) {
      wide line[OCTIGA_MAX_WIDTH];
      const wide *in = arrays + inputs[0] * size + i;
      UNROLLED for (int c = 0; c < width; c++) line[c] = READ_WIDE(coefficients) * in[c * width];
      for (int k = 1; k < count; k++) {
        in = arrays + inputs[k] * size + i;
        UNROLLED for (int c = 0; c < width; c++) line[c] +=
            READ_WIDE(coefficients + k * OCTIGA_BATCH) * in[c * width];
      }
      multiply_line(shape, matrix, line, adds, out + i);
    }
}

/* One step of a program that is a product. Inlined, the steps would compete for registers. */
SPECIALISED void run_step(int width, int planes, const octiga_kronecker_step *step,
                          const wide *matrix, const double *coefficients, wide *arrays) {
  const int32_t *inputs = (const int32_t *)(step + 1);
  const int area = width * width;
  const wide *in = arrays + inputs[0] * planes * area;
  wide *out = arrays + step->output * planes * area;
  const line_shape rows = {width, width, 1, .lacks_corners = true};
  if (step->direction == 2)
    multiply_lines((line_shape){width, width, area, .lacks_corners = true}, 1, matrix, in, false,
                   out);
  else if (step->direction == 1 && step->adds)
    multiply_sums(width, planes, matrix, step->count, inputs, arrays, coefficients, true, out);
  else if (step->direction == 1)
    multiply_sums(width, planes, matrix, step->count, inputs, arrays, coefficients, false, out);
  else if (step->adds)
    multiply_lines(rows, planes * width, matrix, in, true, out);
  else
    multiply_lines(rows, planes * width, matrix, in, false, out);
}

KERNEL void multiply_step(int width, int planes, const octiga_kronecker_step *step,
                          const wide *matrix, const double *coefficients, wide *arrays) {
  FOR_WIDTH(width, run_step, planes, step, matrix, coefficients, arrays);
}

/* Neighbouring batches mostly have the same matrices. `tables` has those that are loaded. */
KERNEL void load_matrices(const octiga_block_context *context, const octiga_lanes *lanes, int first,
                          octiga_local tables[3][WIDE_LANES], wide *matrices) {
  const int width = context->hierarchy->width;
  for (int j = 0; j < context->hierarchy->dimension; j++)
    for (int lane = 0; lane < WIDE_LANES; lane++) {
      const octiga_local table = lanes->tables[j][first + lane];
      for (unsigned kinds = tables[j][lane] != table ? context->kinds : 0; kinds;
           kinds &= kinds - 1) {
        const int kind = __builtin_ctz(kinds);
        FOR_WIDTH(width, set_lane, width, context->table.matrices.data[table].of[kind][0], lane,
                  matrices + (j * OCTIGA_MATRIX_KINDS_1D + kind) * width * width);
      }
      tables[j][lane] = table;
    }
}

KERNEL void apply_blocks(const void *context, const void *tasks, size_t count, size_t stride,
                         const double *in, double *out) {
  const octiga_block_context *blocks = context;
  const int width = blocks->hierarchy->width, size = blocks->hierarchy->block_size,
            planes = size / (width * width);
  wide *arrays = (wide *)blocks->workspace, *matrices = arrays + blocks->num_arrays * size;
  octiga_local tables[3][WIDE_LANES];
  memset(tables, -1, sizeof tables);
  for (const octiga_block_batch *batch = tasks; count > 0; batch++, count--)
    for (int first = 0; first < batch->lanes.count; first += WIDE_LANES) {
      load_matrices(blocks, &batch->lanes, first, tables, matrices);
      for (int c = 0; c < blocks->terms->components; c++)
        gather_blocks(blocks->hierarchy, &batch->lanes, first, in + c * stride, arrays + c * size);
      const double *coefficients = batch->coefficients + first;
      for (const octiga_kronecker_step *step = octiga_intern_key(&blocks->programs, batch->program);
           step->direction != OCTIGA_END_OF_PROGRAM;
           step = (const octiga_kronecker_step *)((const int32_t *)(step + 1) + step->count)) {
        if (step->direction == OCTIGA_SCATTER)
          scatter_blocks(blocks->hierarchy, &batch->lanes, first, arrays + step->output * size,
                         out + step->kind * stride);
        else
          multiply_step(width, planes, step,
                        matrices +
                            (step->direction * OCTIGA_MATRIX_KINDS_1D + step->kind) * width * width,
                        coefficients, arrays);
        coefficients += step->direction == 1 ? step->count * OCTIGA_BATCH : 0;
      }
    }
}

#endif
