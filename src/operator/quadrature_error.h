/* What the quadrature of a form gets wrong in the integral of a given function.
 *
 * No set of points finds every narrow feature. So interval arithmetic bounds the function on boxes,
 * from the coarsest down, and an element is looked at only if its bounds leave room for an error
 * that matters. It is then bisected wherever the bounds reach beyond the values at the points, or
 * two integrals disagree. The work is limited, and the result does not depend on the ranks. */
#ifndef OCTIGA_OPERATOR_QUADRATURE_ERROR_H
#define OCTIGA_OPERATOR_QUADRATURE_ERROR_H

#include "base/function.h"
#include "space/space.h"

typedef struct octiga_integrand {
  const octiga_function *function;
  bool is_inverted; /* 1 / function is integrated, if the function is positive everywhere */
  bool on_boundary;
  const bool *parts;            /* on the boundary: a flag for each part, or NULL for all */
  const octiga_function *where; /* on the boundary: only faces that it covers count; or NULL */
} octiga_integrand;

/* The integrals of f, |f| and f^2. */
typedef struct octiga_moments {
  double plain, absolute, square;
} octiga_moments;

/* An element, or one of its faces, that has been bisected. */
typedef struct octiga_element_error {
  octiga_local cell;
  octiga_moments by_rule, by_bisection;
  double square_diameter;
  double place[3]; /* where |f| was largest */
} octiga_element_error;

typedef struct octiga_quadrature_error {
  OCTIGA_ARRAY(octiga_element_error) elements; /* of this rank */
  double total;                                /* the integral of |f| on all ranks */
} octiga_quadrature_error;

/* Collective. Elements that cannot be wrong by `share` of the total are left out. The others, on
 * all ranks, share `most_bisections`. The caller frees the elements, even if this fails. */
octiga_status octiga_quadrature_error_find(const octiga_space *space,
                                           const octiga_integrand *integrand, double share,
                                           int most_bisections, octiga_quadrature_error *error);

#endif
