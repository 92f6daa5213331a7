/* Index types and the smallest helpers. */
#ifndef OCTIGA_BASE_TYPES_H
#define OCTIGA_BASE_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <octiga/octiga.h>

/* Counts or numbers something on one rank, or something replicated such as patches and trees. */
typedef int32_t octiga_local;
#define OCTIGA_LOCAL_MAX INT32_MAX

/* Counts or numbers something over all ranks. */
typedef int64_t octiga_global;
#define OCTIGA_MPI_GLOBAL MPI_INT64_T

#define OCTIGA_PI 3.14159265358979323846

#define OCTIGA_MIN(a, b) ((a) < (b) ? (a) : (b))
#define OCTIGA_MAX(a, b) ((a) > (b) ? (a) : (b))

/* An integer hash, for pseudo-random numbers that are the same on every run and partition. */
static inline uint64_t octiga_scramble(uint64_t bits) {
  for (int round = 0; round < 2; round++)
    bits = ((bits + 1) ^ bits >> 31U) * 0x9e3779b97f4a7c15U;
  return bits;
}

/* -1, 0 or 1, for qsort. */
#define OCTIGA_COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

#endif
