#include "solver/krylov.h"

#include <string.h>

#include "base/memory.h"

enum { RESTART = 80 };

typedef struct arnoldi {
  const octiga_layout *layout;
  octiga_map operator, preconditioner;
  double *basis;                           /* RESTART + 1 vectors, then a scratch one */
  double hessenberg[RESTART][RESTART + 1]; /* by columns, turned into a triangle */
  double rotations[RESTART][2], goal[RESTART + 1];
} arnoldi;

static double *basis_vector(const arnoldi *it, int k) {
  return it->basis + (size_t)k * it->layout->num_local;
}

static void add_multiple(octiga_local count, double factor, const double *restrict x,
                         double *restrict y) {
  for (octiga_local i = 0; i < count; i++)
    y[i] += factor * x[i];
}

static void normalise(const octiga_layout *layout, double length, double *x) {
  for (octiga_local i = 0; length > 0 && i < layout->num_owned; i++)
    x[i] /= length;
}

/* Adds vector k + 1 by modified Gram-Schmidt, and returns the residual that the basis then leaves.
 */
static double extend(arnoldi *it, int k) {
  double *next = basis_vector(it, k + 1), *scratch = basis_vector(it, RESTART + 1),
         *column = it->hessenberg[k];
  it->preconditioner.apply(it->preconditioner.context, basis_vector(it, k), scratch);
  it->operator.apply(it->operator.context, scratch, next);
  for (int j = 0; j <= k; j++) {
    column[j] = octiga_layout_dot(it->layout, basis_vector(it, j), next);
    add_multiple(it->layout->num_owned, -column[j], basis_vector(it, j), next);
  }
  column[k + 1] = sqrt(octiga_layout_dot(it->layout, next, next));
  normalise(it->layout, column[k + 1], next);
  for (int j = 0; j < k; j++) {
    const double upper = it->rotations[j][0] * column[j] + it->rotations[j][1] * column[j + 1];
    column[j + 1] = it->rotations[j][0] * column[j + 1] - it->rotations[j][1] * column[j];
    column[j] = upper;
  }
  const double length = hypot(column[k], column[k + 1]);
  it->rotations[k][0] = column[k] / length;
  it->rotations[k][1] = column[k + 1] / length;
  column[k] = length;
  it->goal[k + 1] = -it->rotations[k][1] * it->goal[k];
  it->goal[k] *= it->rotations[k][0];
  return fabs(it->goal[k + 1]);
}

/* Adds the best combination of the first `count` vectors to x. */
static void correct(arnoldi *it, int count, double *x) {
  double *sum = basis_vector(it, RESTART + 1);
  memset(sum, 0, it->layout->num_local * sizeof *sum);
  for (int k = count - 1; k >= 0; k--) {
    const double weight = it->goal[k] / it->hessenberg[k][k];
    for (int j = 0; j < k; j++)
      it->goal[j] -= weight * it->hessenberg[k][j];
    add_multiple(it->layout->num_owned, weight, basis_vector(it, k), sum);
  }
  it->preconditioner.apply(it->preconditioner.context, sum, it->basis);
  add_multiple(it->layout->num_owned, 1, it->basis, x);
}

static octiga_status converge(arnoldi *it, const double *b, double *x, octiga_stop stop,
                              octiga_convergence *result) {
  const double size = sqrt(octiga_layout_dot(it->layout, b, b));
  if (!isfinite(size))
    return OCTIGA_REFUSE("the data are too large for floating-point numbers; scale the problem");
  if (size == 0) {
    memset(x, 0, it->layout->num_owned * sizeof *x);
    return OCTIGA_OK;
  }
  double residual = octiga_true_residual(it->layout, it->operator, b, x, it->basis);
  double goal = octiga_stop_goal(stop, residual, size);
  for (double before = INFINITY; residual > goal && residual < 0.9 * before;) {
    before = it->goal[0] = residual;
    normalise(it->layout, residual, it->basis);
    int count = 0;
    for (; residual > goal && count < RESTART && result->iterations < stop.max_iterations;
         result->iterations++)
      residual = extend(it, count++);
    correct(it, count, x);
    residual = octiga_true_residual(it->layout, it->operator, b, x, it->basis);
    /* Only round-off keeps the true residual from a goal that the recurrence has reached. */
    goal = count < RESTART ? stop.tolerance * size : goal;
  }
  result->residual = residual / size;
  return result->residual <= stop.tolerance ? OCTIGA_OK
                                            : octiga_convergence_fail("GMRES", stop, result);
}

octiga_status octiga_gmres(const octiga_layout *layout, octiga_map operator,
                           octiga_map preconditioner, const double *b, double *x, octiga_stop stop,
                           octiga_convergence *convergence) {
  *convergence = (octiga_convergence){0};
  arnoldi it = {.layout = layout, .operator= operator, .preconditioner = preconditioner };
  octiga_status status = octiga_agree(
      layout->comm, OCTIGA_ALLOCATE(it.basis, (RESTART + 2) * (size_t)layout->num_local));
  if (status == OCTIGA_OK)
    status = converge(&it, b, x, stop, convergence);
  free(it.basis);
  return status;
}
