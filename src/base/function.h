/* Scalar data as a function of place: coefficients, sources, boundary values, exact solutions. */
#ifndef OCTIGA_BASE_FUNCTION_H
#define OCTIGA_BASE_FUNCTION_H

#include "base/error.h"

/* A batch of physical points, one array a coordinate. In a plane, x[2] holds zeros. */
typedef struct octiga_places {
  int count;
  const double *x[3];
  const double *normal[3]; /* outward unit normals; NULL away from the boundary */
  octiga_local patch;      /* the one that holds them all */
} octiga_places;

typedef struct octiga_function {
  /* Fills one value a place. NULL for a constant. */
  void (*evaluate)(void *context, const octiga_places *places, double *values);
  void *context;
  double constant;
  bool is_piecewise_constant; /* it has `evaluate`, but only one value on each patch */
  const char *origin;         /* what messages call it, such as "case.yaml:7:11: problem.source" */
} octiga_function;

static inline bool octiga_function_is_zero(const octiga_function *function) {
  return !function->evaluate && function->constant == 0;
}

static inline bool octiga_function_is_constant_on_patches(const octiga_function *function) {
  return !function->evaluate || function->is_piecewise_constant;
}

/* Evaluates, and leaves NaN and infinity in `values`. */
void octiga_function_evaluate_unchecked(const octiga_function *function,
                                        const octiga_places *places, double *values);

/* Evaluates, and refuses a value that is not finite, naming the function and the place. */
octiga_status octiga_function_evaluate(const octiga_function *function, const octiga_places *places,
                                       double *values);

/* The refusal alone. */
octiga_status octiga_function_check(const octiga_function *function, const octiga_places *places,
                                    const double *values);

/* Refuses `value`, which the function has at place `index`. `demand` says what it must be. */
octiga_status octiga_function_refuse(const octiga_function *function, const octiga_places *places,
                                     int index, double value, const char *demand);

#endif
