/* A proof that a piece of a map is regular. Its Jacobian is a polynomial, and so lies in the convex
 * hull of its own Bézier coefficients. */
#ifndef OCTIGA_SPLINE_CERTIFICATE_H
#define OCTIGA_SPLINE_CERTIFICATE_H

#include "spline/polynomial.h"

/* A lower bound of the Jacobian's determinant; for a surface in space, of the normal's length.
 * Where the coefficients give no positive one the piece is halved, up to `halvings` times. If that
 * does not help, the bound is 0, and `place` gets parameters near the fault. */
double octiga_polynomial_certify(const octiga_polynomial *piece, int halvings, double place[3]);

/* How many a map is made with. It is read with one more, so that round-off cannot matter. */
static inline int octiga_certificate_halvings(int dimension) {
  return dimension == 3 ? 2 : 3;
}

#endif
