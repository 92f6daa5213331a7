/* Scalar functions of position: coefficients, sources, boundary values, exact solutions. */
#ifndef OCTIGA_BASE_FUNCTION_H
#define OCTIGA_BASE_FUNCTION_H

#include "base/arrays.h"
#include "base/error.h"

/* A batch of physical points, with one array for each coordinate. In a plane, x[2] holds zeros. */
typedef struct octiga_places {
  int count;
  const double *x[3];
  const double *normal[3]; /* outward unit normals; NULL away from the boundary */
  octiga_local patch;      /* all the points lie in this one */
} octiga_places;

/* The least and the largest of some numbers. */
typedef struct octiga_range {
  double least, largest;
} octiga_range;

static inline void octiga_range_widen(octiga_range *range, int count, const double *values) {
  octiga_range wide = *range;
  for (int i = 0; i < count; i++) {
    wide.least = OCTIGA_MIN(wide.least, values[i]);
    wide.largest = OCTIGA_MAX(wide.largest, values[i]);
  }
  *range = wide;
}

/* A box that holds some physical points, and on the boundary their normals. */
typedef struct octiga_enclosure {
  octiga_range x[3], normal[3];
  octiga_local patch;
} octiga_enclosure;

/* What a function can be in such a box. Its true range may be much less. */
typedef struct octiga_bounds {
  octiga_range values;
  bool may_jump;
} octiga_bounds;

typedef struct octiga_function {
  /* Fills one value for each point. NULL if the function is `constant`. */
  void (*evaluate)(void *context, const octiga_places *places, double *values);
  void *context;
  double constant;
  bool is_piecewise_constant; /* it has `evaluate`, but only one value on each patch */
  const char *origin;         /* what messages call it, such as "case.yaml:7:11: problem.source" */
  /* By interval arithmetic. NULL for a constant, and where only values are known. */
  octiga_bounds (*bound)(void *context, const octiga_enclosure *box);
  /* Whether a branch cut of an angle lies between two places that are very near each other. NULL
   * for a constant, and where only values are known. */
  bool (*has_cut_between)(void *context, const octiga_places *pair);
  bool is_solution; /* it is an exact solution, which on the boundary stands for its trace */
} octiga_function;

static inline bool octiga_function_is_zero(const octiga_function *function) {
  return !function->evaluate && function->constant == 0;
}

static inline bool octiga_function_is_constant_on_patches(const octiga_function *function) {
  return !function->evaluate || function->is_piecewise_constant;
}

/* The whole real line for a function that has no `bound` and is not constant. */
octiga_bounds octiga_function_bound(const octiga_function *function, const octiga_enclosure *box);

static inline bool octiga_function_has_cut_between(const octiga_function *function,
                                                   const octiga_places *pair) {
  return function->has_cut_between && function->has_cut_between(function->context, pair);
}

/* Evaluates, and leaves NaN and infinity in `values`. */
void octiga_function_evaluate_unchecked(const octiga_function *function,
                                        const octiga_places *places, double *values);

/* Evaluates, and refuses a value that is not finite, naming the function and the point. */
octiga_status octiga_function_evaluate(const octiga_function *function, const octiga_places *places,
                                       double *values);

/* The same check, for `values` that have been evaluated already. */
octiga_status octiga_function_check(const octiga_function *function, const octiga_places *places,
                                    const double *values);

/* Refuses `value`, which the function has at point `index`. `demand` completes "it must be". */
octiga_status octiga_function_refuse(const octiga_function *function, const octiga_places *places,
                                     int index, double value, const char *demand);

#endif
