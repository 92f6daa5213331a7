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

/* For each rank, the part of its range in `ends` that lies in this rank's range in `own_ends`, as a
 * count and a start in the latter. Both arrays have a stride of 2. */
static void intersect(int rank, int ranks, const int64_t *own_ends, const int64_t *ends,
                      int *counts, int *starts) {
  const int64_t first = rank > 0 ? own_ends[2 * rank - 2] : 0, end = own_ends[2 * (size_t)rank];
  for (size_t r = 0; r < (size_t)ranks; r++) {
    const int64_t lower = OCTIGA_MAX(first, r > 0 ? ends[2 * r - 2] : 0),
                  upper = OCTIGA_MIN(end, ends[2 * r]);
    counts[r] = (int)OCTIGA_MAX(upper - lower, 0);
    starts[r] = counts[r] > 0 ? (int)(lower - first) : 0;
  }
}

octiga_status octiga_redistribute(MPI_Comm comm, const double *values, size_t count, double *moved,
                                  size_t taken) {
  int rank = 0, ranks = 1;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);
  const size_t n = ranks;
  int64_t own[2] = {(int64_t)count, (int64_t)taken}, *ends = NULL;
  int *parts = NULL;
  octiga_status status = OCTIGA_ALLOCATE(ends, 2 * n);
  status = octiga_agree(comm, status == OCTIGA_OK ? OCTIGA_ALLOCATE(parts, 4 * n) : status);
  if (status == OCTIGA_OK) {
    MPI_Scan(MPI_IN_PLACE, own, 2, MPI_INT64_T, MPI_SUM, comm);
    MPI_Allgather(own, 2, MPI_INT64_T, ends, 2, MPI_INT64_T, comm);
    intersect(rank, ranks, ends, ends + 1, parts, parts + n);
    intersect(rank, ranks, ends + 1, ends, parts + 2 * n, parts + 3 * n);
    MPI_Alltoallv(values, parts, parts + n, MPI_DOUBLE, moved, parts + 2 * n, parts + 3 * n,
                  MPI_DOUBLE, comm);
  }
  free(ends);
  free(parts);
  return status;
}
