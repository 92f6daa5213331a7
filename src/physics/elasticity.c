/* Linear isotropic elasticity, in plane strain, plane stress and 3D. */
#include "physics/equations.h"

#include "operator/batch.h"

typedef struct lame {
  double *lambda, *mu;
} lame;

/* Plane stress has a smaller lambda. */
static lame read_material(octiga_batch *batch, const octiga_problem *problem) {
  const double *young = octiga_batch_evaluate_positive(batch, problem->young);
  const double *ratio = octiga_batch_evaluate_within(batch, problem->poisson_ratio, -1, 0.5,
                                                     "above -1 and below 0.5");
  const lame at = {octiga_batch_scratch(batch), octiga_batch_scratch(batch)};
  for (int i = 0; i < octiga_batch_count(batch); i++) {
    at.mu[i] = young[i] / (2 * (1 + ratio[i]));
    at.lambda[i] = 2 * at.mu[i] * ratio[i] / (1 - (problem->is_plane_stress ? 1 : 2) * ratio[i]);
  }
  return at;
}

static void add(int count, const double *values, double *sum) {
  for (int i = 0; i < count; i++)
    sum[i] += values[i];
}

int octiga_elasticity_terms(octiga_batch *batch, void *context) {
  const octiga_problem *problem = context;
  const int count = octiga_batch_count(batch), dimension = octiga_batch_dimension(batch);
  const lame at = read_material(batch, problem);
  for (int a = 0; a < dimension; a++) {
    const octiga_function *source = octiga_problem_component(problem, a)->source;
    if (!octiga_function_is_zero(source))
      add(count, octiga_batch_evaluate(batch, source), octiga_batch_load(batch, a, OCTIGA_VALUE));
    for (int b = 0; b < dimension; b++) {
      add(count, at.lambda, octiga_batch_matrix(batch, a, OCTIGA_DX + a, b, OCTIGA_DX + b));
      add(count, at.mu, octiga_batch_matrix(batch, a, OCTIGA_DX + b, a, OCTIGA_DX + b));
      add(count, at.mu, octiga_batch_matrix(batch, a, OCTIGA_DX + b, b, OCTIGA_DX + a));
    }
  }
  return 0;
}

int octiga_elasticity_stress(octiga_batch *batch, int component, double *values, void *context) {
  const octiga_solution *solution = context;
  const int count = octiga_batch_count(batch), dimension = octiga_batch_dimension(batch);
  const int a = component % 3, b = component < 3 ? a : (a + 1) % 3;
  const lame at = read_material(batch, solution->problem);
  for (int j = 0; a == b && (a < dimension || !solution->problem->is_plane_stress) && j < dimension;
       j++) {
    const double *stretch = octiga_batch_field(batch, &solution->field, j, OCTIGA_DX + j);
    for (int i = 0; i < count; i++)
      values[i] += at.lambda[i] * stretch[i];
  }
  if (a >= dimension || b >= dimension)
    return 0;
  const double *ab = octiga_batch_field(batch, &solution->field, a, OCTIGA_DX + b);
  const double *ba = octiga_batch_field(batch, &solution->field, b, OCTIGA_DX + a);
  for (int i = 0; i < count; i++)
    values[i] += at.mu[i] * (ab[i] + ba[i]);
  return 0;
}

int octiga_elasticity_von_mises(octiga_batch *batch, int component, double *values, void *context) {
  (void)component;
  double *stress[6];
  for (int k = 0; k < 6; k++)
    octiga_elasticity_stress(batch, k, stress[k] = octiga_batch_scratch(batch), context);
  for (int i = 0; i < octiga_batch_count(batch); i++) {
    for (int a = 0; a < 3; a++) {
      const double difference = stress[a][i] - stress[(a + 1) % 3][i];
      values[i] += difference * difference / 2 + 3 * stress[3 + a][i] * stress[3 + a][i];
    }
    values[i] = sqrt(values[i]);
  }
  return 0;
}
