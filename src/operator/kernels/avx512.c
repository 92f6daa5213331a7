#include "operator/kernels/variants.h"

#ifdef OCTIGA_HAVE_AVX2
#define KERNEL_TARGET OCTIGA_AVX512
#define WIDE_LANES 8
#include "operator/kernels/all.h"

const octiga_kernels octiga_kernels_avx512 = ALL_KERNELS("avx512");
#endif
