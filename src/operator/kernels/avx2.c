#include "operator/kernels/variants.h"

#ifdef OCTIGA_HAVE_AVX2
#define KERNEL_TARGET OCTIGA_AVX2
#define WIDE_LANES 4
#include "operator/kernels/all.h"

const octiga_kernels octiga_kernels_avx2 = ALL_KERNELS("avx2");
#endif
