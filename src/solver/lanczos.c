#include "solver/krylov.h"

#include <math.h>

#include "base/memory.h"

enum { MAX_STEPS = 200 };

typedef struct tridiagonal {
  int size;
  double diagonal[MAX_STEPS], below[MAX_STEPS + 1]; /* below[i] is left of diagonal[i] */
} tridiagonal;

/* By bisection: a bound is above every eigenvalue when all pivots of bound - T are positive. */
static double largest_of(const tridiagonal *t) {
  double low = 0, high = 0;
  for (int i = 0; i < t->size; i++)
    high = fmax(high, t->diagonal[i] + t->below[i] + t->below[i + 1]);
  for (int step = 0; step < 50; step++) {
    const double bound = (low + high) / 2;
    double pivot = 1;
    for (int i = 0; i < t->size && pivot > 0; i++)
      pivot = bound - t->diagonal[i] - t->below[i] * t->below[i] / pivot;
    *(pivot > 0 ? &high : &low) = bound;
  }
  return high;
}

/* A number in [-1/2, 1/2) that looks random and does not depend on the partition. */
static double scramble(octiga_global id) {
  uint64_t bits = (uint64_t)id + 1;
  for (int round = 0; round < 3; round++)
    bits = (bits ^ bits >> 31U) * 0x9e3779b97f4a7c15U;
  return ldexp((double)(bits >> 11U), -53) - 0.5;
}

static double run_lanczos(const octiga_layout *layout, octiga_map map, double *previous,
                          double *current, double *next) {
  tridiagonal t = {0};
  double length = sqrt(octiga_layout_dot(layout, current, current)), largest = 0;
  for (int calm = 0; calm < 3 && t.size < MAX_STEPS && length > 1e-10 * largest;) {
    for (octiga_local i = 0; i < layout->num_owned; i++)
      current[i] /= length;
    map.apply(map.context, current, next);
    const double diagonal = t.diagonal[t.size] = octiga_layout_dot(layout, current, next);
    for (octiga_local i = 0; i < layout->num_owned; i++) {
      const double rest = next[i] - diagonal * current[i] - t.below[t.size] * previous[i];
      previous[i] = current[i];
      current[i] = rest;
    }
    length = t.below[++t.size] = sqrt(octiga_layout_dot(layout, current, current));
    const double estimate = largest_of(&t);
    calm = estimate - largest < 1e-5 * estimate ? calm + 1 : 0;
    largest = estimate;
  }
  return largest;
}

octiga_status octiga_largest_eigenvalue(const octiga_layout *layout, octiga_map map,
                                        const double *fixed, double *eigenvalue) {
  const size_t n = layout->num_local;
  double *work = NULL;
  const octiga_status status = octiga_agree(layout->comm, OCTIGA_ALLOCATE(work, 3 * n));
  if (status == OCTIGA_OK) {
    for (octiga_local i = 0; i < layout->num_owned; i++)
      work[n + i] = fixed[i] != 0 ? 0 : scramble(layout->first_id + i);
    *eigenvalue = run_lanczos(layout, map, work, work + n, work + 2 * n);
  }
  free(work);
  return status;
}
