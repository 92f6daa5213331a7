/* What is to be solved. The problem borrows everything that it points to. */
#ifndef OCTIGA_PHYSICS_PROBLEM_H
#define OCTIGA_PHYSICS_PROBLEM_H

#include "base/function.h"

typedef enum octiga_problem_type {
  OCTIGA_POISSON,       /* -div(diffusion grad u) + reaction u = source */
  OCTIGA_INTERPOLATION, /* u = exact at the anchors */
  OCTIGA_PROJECTION,    /* u is nearest to exact in L2 */
  OCTIGA_ADVECTION,     /* Poisson's equation with velocity . grad u on the left */
  OCTIGA_ELASTICITY,    /* -div stress(u) = source */
  OCTIGA_BIHARMONIC,    /* the Laplacian of the Laplacian of u = source */
  OCTIGA_HEAT           /* Poisson's equation with du/dt on the left */
} octiga_problem_type;

typedef enum octiga_condition_type {
  OCTIGA_DIRICHLET, /* u = value */
  OCTIGA_NEUMANN,   /* diffusion du/dn = value */
  OCTIGA_ROBIN      /* diffusion du/dn + alpha u = value */
} octiga_condition_type;

/* A condition applies to a cell's face that is in one of its parts and whose centre meets `where`.
 */
typedef struct octiga_condition {
  octiga_condition_type type;
  const bool *parts;            /* a flag for each part of the geometry; NULL for all */
  const octiga_function *where; /* NULL for everywhere */
  const octiga_function *value;
  const octiga_function *alpha; /* Robin only */
  const octiga_function
      *moment;        /* biharmonic: with it the edge is simply supported, else clamped */
  const char *origin; /* for messages, such as "case.yaml:9:5: boundary entry 2" */
} octiga_condition;

typedef struct octiga_problem {
  octiga_problem_type type;
  const octiga_function *source, *diffusion, *reaction; /* never NULL */
  const octiga_function *exact;                         /* NULL when unknown */
  const octiga_function *exact_gradient[3];             /* one a space dimension, or all NULL */
  /* Later ones win. A face that none applies to has Dirichlet data: `exact`, or else 0. */
  int num_conditions;
  const octiga_condition *conditions;
  const char *origin; /* for messages, such as "case.yaml:4:1: problem" */

  const octiga_function *initial; /* NULL for a stationary problem */
  const octiga_function *velocity[3];
  const octiga_function *young, *poisson_ratio; /* the latter may be NULL for a plate */
  bool is_plane_stress;

  /* The source, the exact solution and the conditions above are those of component 0. */
  int num_others;
  const struct octiga_problem *others;
} octiga_problem;

static inline const octiga_problem *octiga_problem_component(const octiga_problem *problem,
                                                             int component) {
  return component == 0 ? problem : &problem->others[component - 1];
}

/* Whether it is a differential equation, and not only an approximation of `exact`. */
static inline bool octiga_problem_has_boundary(const octiga_problem *problem) {
  return problem->type != OCTIGA_INTERPOLATION && problem->type != OCTIGA_PROJECTION;
}

#endif
