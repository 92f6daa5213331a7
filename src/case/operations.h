/* The operations of expressions, and interpreters that apply them to many points at once. */
#ifndef OCTIGA_CASE_OPERATIONS_H
#define OCTIGA_CASE_OPERATIONS_H

#include <stdbool.h>

/* The functions of one argument that libm has, by their names there and in expressions. */
#define OCTIGA_LIBM_FUNCTIONS(X)                                                                   \
  X(sin)                                                                                           \
  X(cos)                                                                                           \
  X(tan)                                                                                           \
  X(asin)                                                                                          \
  X(acos)                                                                                          \
  X(atan) X(sinh) X(cosh) X(tanh) X(asinh) X(acosh) X(atanh) X(exp) X(log) X(log2) X(log10) X(erf)

/* The operations on a, b and c, and their values. The sign and the extremes pass NaN on, so that
 * bad data is reported rather than hidden. */
/* clang-format off */
#define OCTIGA_FORMULAS(X) \
  X(add, a + b) X(subtract, a - b) X(multiply, a * b) X(divide, a / b) X(negate, -a) \
  X(less, a < b ? 1.0 : 0.0) X(at_most, a <= b ? 1.0 : 0.0) X(equal, a == b ? 1.0 : 0.0) \
  X(greater, a > b ? 1.0 : 0.0) X(at_least, a >= b ? 1.0 : 0.0) X(unequal, a != b ? 1.0 : 0.0) \
  X(both, a != 0 && b != 0) X(either, a != 0 || b != 0) X(choose, a != 0 ? b : c) \
  X(sqrt, sqrt(a)) X(abs, fabs(a)) X(floor, floor(a)) X(ceil, ceil(a)) \
  X(sign, isnan(a) ? a : (a > 0) - (a < 0)) \
  X(min, b < a || isnan(b) ? b : a) X(max, b > a || isnan(b) ? b : a)
/* clang-format on */

#define OCTIGA_NAME_FUNCTION(name) OCTIGA_DO_##name,
#define OCTIGA_NAME_FORMULA(name, value) OCTIGA_DO_##name,

typedef enum octiga_operation {
  OCTIGA_DO_pow,
  OCTIGA_DO_atan2,
  OCTIGA_LIBM_FUNCTIONS(OCTIGA_NAME_FUNCTION) OCTIGA_FORMULAS(OCTIGA_NAME_FORMULA)
      OCTIGA_NUM_OPERATIONS
} octiga_operation;

enum { OCTIGA_GROUP = 8 }; /* arrays of values are padded to whole groups of this many */

/* `result` must not alias an operand. All three operands must be readable, even if the operation
 * takes fewer. */
typedef struct octiga_instruction {
  octiga_operation operation;
  const double *operands[3];
  double *result;
} octiga_instruction;

/* Runs `count` instructions in order, each on groups * OCTIGA_GROUP points. */
typedef void octiga_interpreter(const octiga_instruction *instructions, int count, int groups);

/* With the C library's scalar functions. */
octiga_interpreter octiga_interpret;

/* The fastest that this processor can run. Its functions may be off by 4 units in the last place.
 */
octiga_interpreter *octiga_interpreter_select(void);

/* Runs instructions on intervals, whose two ends are the first two values of each array. Returns
 * whether any result may have a jump. */
bool octiga_interpret_intervals(const octiga_instruction *instructions, int count);

#endif
