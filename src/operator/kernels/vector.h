/* Four doubles at a time, through the compiler's vector extension. */
#ifndef OCTIGA_OPERATOR_KERNELS_VECTOR_H
#define OCTIGA_OPERATOR_KERNELS_VECTOR_H

#include "operator/kernels.h"

enum { LANES = 4 };

/* It may start at any double. */
typedef double vector __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));

#define AT(pointer) (*(vector *)(pointer))
#define READ(pointer) (*(const vector *)(pointer))

/* A kernel calls a SPECIALISED body with constants for the common sizes. */
#define KERNEL static KERNEL_TARGET
#define SPECIALISED static inline __attribute__((always_inline)) KERNEL_TARGET
#define UNROLLED _Pragma("GCC unroll 8")

#define SUM_LANES(v) (((v)[0] + (v)[2]) + ((v)[1] + (v)[3]))

/* The sums of the lanes of four vectors, as one vector. */
SPECIALISED void sum_lanes_of_four(const vector v[4], double *sums) {
  const vector low =
      (vector){v[0][0], v[1][0], v[0][2], v[1][2]} + (vector){v[0][1], v[1][1], v[0][3], v[1][3]};
  const vector high =
      (vector){v[2][0], v[3][0], v[2][2], v[3][2]} + (vector){v[2][1], v[3][1], v[2][3], v[3][3]};
  AT(sums) =
      (vector){low[0], low[1], high[0], high[1]} + (vector){low[2], low[3], high[2], high[3]};
}

#endif
