#include "base/gather.h"

#include <limits.h>

octiga_status octiga_gather(MPI_Comm comm, const void *items, size_t count, size_t size, void **all,
                            size_t *total) {
  int ranks = 0, *lengths = NULL;
  MPI_Comm_size(comm, &ranks);
  octiga_global sum = (octiga_global)count;
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, OCTIGA_MPI_GLOBAL, MPI_SUM, comm);
  *total = (size_t)sum;
  *all = NULL;
  if (*total * size > INT_MAX)
    return OCTIGA_FAIL("%zu items are too many for one rank to hold", *total);
  *all = octiga_allocate(*total, size);
  const octiga_status status =
      octiga_agree(comm, *all ? OCTIGA_ALLOCATE(lengths, 2 * (size_t)ranks) : OCTIGA_FAILURE);
  if (status == OCTIGA_OK) {
    const int length = (int)(count * size);
    int *starts = lengths + ranks;
    MPI_Allgather(&length, 1, MPI_INT, lengths, 1, MPI_INT, comm);
    for (int rank = 1; rank < ranks; rank++)
      starts[rank] = starts[rank - 1] + lengths[rank - 1];
    MPI_Allgatherv(items, length, MPI_BYTE, *all, lengths, starts, MPI_BYTE, comm);
  }
  free(lengths);
  return status;
}
