/* What the map of a domain pays for its shape at a point.
 *
 * With I the sum of the squares of the Jacobian matrix and D its determinant, the mean ratio is
 * d D^(2/d) / I. The energy is a power of its inverse. D is replaced by (D + sqrt(D^2 + e^2)) / 2,
 * which is positive, so that a folded map has a finite energy and can be untangled. With e = 0 the
 * energy is a barrier that keeps it from folding. */
#ifndef OCTIGA_FIT_STRAIN_H
#define OCTIGA_FIT_STRAIN_H

#include <math.h>

#include "base/types.h"

/* Entry 3 c + j of a vector is for the derivative of coordinate c along direction j. */
typedef struct octiga_strain {
  double determinant, energy;
  double gradient[9];
  double hessian[9][9]; /* without the term that may be indefinite */
} octiga_strain;

/* Sets the gradient and the Hessian only with `derivatives`. The energy may be infinite. */
void octiga_strain_evaluate(int dimension, const double jacobian[9], double epsilon,
                            bool derivatives, octiga_strain *strain);

static inline double octiga_soft_determinant(double determinant, double epsilon) {
  const double root = sqrt(determinant * determinant + epsilon * epsilon);
  return determinant >= 0 ? (determinant + root) / 2 : epsilon * epsilon / (root - determinant) / 2;
}

#endif
