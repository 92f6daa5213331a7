/* Every kernel, for the processor that KERNEL_TARGET names. portable.c, avx2.c and avx512.c each
 * include this once. A new kernel needs a member of octiga_kernels, and an entry below. */
#include "operator/kernels/blocks.h"
#include "operator/kernels/boxes.h"
#include "operator/kernels/cell_matrix.h"
#include "operator/kernels/extract.h"
#include "operator/kernels/gram.h"
#include "operator/kernels/jets.h"
#include "operator/kernels/pointwise.h"
#include "operator/kernels/quadrature.h"
#include "operator/kernels/tensor.h"

#define ALL_KERNELS(variant)                                                                       \
  {                                                                                                \
    .name = (variant), .evaluate = evaluate, .integrate = integrate, .apply_along = apply_along,   \
    .extract = extract, .distribute = distribute, .divide = divide, .measure = measure,            \
    .differentiate = differentiate, .pull_back = pull_back, .to_physical = to_physical,            \
    .from_physical = from_physical, .add_product = add_product, .inner_products = inner_products,  \
    .cell_matrix = cell_matrix, .block_gram = block_gram, .apply_blocks = apply_blocks,            \
    .apply_quadrature = apply_quadrature, .solve_boxes = solve_boxes                               \
  }
