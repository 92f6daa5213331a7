#include "fit/least_squares.h"

#include "fit/equations.h"

enum { COUNT = 16 };

static const double TRIANGLES_WEIGHT = 0.3; /* against one vertex */

typedef struct adder {
  const octiga_least_squares *problem;
  octiga_rule rule;
  double basis[COUNT][COUNT];                            /* at the Gauss points */
  double mass[COUNT * COUNT], bending[3][COUNT * COUNT]; /* of uu, uv and vv */
  double block[COUNT * COUNT], moments[3 * COUNT];
} adder;

static void add_square(double weight, const double *restrict values, double *restrict block) {
  for (int a = 0; a < COUNT; a++)
    for (int b = 0; b < COUNT; b++)
      block[COUNT * a + b] += weight * values[a] * values[b];
}

static void add_moments(adder *self, double weight, const double *restrict values,
                        const double point[3]) {
  for (int c = 0; c < 3; c++)
    for (int a = 0; a < COUNT; a++)
      self->moments[COUNT * c + a] += weight * point[c] * values[a];
}

static void tabulate(adder *self) {
  self->rule = octiga_rule_gauss(4);
  for (int q = 0; q < COUNT; q++) {
    const double at[3] = {self->rule.points[q % 4], self->rule.points[q / 4]};
    const double weight = self->rule.weights[q % 4] * self->rule.weights[q / 4];
    octiga_polynomial_basis(2, at, (const int[3]){0}, self->basis[q]);
    add_square(weight, self->basis[q], self->mass);
    for (int k = 0; k < 3; k++) {
      double values[COUNT];
      octiga_polynomial_basis(2, at, (const int[3]){2 - k, k}, values);
      add_square((k == 1 ? 2 : 1) * weight, values, self->bending[k]);
    }
  }
}

static void fill_element(adder *self, const octiga_cell *cell, const octiga_walk *walk) {
  const double area = 1.0 / (walk->pieces[0] * walk->pieces[1]),
               smoothing = area * self->problem->smoothing;
  const double u = walk->pieces[0] * walk->pieces[0], v = walk->pieces[1] * walk->pieces[1];
  for (int i = 0; i < COUNT * COUNT; i++)
    self->block[i] = TRIANGLES_WEIGHT * area * self->mass[i] +
                     smoothing * (u * u * self->bending[0][i] + u * v * self->bending[1][i] +
                                  v * v * self->bending[2][i]);
  memset(self->moments, 0, sizeof self->moments);
  for (int q = 0; q < COUNT; q++) {
    double parameters[3] = {0}, point[3], weight = TRIANGLES_WEIGHT * area;
    for (int j = 0; j < 2; j++) {
      parameters[j] =
          walk->piece.lower[j] + walk->piece.size[j] * self->rule.points[j ? q / 4 : q % 4];
      weight *= self->rule.weights[j ? q / 4 : q % 4];
    }
    octiga_flat_sample(self->problem->flat, parameters, point);
    add_moments(self, weight, self->basis[q], point);
  }
  const octiga_datum *datum = NULL;
  for (size_t count = octiga_cloud_find(self->problem->cloud, cell, &datum); count > 0;
       count--, datum++) {
    double at[3], values[COUNT];
    if (!octiga_datum_enter(datum, walk, at))
      continue;
    octiga_polynomial_basis(2, at, (const int[3]){0}, values);
    add_square(1, values, self->block);
    add_moments(self, 1, values, datum->point);
  }
}

octiga_status octiga_least_squares_solve(const octiga_least_squares *problem,
                                         octiga_canvas *canvas) {
  octiga_equations equations;
  octiga_status status = octiga_equations_init(&equations, canvas, 1);
  adder self = {.problem = problem};
  tabulate(&self);
  for (octiga_walk walk = {0}; status == OCTIGA_OK && octiga_canvas_next(canvas, &walk);) {
    fill_element(&self, &canvas->space->forest->leaves[walk.spot.cell], &walk);
    octiga_equations_add(&equations, &walk, self.block, self.moments);
  }
  if (status == OCTIGA_OK)
    status = octiga_equations_solve(&equations, 1e-11, 2000, canvas->map.values);
  octiga_equations_release(&equations);
  return status;
}
