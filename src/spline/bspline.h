/* Univariate B-splines and Bernstein polynomials. */
#ifndef OCTIGA_SPLINE_BSPLINE_H
#define OCTIGA_SPLINE_BSPLINE_H

/* The highest degree of a geometry or a space. */
enum { OCTIGA_MAX_DEGREE = 15, OCTIGA_MAX_ORDER = OCTIGA_MAX_DEGREE + 1 };

/* The degree + 1 B-splines that live on the non-empty span [knots[span], knots[span + 1]], at t:
 * basis[k][i] is derivative k, for k up to `derivatives` (at most 2), of number span - degree + i.
 */
void octiga_bspline_basis(int degree, const double *knots, int span, double t, int derivatives,
                          double basis[][OCTIGA_MAX_ORDER]);

/* The same for the Bernstein polynomials on [0, 1]. */
void octiga_bernstein_basis(int degree, double t, int derivatives,
                            double basis[][OCTIGA_MAX_ORDER]);

/* The blossom at `degree` arguments of one B-spline, given by its degree + 2 local knots: that of
 * its polynomial piece just right of `place`. It is the B-spline's coefficient, after knot
 * insertion, of a finer one that is non-zero there and has these arguments as its inner knots. */
double octiga_bspline_blossom(int degree, const double *knots, double place,
                              const double *arguments);

/* The Bernstein coefficients of that B-spline on [lower, upper], which has no knot inside. */
void octiga_bspline_extract(int degree, const double *knots, double lower, double upper,
                            double *bernstein);

/* The coefficient, in a B-spline of `degree` with these inner knots, of the polynomial with `count`
 * Bernstein coefficients on [0, 1]. It may be of a lower degree. */
double octiga_bernstein_blossom(int count, const double *bernstein, int degree,
                                const double *arguments);

#endif
