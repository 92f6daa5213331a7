/* One bicubic or tricubic polynomial piece of a map. Its own coordinates run from 0 to 1. */
#ifndef OCTIGA_SPLINE_POLYNOMIAL_H
#define OCTIGA_SPLINE_POLYNOMIAL_H

#include <string.h>

#include "base/types.h"

enum { OCTIGA_POLYNOMIAL_POINTS = 64 }; /* the most */

typedef struct octiga_polynomial {
  int dimension, components;
  double lower[3], size[3]; /* in the map's parameters */
  const double *net;        /* one component after the other, direction 0 fastest */
} octiga_polynomial;

static inline int octiga_polynomial_count(int dimension) {
  return dimension == 3 ? 64 : 16;
}

/* The cubic Bernstein polynomials, and their first and second derivatives. */
static inline void octiga_cubic_basis(double t, double basis[3][4]) {
  const double s = 1 - t;
  const double rows[3][4] = {{s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t},
                             {-3 * s * s, 3 * s * (s - 2 * t), 3 * t * (2 * s - t), 3 * t * t},
                             {6 * s, 6 * t - 12 * s, 6 * s - 12 * t, 6 * t}};
  memcpy(basis, rows, sizeof rows);
}

/* All the products at one point, differentiated orders[j] times along direction j. */
void octiga_polynomial_basis(int dimension, const double at[3], const int orders[3],
                             double *values);

/* The point at its own coordinates, and unless `tangents` is NULL the derivatives along the map's
 * parameters. What the piece does not have is 0. */
void octiga_polynomial_evaluate(const octiga_polynomial *piece, const double at[3], double point[3],
                                double tangents[3][3]);

/* Widens a box to hold the net, and so the piece. */
void octiga_polynomial_bound(const octiga_polynomial *piece, double lower[3], double upper[3]);

/* The part at corner `child`, of half the size. `net` is room for its points. */
octiga_polynomial octiga_polynomial_child(const octiga_polynomial *piece, int child, double *net);

#endif
