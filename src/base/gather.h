/* Collective moves of arrays whose lengths differ from rank to rank. */
#ifndef OCTIGA_BASE_GATHER_H
#define OCTIGA_BASE_GATHER_H

#include "base/memory.h"

/* Collective. Each rank gives `count` items of `size` bytes, and gets the `total` items of all, in
 * the order of the ranks. The caller frees `all`, even if this fails. */
octiga_status octiga_gather(MPI_Comm comm, const void *items, size_t count, size_t size, void **all,
                            size_t *total);

/* Collective. The numbers of all ranks, in the order of the ranks, are cut into other lengths: each
 * rank gives `count` and takes `taken`. It needs memory in proportion to the ranks. */
octiga_status octiga_redistribute(MPI_Comm comm, const double *values, size_t count, double *moved,
                                  size_t taken);

#endif
