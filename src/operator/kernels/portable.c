#include "operator/kernels/variants.h"

#define KERNEL_TARGET
#define WIDE_LANES 2
#include "operator/kernels/all.h"

const octiga_kernels octiga_kernels_portable = ALL_KERNELS("portable");
