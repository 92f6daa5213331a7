#ifndef OCTIGA_ADAPT_ERRORS_H
#define OCTIGA_ADAPT_ERRORS_H

#include "physics/problem.h"
#include "space/space.h"

/* Adds the squared L2 norm and H1 seminorm of field - exact on each local cell, by degree + 2 Gauss
 * points a direction on each Bézier element. On a surface only the tangential gradient counts. */
octiga_status octiga_measure_errors(const octiga_space *space, const octiga_problem *problem,
                                    const double *field, double *l2_squares, double *h1_squares);

/* The density of the gradient indicator, for the field that is its context. */
octiga_pointwise octiga_gradient_density;

#endif
