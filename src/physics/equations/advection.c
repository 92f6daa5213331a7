/* du/dt + velocity . grad u - div(diffusion grad u) + reaction u = source, by SUPG, with the
 * estimator of section 7.2.2 of Evans, Scott, Li and Thomas (2015). */
#include "geometry/vector.h"
#include "physics/equations/poisson.h"

enum { VELOCITY = OCTIGA_NUM_POISSON_KEYS };

/* At the points of a batch. */
typedef struct advection_data {
  int count, dimension;
  octiga_poisson_data poisson;
  const double *velocity[3];
  double *drift[3]; /* what multiplies grad u in the strong form: velocity - grad diffusion */
  double *tau;      /* SUPG's parameter */
} advection_data;

/* Tau is h / (2 |velocity|) where advection rules, and below the bound that the inverse inequality
 * of the splines sets where diffusion does. */
static void stabilise(octiga_batch *batch, const octiga_solution *solution, advection_data *at) {
  static const double inverse_constants[OCTIGA_MAX_SPACE_DEGREE + 1] = {0, 12, 12, 60, 170, 380};
  const double inverse = inverse_constants[batch->sample->space->degree];
  octiga_batch_gradient(batch, octiga_solution_function(solution, OCTIGA_DIFFUSION), at->drift);
  for (int j = 0; j < at->dimension; j++) {
    at->velocity[j] =
        octiga_batch_evaluate(batch, solution->problem->parameters[VELOCITY].vector[j]);
    for (int i = 0; i < at->count; i++)
      at->drift[j][i] = at->velocity[j][i] - at->drift[j][i];
  }
  double *tau = at->tau = octiga_batch_scratch(batch);
  for (int j = 0; j < at->dimension; j++)
    for (int k = 0; k <= j; k++) {
      const double *metric = octiga_batch_metric(batch, j, k);
      for (int i = 0; i < at->count; i++) {
        const double viscous = inverse * at->poisson.diffusion[i] * metric[i];
        tau[i] += (j == k ? 1 : 2) *
                  (4 * at->velocity[j][i] * at->velocity[k][i] * metric[i] + viscous * viscous);
      }
    }
  for (int i = 0; i < at->count; i++)
    tau[i] = tau[i] > 0 ? 1 / sqrt(tau[i] + at->poisson.reaction[i] * at->poisson.reaction[i]) : 0;
}

static advection_data read_data(octiga_batch *batch, const octiga_solution *solution) {
  advection_data at = {.count = octiga_batch_count(batch),
                       .dimension = octiga_batch_dimension(batch),
                       .poisson = octiga_poisson_read(batch, solution)};
  stabilise(batch, solution, &at);
  return at;
}

/* SUPG tests the strong residual with tau velocity . grad v. */
static int set_terms(octiga_batch *batch, void *context) {
  const octiga_solution *solution = context;
  const advection_data at = read_data(batch, solution);
  octiga_poisson_add(batch, solution, &at.poisson);
  for (int j = 0; j < at.dimension; j++) {
    const int test = OCTIGA_DX + j;
    octiga_batch_add(batch, 1, at.velocity[j], NULL,
                     octiga_batch_matrix(batch, 0, OCTIGA_VALUE, 0, test));
    double *upwind = octiga_batch_scratch(batch);
    octiga_batch_add(batch, 1, at.tau, at.velocity[j], upwind);
    if (solution->problem->initial)
      octiga_batch_add(batch, 1, upwind, NULL, octiga_batch_mass(batch, 0, test, 0, OCTIGA_VALUE));
    octiga_batch_add(batch, 1, upwind, at.poisson.source, octiga_batch_load(batch, 0, test));
    octiga_batch_add(batch, 1, upwind, at.poisson.reaction,
                     octiga_batch_matrix(batch, 0, test, 0, OCTIGA_VALUE));
    for (int k = 0; k < at.dimension; k++) {
      octiga_batch_add(batch, 1, upwind, at.drift[k],
                       octiga_batch_matrix(batch, 0, test, 0, OCTIGA_DX + k));
      octiga_batch_add(batch, -1, upwind, at.poisson.diffusion,
                       octiga_batch_matrix(batch, 0, test, 0, octiga_second(k, k)));
    }
  }
  return 0;
}

/* The square of the fine scales, which are tau times the strong residual. */
static int find_indicator(octiga_batch *batch, int component, double *values, void *context) {
  const octiga_solution *solution = context;
  const octiga_field *u = solution->field;
  const advection_data at = read_data(batch, solution);
  octiga_batch_add(batch, -1, at.poisson.source, NULL, values);
  octiga_batch_add(batch, 1, octiga_batch_rate(batch, u, component, OCTIGA_VALUE), NULL, values);
  octiga_batch_add(batch, 1, at.poisson.reaction,
                   octiga_batch_field(batch, u, component, OCTIGA_VALUE), values);
  for (int j = 0; j < at.dimension; j++) {
    octiga_batch_add(batch, -1, at.poisson.diffusion,
                     octiga_batch_field(batch, u, component, octiga_second(j, j)), values);
    octiga_batch_add(batch, 1, at.drift[j], octiga_batch_field(batch, u, component, OCTIGA_DX + j),
                     values);
  }
  /* That is an error in L2. In a cell smaller than the length over which diffusion rules, the
   * gradient's error times that length is the larger one, and takes its place. */
  const octiga_geometry *geometry = batch->geometry;
  const double diameter = octiga_vector_distance(geometry->lower, geometry->upper);
  /* Tau then goes with the square of the cell's width. This puts the h of other residual
   * indicators in its place, or slender cells would never be marked. */
  const double width = octiga_sample_square_width(batch->sample);
  const double size = width * (width / octiga_sample_square_size(batch->sample));
  for (int i = 0; i < at.count; i++) {
    double speed = 0;
    for (int j = 0; j < at.dimension; j++)
      speed += at.velocity[j][i] * at.velocity[j][i];
    const double length = fmin(diameter, at.poisson.diffusion[i] / sqrt(speed));
    values[i] *= values[i] * at.tau[i] * at.tau[i] * fmax(1, length * length / size);
  }
  return 0;
}

const octiga_equation octiga_advection_equation = {
    .name = "advection_diffusion",
    .keys = {OCTIGA_POISSON_KEYS, {.name = "velocity", .kind = OCTIGA_KEY_VECTOR}},
    .terms = set_terms,
    .evolution = OCTIGA_MAY_EVOLVE,
    .indicator = find_indicator};
