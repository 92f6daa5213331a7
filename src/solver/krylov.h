/* Krylov methods for operators that are known only by their action. */
#ifndef OCTIGA_SOLVER_KRYLOV_H
#define OCTIGA_SOLVER_KRYLOV_H

#include <math.h>

#include "base/layout.h"

/* A collective linear map between local vectors. It reads and writes the owned entries, and may
 * use the ghost entries of both as scratch. */
typedef struct octiga_map {
  void (*apply)(void *context, double *in, double *out);
  void *context;
} octiga_map;

typedef struct octiga_stop {
  double tolerance; /* that the true residual must meet, relative to the right-hand side */
  /* Go on until the first residual has fallen by this factor too, or round-off is reached. A good
   * starting guess then buys accuracy, which keeps marking the same on any number of ranks. */
  double reduction;
  int max_iterations;
} octiga_stop;

typedef struct octiga_convergence {
  int iterations;
  double residual; /* true, relative to the right-hand side */
  bool is_indefinite,
      preconditioner_failed; /* either was not positive definite; the latter was not */
} octiga_convergence;

/* Collective. Preconditioned conjugate gradients from the guess in x. Not converging is a failure.
 */
octiga_status octiga_conjugate_gradients(const octiga_layout *layout, octiga_map operator,
                                         octiga_map preconditioner, const double *b, double *x,
                                         octiga_stop stop, octiga_convergence *convergence);

/* Collective. The same for any operator, by restarted GMRES with the preconditioner on the right.
 */
octiga_status octiga_gmres(const octiga_layout *layout, octiga_map operator,
                           octiga_map preconditioner, const double *b, double *x, octiga_stop stop,
                           octiga_convergence *convergence);

/* Collective. Sets `residual` to b - A x, and returns its norm. */
double octiga_true_residual(const octiga_layout *layout, octiga_map operator, const double * b,
                            double *x, double *residual);

/* The residual to reach from a first one, for a right-hand side of that size. No true residual gets
 * far below 1e-15 of it. */
static inline double octiga_stop_goal(octiga_stop stop, double first, double size) {
  return fmin(stop.tolerance * size, fmax(stop.reduction * first, 1e-15 * size));
}

/* Fails with the message for a solve that ended short of its tolerance. */
octiga_status octiga_convergence_fail(const char *method, octiga_stop stop,
                                      const octiga_convergence *convergence);

/* Collective. The largest eigenvalue of a map, or of a preconditioner times it, by at most `steps`
 * steps (up to 200) of Lanczos' method from `start`. It comes from below, and stops at about 4
 * digits. The maps are given vectors of layout->num_local + 1 entries. */
octiga_status octiga_largest_eigenvalue(const octiga_layout *layout, octiga_map map,
                                        const octiga_map *preconditioner, const double *start,
                                        int steps, double *eigenvalue);

/* Step k of `steps` of Richardson's iteration that together are best for eigenvalues in the range:
 * the inverse of a root of Chebyshev's polynomial. */
static inline double octiga_chebyshev_damping(double lower, double upper, int steps, int k) {
  const double root = (upper + lower + (upper - lower) * cos(OCTIGA_PI * (k + 0.5) / steps)) / 2;
  return root > 0 ? 1 / root : 0;
}

/* A number in [-1/2, 1/2) that looks random. */
static inline double octiga_noise(uint64_t seed) {
  return (double)(int64_t)(octiga_scramble(seed) >> 11U) * 0x1p-53 - 0.5;
}

#endif
