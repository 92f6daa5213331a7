/* Which instructions the hot loops may use. */
#ifndef OCTIGA_BASE_PROCESSOR_H
#define OCTIGA_BASE_PROCESSOR_H

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#ifdef __x86_64__
#define OCTIGA_HAVE_AVX2 1
#define OCTIGA_AVX2 __attribute__((target("avx2,fma")))

/* Whether the processor has AVX2 and FMA, and OCTIGA_KERNELS is not "portable". */
static inline bool octiga_may_use_avx2(void) {
  const char *wanted = getenv("OCTIGA_KERNELS");
  return !(wanted && strcmp(wanted, "portable") == 0) && __builtin_cpu_supports("avx2") &&
         __builtin_cpu_supports("fma");
}
#endif

#endif
