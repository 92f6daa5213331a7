#include "solver/krylov.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

/* A residual grows by the root of the condition number at most. */
static const double diverged = 1e8;

typedef struct iteration {
  const octiga_layout *layout;
  octiga_map operator, preconditioner;
  const double *b;
  double *x, *residual, *direction, *product;
} iteration;

static double norm(const octiga_layout *layout, const double *x) {
  return sqrt(octiga_layout_dot(layout, x, x));
}

double octiga_true_residual(const octiga_layout *layout, octiga_map operator, const double * b,
                            double *x, double *residual) {
  if (norm(layout, x) != 0)
    operator.apply(operator.context, x, residual);
  else
    memset(residual, 0, layout->num_owned * sizeof *residual);
  for (octiga_local i = 0; i < layout->num_owned; i++)
    residual[i] = b[i] - residual[i];
  return norm(layout, residual);
}

static double find_true_residual(const iteration *it) {
  return octiga_true_residual(it->layout, it->operator, it->b, it->x, it->residual);
}

/* Iterates until the recurrence's residual is at most `goal`, or passes `ceiling`. False at a
 * direction of no positive energy. */
static bool iterate(const iteration *it, double goal, double ceiling, int max_iterations,
                    octiga_convergence *result) {
  const octiga_local n = it->layout->num_owned;
  double *restrict x = it->x, *restrict r = it->residual, *p = it->direction, *q = it->product;
  double previous = INFINITY;
  while (result->iterations < max_iterations) {
    it->preconditioner.apply(it->preconditioner.context, r, q);
    const double current = octiga_layout_dot(it->layout, r, q), beta = current / previous;
    for (octiga_local i = 0; i < n; i++)
      p[i] = q[i] + beta * p[i];
    it->operator.apply(it->operator.context, p, q);
    const double energy = octiga_layout_dot(it->layout, p, q), alpha = current / energy;
    result->preconditioner_failed = current < 0;
    if (!(current > 0 && energy > 0 && isfinite(alpha)))
      return false;
    for (octiga_local i = 0; i < n; i++) {
      x[i] += alpha * p[i];
      r[i] -= alpha * q[i];
    }
    previous = current;
    result->iterations++;
    const double residual = norm(it->layout, r);
    if (residual <= goal || residual > ceiling)
      break;
  }
  return true;
}

octiga_status octiga_convergence_fail(const char *method, octiga_stop stop,
                                      const octiga_convergence *convergence) {
  return OCTIGA_FAIL(
      "%s did not converge: the relative residual is %.2g after %d iterations, and "
      "the tolerance is %.2g; %s",
      method, convergence->residual, convergence->iterations, stop.tolerance,
      convergence->residual > diverged / 10 ? "it grows, so the problem is singular"
      : convergence->iterations >= stop.max_iterations
          ? "that is the limit, solver.max_iterations"
          : "it has stopped falling, as it does at round-off or if the problem is singular");
}

static octiga_status converge(const iteration *it, octiga_stop stop, octiga_convergence *result) {
  const double size = norm(it->layout, it->b);
  if (!isfinite(size))
    return OCTIGA_REFUSE("the data are too large for floating-point numbers; scale the problem");
  if (size == 0) {
    memset(it->x, 0, it->layout->num_owned * sizeof *it->x);
    return OCTIGA_OK;
  }
  double residual = find_true_residual(it);
  double goal = octiga_stop_goal(stop, residual, size);
  /* The recurrence drifts from the true residual, so a round may have to be followed by another. */
  for (double before = INFINITY; residual > goal && residual < before / 2;) {
    before = residual;
    const bool definite =
        iterate(it, goal, diverged * fmax(size, residual), stop.max_iterations, result);
    residual = find_true_residual(it);
    result->is_indefinite = !definite && !(residual <= stop.tolerance * size);
    if (result->is_indefinite)
      return OCTIGA_FAIL("conjugate gradients did not converge: the matrix is not positive "
                         "definite, as with a negative reaction or Robin coefficient");
    goal = stop.tolerance * size;
  }
  result->residual = residual / size;
  return result->residual <= stop.tolerance
             ? OCTIGA_OK
             : octiga_convergence_fail("conjugate gradients", stop, result);
}

octiga_status octiga_conjugate_gradients(const octiga_layout *layout, octiga_map operator,
                                         octiga_map preconditioner, const double *b, double *x,
                                         octiga_stop stop, octiga_convergence *convergence) {
  *convergence = (octiga_convergence){0};
  const size_t n = layout->num_local;
  double *work = NULL;
  octiga_status status = octiga_agree(layout->comm, OCTIGA_ALLOCATE(work, 3 * n));
  if (status == OCTIGA_OK) {
    const iteration it = {layout, operator, preconditioner, b, x, work, work + n, work + 2 * n};
    status = converge(&it, stop, convergence);
  }
  free(work);
  return status;
}
