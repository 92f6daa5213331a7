#ifndef OCTIGA_OPERATOR_KERNELS_VARIANTS_H
#define OCTIGA_OPERATOR_KERNELS_VARIANTS_H

#include "operator/kernels.h"

extern const octiga_kernels octiga_kernels_portable;

#ifdef __x86_64__
#define OCTIGA_HAVE_AVX2 1
extern const octiga_kernels octiga_kernels_avx2;
#endif

#endif
