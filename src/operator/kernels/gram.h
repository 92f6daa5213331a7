/* The matrix of an octiga_block_gram, with one function in each lane. */
#include "operator/kernels/blocks.h"

/* The arrays of apply_squares: the functions, their products in direction 2, and two sums. */
enum { GRAM_PRODUCTS = 1, GRAM_PARTIAL = 4, GRAM_RESULT, GRAM_ARRAYS };

typedef wide gram_matrices[3][3][OCTIGA_MAX_WIDTH * OCTIGA_MAX_WIDTH];

/* A step of a program, with room for its inputs. */
typedef struct gram_step {
  octiga_kronecker_step step;
  int32_t inputs[3];
} gram_step;

/* Sets the result to the form's matrix times the functions. `squares` are by the orders in
 * directions 0, 1 and 2, and have a copy for each lane. */
KERNEL void apply_squares(const octiga_block_gram *gram, int order, const gram_matrices matrices,
                          const double squares[3][3][3][OCTIGA_BATCH], wide *arrays) {
  const int width = gram->width, planes = gram->dimension == 3 ? width : 1;
  for (int z = 0; planes > 1 && z <= order; z++) {
    const gram_step product = {{2, 0, 1, GRAM_PRODUCTS + z, false}, {0}};
    multiply_step(width, planes, &product.step, matrices[2][z], NULL, arrays);
  }
  for (int x = 0; x <= order; x++) {
    for (int y = 0; x + y <= order; y++) {
      const gram_step sum = {
          {1, 0, planes > 1 ? order + 1 - x - y : 1, GRAM_PARTIAL, y > 0},
          {planes > 1 ? GRAM_PRODUCTS : 0, GRAM_PRODUCTS + 1, GRAM_PRODUCTS + 2}};
      multiply_step(width, planes, &sum.step, matrices[1][y], squares[x][y][0], arrays);
    }
    const gram_step last = {{0, 0, 1, GRAM_RESULT, x > 0}, {GRAM_PARTIAL}};
    multiply_step(width, planes, &last.step, matrices[0][x], NULL, arrays);
  }
}

/* The functions from `first` on, truncated, as coefficients of the block's B-splines. */
SPECIALISED void truncate_products(int width, const octiga_block_gram *gram, int first, wide *u) {
  const double *factors = gram->factors + first;
  int size = 0;
  for (int z = 0; z < (gram->dimension == 3 ? width : 1); z++)
    for (int y = 0; y < width; y++) {
      wide across = READ_WIDE(factors + (width + y) * gram->stride);
      if (gram->dimension == 3)
        across *= READ_WIDE(factors + (2 * width + z) * gram->stride);
      UNROLLED for (int x = 0; x < width; x++) u[size++] =
          across * READ_WIDE(factors + x * gram->stride);
    }
  const octiga_block_truncation *truncation = gram->truncation;
  for (int k = 0; k < truncation->num_steps; k++)
    u[truncation->steps[k].target] -= truncation->steps[k].weight * u[truncation->steps[k].source];
  for (int k = truncation->num_kept; k < size; k++)
    u[truncation->order[k]] = (wide){0};
}

KERNEL void block_gram(const octiga_block_gram *gram) {
  const int width = gram->width, size = octiga_tensor_size(width, gram->dimension);
  const int kept = gram->truncation->num_kept, stride = gram->stride;
  double squares[3][3][3][OCTIGA_BATCH];
  int order = 1;
  for (int k = 0; k < OCTIGA_JET; k++) {
    const int *orders = octiga_jet_orders(k);
    order = k >= OCTIGA_SECOND && gram->squares[k] != 0 ? 2 : order;
    AT_WIDE(squares[orders[0]][orders[1]][orders[2]]) = gram->squares[k] - (wide){0};
  }
  gram_matrices matrices;
  for (int j = 0; j < 3 && j < gram->dimension; j++)
    for (int k = 0; k <= order; k++)
      for (int r = 0; r < width; r++)
        for (int c = 0; c < width; c++)
          matrices[j][k][r * width + c] = gram->matrices[j][k][r][c] - (wide){0};
  wide arrays[GRAM_ARRAYS * OCTIGA_MAX_BLOCK_SIZE];
  const wide *u = arrays + GRAM_RESULT * size;
  for (int first = (gram->count - 1) / WIDE_LANES * WIDE_LANES; first >= 0; first -= WIDE_LANES) {
    FOR_WIDTH(width, truncate_products, gram, first, arrays);
    for (int k = 0; k < kept; k++)
      AT_WIDE(gram->scratch + k * stride + first) = arrays[gram->truncation->order[k]];
    apply_squares(gram, order, matrices, squares, arrays);
    for (int row = first; row < gram->count; row += OCTIGA_BATCH) {
      wide sums[OCTIGA_BATCH] = {{0}};
      for (int k = 0; k < kept; k++)
        UNROLLED for (int r = 0; r < OCTIGA_BATCH; r++) sums[r] +=
            gram->scratch[k * stride + row + r] * u[gram->truncation->order[k]];
      UNROLLED for (int r = 0; r < OCTIGA_BATCH; r++)
          AT_WIDE(gram->matrix + (row + r) * stride + first) = sums[r];
    }
  }
}
