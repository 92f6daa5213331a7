#include "case/operations.h"

#include <math.h>

#include "base/processor.h"

#define SPECIALISED static inline __attribute__((always_inline))

/* The fixed inner count lets the compiler vectorise without a loop for the rest. */
#define RUN(name, value)                                                                           \
  case OCTIGA_DO_##name:                                                                           \
    for (int first = 0; first < groups * OCTIGA_GROUP; first += OCTIGA_GROUP)                      \
      _Pragma("GCC unroll 8") for (int i = first; i < first + OCTIGA_GROUP; i++) {                 \
        const double a = as[i], b = bs[i], c = cs[i];                                              \
        (void)b, (void)c;                                                                          \
        result[i] = (value);                                                                       \
      }                                                                                            \
    break;
#define CALL(name) [OCTIGA_DO_##name] = (name),

SPECIALISED void run(octiga_operation operation, int groups, const double *restrict as,
                     const double *restrict bs, const double *restrict cs,
                     double *restrict result) {
  static double (*const functions[OCTIGA_NUM_OPERATIONS])(double) = {OCTIGA_LIBM_FUNCTIONS(CALL)};
  switch (operation) {
    OCTIGA_FORMULAS(RUN)
    RUN(pow, pow(a, b))
    RUN(atan2, atan2(a, b))
  default:
    for (int i = 0; i < groups * OCTIGA_GROUP; i++)
      result[i] = functions[operation](as[i]);
  }
}

void octiga_interpret(const octiga_instruction *instructions, int count, int groups) {
  for (const octiga_instruction *at = instructions; at < instructions + count; at++)
    run(at->operation, groups, at->operands[0], at->operands[1], at->operands[2], at->result);
}

#if defined(OCTIGA_HAVE_AVX2) && defined(OCTIGA_HAVE_LIBMVEC)
typedef double vector __attribute__((vector_size(32), aligned(8), may_alias));

/* glibc's vector functions, by their names in the x86-64 vector ABI. Before glibc 2.35 most are
 * missing, and then NULL. */
#define DECLARE(name)                                                                              \
  vector octiga_vector_##name(vector) __asm__("_ZGVdN4v_" #name) __attribute__((weak));
#define CALL_VECTOR(name) [OCTIGA_DO_##name] = octiga_vector_##name,
OCTIGA_LIBM_FUNCTIONS(DECLARE)
vector octiga_vector_atan2(vector, vector) __asm__("_ZGVdN4vv_atan2") __attribute__((weak));
vector octiga_vector_pow(vector, vector) __asm__("_ZGVdN4vv_pow");

static OCTIGA_AVX2 void interpret_avx2(const octiga_instruction *instructions, int count,
                                       int groups) {
  static vector (*const unary[OCTIGA_NUM_OPERATIONS])(vector) = {
      OCTIGA_LIBM_FUNCTIONS(CALL_VECTOR)};
  static vector (*const binary[OCTIGA_NUM_OPERATIONS])(vector, vector) = {CALL_VECTOR(pow)
                                                                              CALL_VECTOR(atan2)};
  const int length = groups * OCTIGA_GROUP / 4;
  for (const octiga_instruction *at = instructions; at < instructions + count; at++) {
    const vector *a = (const vector *)at->operands[0], *b = (const vector *)at->operands[1];
    vector *result = (vector *)at->result;
    if (unary[at->operation])
      for (int i = 0; i < length; i++)
        result[i] = unary[at->operation](a[i]);
    else if (binary[at->operation])
      for (int i = 0; i < length; i++)
        result[i] = binary[at->operation](a[i], b[i]);
    else
      run(at->operation, groups, at->operands[0], at->operands[1], at->operands[2], at->result);
  }
}

octiga_interpreter *octiga_interpreter_select(void) {
  return octiga_may_use_avx2() ? interpret_avx2 : octiga_interpret;
}
#else
octiga_interpreter *octiga_interpreter_select(void) {
  return octiga_interpret;
}
#endif
