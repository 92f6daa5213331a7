/* The biharmonic equation, as a Kirchhoff plate of unit stiffness. Its moments are
 * (1 - ratio) Hessian u + ratio Laplacian u I. Without a Poisson ratio, that is 1. */
#include "physics/equations.h"

#include "operator/batch.h"

static const double *read_ratio(octiga_batch *batch, const octiga_problem *problem) {
  static const octiga_function one = {.constant = 1};
  return problem->poisson_ratio ? octiga_batch_evaluate_within(batch, problem->poisson_ratio, -1, 1,
                                                               "between -1 and 1")
                                : octiga_batch_evaluate(batch, &one);
}

int octiga_plate_terms(octiga_batch *batch, void *context) {
  const octiga_problem *problem = context;
  const int count = octiga_batch_count(batch), dimension = octiga_batch_dimension(batch);
  const double *ratio = read_ratio(batch, problem),
               *source = octiga_batch_evaluate(batch, problem->source);
  double *load = octiga_batch_load(batch, 0, OCTIGA_VALUE);
  for (int i = 0; i < count; i++)
    load[i] = source[i];
  for (int j = 0; j < dimension; j++)
    for (int k = 0; k < dimension; k++) {
      double *trace = octiga_batch_matrix(batch, 0, octiga_second(j, j), 0, octiga_second(k, k));
      double *entry = octiga_batch_matrix(batch, 0, octiga_second(j, k), 0, octiga_second(j, k));
      for (int i = 0; i < count; i++) {
        trace[i] += ratio[i];
        entry[i] += 1 - ratio[i];
      }
    }
  return 0;
}

/* Nitsche's method for the slope:  - M(u) dv/dn - M(v) (du/dn - slope) + penalty (du/dn - slope)
 * dv/dn, with M the moment about the edge. For degree p, |M|^2 on a face is at
 * most (p + 1)^2 / h of that on the element, for each of 3 faces. */
static void clamp(octiga_batch *batch, const octiga_problem *problem,
                  const octiga_function *deflection) {
  const int count = octiga_batch_count(batch), dimension = octiga_batch_dimension(batch);
  const double *ratio = read_ratio(batch, problem), *const *n = batch->places->normal;
  const int order = batch->sample->space->degree + 1;
  double *gradient[3], *slope = octiga_batch_scratch(batch), *penalty = octiga_batch_scratch(batch);
  octiga_batch_gradient(batch, deflection, gradient);
  for (int i = 0; i < count; i++) {
    slope[i] = gradient[0][i] * n[0][i] + gradient[1][i] * n[1][i] + gradient[2][i] * n[2][i];
    penalty[i] = 6 * order * order * octiga_sample_inverse_width(batch->sample, i);
  }
  for (int j = 0; j < dimension; j++)
    for (int k = 0; k < dimension; k++) {
      const int second = octiga_second(j, k);
      double *moment = octiga_batch_scratch(batch), *bent = octiga_batch_load(batch, 0, second);
      double *held = octiga_batch_matrix(batch, 0, OCTIGA_DX + j, 0, OCTIGA_DX + k),
             *load = octiga_batch_load(batch, 0, OCTIGA_DX + j);
      for (int i = 0; i < count; i++) {
        moment[i] = (1 - ratio[i]) * n[j][i] * n[k][i] + ratio[i] * (j == k);
        bent[i] -= moment[i] * slope[i];
        held[i] = penalty[i] * n[j][i] * n[k][i];
        load[i] = penalty[i] * n[j][i] * slope[i];
      }
      for (int l = 0; l < dimension; l++) {
        double *tested = octiga_batch_matrix(batch, 0, OCTIGA_DX + l, 0, second),
               *tried = octiga_batch_matrix(batch, 0, second, 0, OCTIGA_DX + l);
        for (int i = 0; i < count; i++)
          tried[i] = tested[i] -= moment[i] * n[l][i];
      }
    }
}

int octiga_plate_edge_terms(octiga_batch *batch, void *context) {
  const octiga_condition *condition = batch->label;
  if (!condition->moment) {
    clamp(batch, context, condition->value);
    return 0;
  }
  const double *moment = octiga_batch_evaluate(batch, condition->moment);
  for (int j = 0; j < octiga_batch_dimension(batch); j++) {
    double *load = octiga_batch_load(batch, 0, OCTIGA_DX + j);
    for (int i = 0; i < octiga_batch_count(batch); i++)
      load[i] = moment[i] * octiga_batch_normal(batch, j)[i];
  }
  return 0;
}
