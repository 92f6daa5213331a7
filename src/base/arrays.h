/* Loops over arrays of any length, two numbers at a time. Compilers do not vectorise the plain
 * loops at -O2. The arrays may be the same, but must not overlap otherwise. */
#ifndef OCTIGA_BASE_ARRAYS_H
#define OCTIGA_BASE_ARRAYS_H

typedef double octiga_two __attribute__((vector_size(2 * sizeof(double)), aligned(8), may_alias));

#define OCTIGA_TWO(pointer) (*(const octiga_two *)(pointer))

static inline void octiga_array_fill(int count, double value, double *values) {
  int i = 0;
  _Pragma("GCC unroll 4") for (; i + 2 <= count; i += 2) * (octiga_two *)(values + i) =
      (octiga_two){value, value};
  if (i < count)
    values[i] = value;
}

/* sum += scale a b, where a NULL `b` stands for ones. */
static inline void octiga_array_add(int count, double scale, const double *a, const double *b,
                                    double *sum) {
  int i = 0;
  const int products = b ? count : 0;
  _Pragma("GCC unroll 4") for (; i + 2 <= products; i += 2) * (octiga_two *)(sum + i) +=
      scale * OCTIGA_TWO(a + i) * OCTIGA_TWO(b + i);
  _Pragma("GCC unroll 4") for (; i + 2 <= count; i += 2) * (octiga_two *)(sum + i) +=
      scale * OCTIGA_TWO(a + i);
  if (i < count)
    sum[i] += scale * a[i] * (b ? b[i] : 1);
}

/* The sum of the weights times the squares. */
static inline double octiga_array_square(int count, const double *weights, const double *values) {
  octiga_two sums[4] = {{0}};
  int i = 0;
  for (; i + 8 <= count; i += 8)
    _Pragma("GCC unroll 4") for (int k = 0; k < 4; k++) sums[k] += OCTIGA_TWO(weights + i + 2 * k) *
                                                                   OCTIGA_TWO(values + i + 2 * k) *
                                                                   OCTIGA_TWO(values + i + 2 * k);
  const octiga_two both = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  double sum = both[0] + both[1];
  for (; i < count; i++)
    sum += weights[i] * values[i] * values[i];
  return sum;
}

#endif
