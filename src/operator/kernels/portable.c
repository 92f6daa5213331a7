#include "operator/kernels/variants.h"

#define KERNEL_TARGET
#include "operator/kernels/all.h"

const octiga_kernels octiga_kernels_portable = ALL_KERNELS("portable");
