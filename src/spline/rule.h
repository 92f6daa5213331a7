/* Quadrature rules on [0, 1]. */
#ifndef OCTIGA_SPLINE_RULE_H
#define OCTIGA_SPLINE_RULE_H

enum { OCTIGA_MAX_RULE = 32 };

typedef struct octiga_rule {
  int count;
  double points[OCTIGA_MAX_RULE]; /* ascending */
  double weights[OCTIGA_MAX_RULE];
} octiga_rule;

/* Gauss-Legendre: exact up to degree 2 count - 1. */
octiga_rule octiga_rule_gauss(int count);

/* Gauss-Lobatto, for 5 or 6 points: both ends included, and exact up to degree 2 count - 3. */
octiga_rule octiga_rule_lobatto(int count);

/* At least two evenly spaced points, both ends included, with the trapezoidal weights. */
octiga_rule octiga_rule_trapezoidal(int count);

/* Gauss's rule for the splines of degree 2 p - 1 and smoothness p - 2 on the two halves of [0, 1],
 * for p from 2 to 5. These hold the products of a spline of degree p and a derivative of one. It
 * has 4, 5, 7 or 8 points, where Gauss-Legendre on each half has 6, 8, 10 or 12. */
octiga_rule octiga_rule_two_cells(int p);

static inline int octiga_rule_two_cells_count(int p) {
  return (3 * p + 2) / 2;
}

/* One point of weight 1. */
octiga_rule octiga_rule_point(double point);

/* The derivative, at point `at`, of the Lagrange polynomial that is 1 at point `from` and 0 at the
 * others: an entry of the differentiation matrix. */
double octiga_rule_lagrange_derivative(const octiga_rule *rule, int from, int at);

#endif
