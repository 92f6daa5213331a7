/* An equation with its data, as a case file states them. It borrows all that it points to. */
#ifndef OCTIGA_PHYSICS_PROBLEM_H
#define OCTIGA_PHYSICS_PROBLEM_H

#include "base/function.h"

typedef enum octiga_condition_type {
  OCTIGA_DIRICHLET, /* u = value */
  OCTIGA_NEUMANN,   /* flux = value, where the flux is diffusion du/dn, or a traction */
  OCTIGA_ROBIN      /* flux + alpha u = value */
} octiga_condition_type;

/* The difference of the two sides of a comparison. The comparison changes where this is 0. */
typedef struct octiga_level_set {
  const octiga_function *function;
  bool is_equality; /* the comparison is == or != */
} octiga_level_set;

enum { OCTIGA_MAX_CONDITIONS = 1000 }; /* in a case file */

/* A condition applies to the points of its parts at which `where` is not 0. */
typedef struct octiga_condition {
  octiga_condition_type type;
  const bool *parts;            /* a flag for each part of the geometry; NULL for all */
  const octiga_function *where; /* NULL for everywhere */
  int num_level_sets;
  const octiga_level_set *level_sets; /* of the comparisons in `where` */
  bool moves;                         /* `where` reads the time */
  const octiga_function *value;
  const octiga_function *alpha;  /* Robin only */
  const octiga_function *moment; /* with it a plate's edge is simply supported, else clamped */
  const char *origin;            /* for messages, such as "case.yaml:9:5: boundary entry 2" */
} octiga_condition;

/* What is given for each component of the unknown. */
typedef struct octiga_component {
  const octiga_function *source;
  const octiga_function *exact;             /* NULL when unknown */
  const octiga_function *exact_gradient[3]; /* one for each coordinate, or all NULL */
  /* Later ones win. Where none applies there are Dirichlet data: `exact`, or else 0. If any has a
   * `where`, all components have the same parts and `where`s in the same order. */
  int num_conditions;
  const octiga_condition *conditions;
} octiga_component;

/* The value of one of an equation's own keys. Which member holds it depends on the key's kind. */
typedef struct octiga_parameter {
  const octiga_function *function; /* NULL if the key is absent and has no default */
  const octiga_function *vector[3];
  int choice; /* the index of the word */
} octiga_parameter;

enum { OCTIGA_MAX_PARAMETERS = 8 };

typedef struct octiga_problem {
  const struct octiga_equation *equation;
  octiga_parameter parameters[OCTIGA_MAX_PARAMETERS]; /* in the order of the equation's keys */
  int num_components;
  octiga_component components[3];
  const octiga_function *initial; /* NULL for a stationary problem */
  const char *origin;             /* for messages, such as "case.yaml:4:1: problem" */
} octiga_problem;

#endif
