#include "fit/strain.h"

#include "geometry/vector.h"

/* A function of I and D, and its derivatives. */
typedef struct potential {
  double value, i, d, ii, id, dd;
} potential;

/* Adds a term that is `value` here, and goes as I^a / D^b. */
static void add_power(potential *sum, double value, double a, double b, double squares,
                      double soft) {
  sum->value += value;
  sum->i += a * value / squares;
  sum->d -= b * value / soft;
  sum->ii += a * (a - 1) * value / (squares * squares);
  sum->id -= a * b * value / (squares * soft);
  sum->dd += b * (b + 1) * value / (soft * soft);
}

void octiga_strain_evaluate(int dimension, const double jacobian[9], double epsilon,
                            bool derivatives, octiga_strain *strain) {
  const double normal[3] = {0, 0, 1},
               *rows[3] = {jacobian, jacobian + 3, dimension == 3 ? jacobian + 6 : normal};
  double cofactors[9], squares = 1e-300;
  for (int c = 0; c < 3; c++) {
    octiga_vector_cross(rows[(c + 1) % 3], rows[(c + 2) % 3], cofactors + 3 * c);
    squares += c < dimension ? octiga_vector_dot(rows[c], rows[c]) : 0;
  }
  const double determinant = strain->determinant = octiga_vector_dot(jacobian, cofactors);
  const double soft = octiga_soft_determinant(determinant, epsilon);
  if (!(soft > 0)) {
    strain->energy = INFINITY;
    return;
  }
  const double inverse = squares / (dimension * (dimension == 3 ? cbrt(soft * soft) : soft));
  potential f = {0};
  /* The shape counts by both the parameters' and the domain's measure. The last two terms keep
   * cells from shrinking as they would under a conformal map. */
  add_power(&f, inverse * inverse, 2, 4.0 / dimension, squares, soft);
  add_power(&f, inverse * inverse * soft, 2, 4.0 / dimension - 1, squares, soft);
  add_power(&f, soft / 10, 0, -1, squares, soft);
  add_power(&f, 1 / soft / 10, 0, 1, squares, soft);
  /* The domain's measure is taken off, so that a map without strain does not pull at its sides. */
  strain->energy = f.value - determinant;
  const double slope = soft / sqrt(determinant * determinant + epsilon * epsilon);
  for (int a = 0; derivatives && a < 3 * dimension; a++) {
    const double i = 2 * jacobian[a], d = slope * cofactors[a];
    strain->gradient[a] = f.i * i + f.d * d - cofactors[a];
    for (int b = 0; b < 3 * dimension; b++)
      strain->hessian[a][b] = (f.ii * i + f.id * d) * 2 * jacobian[b] +
                              (f.id * i + f.dd * d) * slope * cofactors[b] + (a == b) * 2 * f.i;
  }
}
