#include "operator/kernels.h"

#include <string.h>

#include "operator/kernels/variants.h"

const octiga_kernels *octiga_kernels_select(void) {
#ifdef OCTIGA_HAVE_AVX2
  const char *wanted = getenv("OCTIGA_KERNELS");
  if (!(wanted && strcmp(wanted, octiga_kernels_portable.name) == 0) &&
      __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return &octiga_kernels_avx2;
#endif
  return &octiga_kernels_portable;
}
