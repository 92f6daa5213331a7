/* Krylov methods for symmetric positive definite operators that are known only by their action. */
#ifndef OCTIGA_SOLVER_KRYLOV_H
#define OCTIGA_SOLVER_KRYLOV_H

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
} octiga_convergence;

/* Collective. Preconditioned conjugate gradients from the guess in x. Not converging is a failure.
 */
octiga_status octiga_conjugate_gradients(const octiga_layout *layout, octiga_map operator,
                                         octiga_map preconditioner, const double *b, double *x,
                                         octiga_stop stop, octiga_convergence *convergence);

/* Fails with the message for a solve that ended short of its tolerance. */
octiga_status octiga_convergence_fail(const char *method, octiga_stop stop,
                                      const octiga_convergence *convergence);

/* Collective. The largest eigenvalue by Lanczos' method, from below, to about 4 digits. The map
 * acts on the dofs where `fixed` is 0. */
octiga_status octiga_largest_eigenvalue(const octiga_layout *layout, octiga_map map,
                                        const double *fixed, double *eigenvalue);

#endif
