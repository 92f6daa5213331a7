/* Linear isotropic elasticity, in plane strain, plane stress and 3D. */
#include "physics/equation.h"

enum { YOUNG, POISSON_RATIO, PLANE };

static const char *const plane_words[] = {"strain", "stress", NULL};

static bool is_plane_stress(const octiga_solution *solution) {
  return solution->problem->parameters[PLANE].choice == 1;
}

/* Lamé's parameters at the points of a batch. */
typedef struct lame {
  double *lambda, *mu;
} lame;

/* Plane stress has a smaller lambda. */
static lame read_material(octiga_batch *batch, const octiga_solution *solution) {
  const double *young =
      octiga_batch_evaluate_positive(batch, octiga_solution_function(solution, YOUNG));
  const double *ratio = octiga_batch_evaluate_within(
      batch, octiga_solution_function(solution, POISSON_RATIO), -1, 0.5, "above -1 and below 0.5");
  const lame at = {octiga_batch_scratch(batch), octiga_batch_scratch(batch)};
  const double directions = is_plane_stress(solution) ? 1 : 2;
  for (int i = 0, count = octiga_batch_count(batch); i < count; i++) {
    const bool repeats = i > 0 && young[i] == young[0] && ratio[i] == ratio[0];
    at.mu[i] = repeats ? at.mu[0] : young[i] / (2 * (1 + ratio[i]));
    at.lambda[i] = repeats ? at.lambda[0] : 2 * at.mu[i] * ratio[i] / (1 - directions * ratio[i]);
  }
  return at;
}

static int set_terms(octiga_batch *batch, void *context) {
  const octiga_solution *solution = context;
  const int dimension = octiga_batch_dimension(batch);
  const lame at = read_material(batch, solution);
  for (int a = 0; a < dimension; a++) {
    const octiga_function *source = solution->problem->components[a].source;
    if (!octiga_function_is_zero(source))
      octiga_batch_add(batch, 1, octiga_batch_evaluate(batch, source), NULL,
                       octiga_batch_load(batch, a, OCTIGA_VALUE));
    for (int b = 0; b < dimension; b++) {
      octiga_batch_add(batch, 1, at.lambda, NULL,
                       octiga_batch_matrix(batch, a, OCTIGA_DX + a, b, OCTIGA_DX + b));
      octiga_batch_add(batch, 1, at.mu, NULL,
                       octiga_batch_matrix(batch, a, OCTIGA_DX + b, a, OCTIGA_DX + b));
      octiga_batch_add(batch, 1, at.mu, NULL,
                       octiga_batch_matrix(batch, a, OCTIGA_DX + b, b, OCTIGA_DX + a));
    }
  }
  return 0;
}

/* The components are xx, yy, zz, xy, yz and xz. */
static int find_stress(octiga_batch *batch, int component, double *values, void *context) {
  const octiga_solution *solution = context;
  const int count = octiga_batch_count(batch), dimension = octiga_batch_dimension(batch);
  const int a = component % 3, b = component < 3 ? a : (a + 1) % 3;
  const lame at = read_material(batch, solution);
  for (int j = 0; a == b && (a < dimension || !is_plane_stress(solution)) && j < dimension; j++)
    octiga_batch_add(batch, 1, at.lambda,
                     octiga_batch_field(batch, solution->field, j, OCTIGA_DX + j), values);
  if (a >= dimension || b >= dimension)
    return 0;
  const double *ab = octiga_batch_field(batch, solution->field, a, OCTIGA_DX + b);
  const double *ba = octiga_batch_field(batch, solution->field, b, OCTIGA_DX + a);
  for (int i = 0; i < count; i++)
    values[i] += at.mu[i] * (ab[i] + ba[i]);
  return 0;
}

static int find_von_mises(octiga_batch *batch, int component, double *values, void *context) {
  (void)component;
  double *stress[6];
  for (int k = 0; k < 6; k++)
    find_stress(batch, k, stress[k] = octiga_batch_scratch(batch), context);
  for (int i = 0; i < octiga_batch_count(batch); i++) {
    for (int a = 0; a < 3; a++) {
      const double difference = stress[a][i] - stress[(a + 1) % 3][i];
      values[i] += difference * difference / 2 + 3 * stress[3 + a][i] * stress[3 + a][i];
    }
    values[i] = sqrt(values[i]);
  }
  return 0;
}

const octiga_equation octiga_elasticity_equation = {
    .name = "elasticity",
    .keys = {[YOUNG] = {.name = "young", .fallback = "1"},
             [POISSON_RATIO] = {.name = "poisson_ratio", .fallback = "0.3"},
             [PLANE] = {.name = "plane",
                        .kind = OCTIGA_KEY_CHOICE,
                        .words = plane_words,
                        .is_for_planes = true}},
    .terms = set_terms,
    .is_displacement = true,
    .outputs = {{.name = "stress", .components = 6, .function = find_stress},
                {.name = "von_mises", .components = 1, .function = find_von_mises}}};
