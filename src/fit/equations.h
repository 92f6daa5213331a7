/* A symmetric positive definite system for the control points of a canvas, summed from blocks
 * between the Bernstein polynomials of its elements. */
#ifndef OCTIGA_FIT_EQUATIONS_H
#define OCTIGA_FIT_EQUATIONS_H

#include "fit/canvas.h"
#include "solver/system.h"

/* All zero can be released. It must not move. */
typedef struct octiga_equations {
  const octiga_canvas *canvas;
  int width; /* 1 if the components each have the same matrix, or else their number */
  octiga_layout layout;
  size_t *start;
  octiga_local *rows; /* of each cell, one component after the other */
  octiga_matrix matrix;
  double *load; /* laid out as the map */
  double *scratch, *cell_matrix;
  double *vectors, *scale;
  octiga_system *system;
} octiga_equations;

/* Collective. Starts them as zeros. */
octiga_status octiga_equations_init(octiga_equations *self, const octiga_canvas *canvas, int width);

/* Takes the elements in their order. `blocks` has a square for each pair (a, b) of components with
 * b <= a, at a (a + 1) / 2 + b. */
void octiga_equations_add(octiga_equations *self, const octiga_walk *walk, const double *blocks,
                          const double *moments);

/* Collective. `values` is laid out as the map, and comes with a guess. Falling short of the
 * tolerance is no failure: each iteration lowers the energy, and the map is judged by itself. */
octiga_status octiga_equations_solve(octiga_equations *self, double tolerance, int iterations,
                                     double *values);

void octiga_equations_release(octiga_equations *self);

#endif
