#include "operator/kernels.h"

#include "operator/kernels/variants.h"

const octiga_kernels *octiga_kernels_select(void) {
#ifdef OCTIGA_HAVE_AVX2
  if (octiga_may_use_avx512())
    return &octiga_kernels_avx512;
  if (octiga_may_use_avx2())
    return &octiga_kernels_avx2;
#endif
  return &octiga_kernels_portable;
}
