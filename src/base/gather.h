#ifndef OCTIGA_BASE_GATHER_H
#define OCTIGA_BASE_GATHER_H

#include "base/memory.h"

/* Collective. Gives every rank the items of all, in the order of the ranks. The caller frees `all`,
 * even if this fails. */
octiga_status octiga_gather(MPI_Comm comm, const void *items, size_t count, size_t size, void **all,
                            size_t *total);

#endif
