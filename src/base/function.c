#include "base/function.h"

#include <math.h>

void octiga_function_evaluate_unchecked(const octiga_function *function,
                                        const octiga_places *places, double *values) {
  if (function->evaluate) {
    function->evaluate(function->context, places, values);
    return;
  }
  octiga_array_fill(places->count, function->constant, values);
}

octiga_status octiga_function_refuse(const octiga_function *function, const octiga_places *places,
                                     int index, double value, const char *demand) {
  char text[32] = "NaN";
  if (!isnan(value))
    (void)snprintf(text, sizeof text, "%g", value);
  return OCTIGA_REFUSE("%s is %s at (%g, %g, %g); it must be %s", function->origin, text,
                       places->x[0][index], places->x[1][index], places->x[2][index], demand);
}

octiga_status octiga_function_evaluate(const octiga_function *function, const octiga_places *places,
                                       double *values) {
  octiga_function_evaluate_unchecked(function, places, values);
  return !function->evaluate && isfinite(function->constant)
             ? OCTIGA_OK
             : octiga_function_check(function, places, values);
}

octiga_status octiga_function_check(const octiga_function *function, const octiga_places *places,
                                    const double *values) {
  /* 0 * value is 0 if the value is finite, and else NaN. So a sum checks many values without a
   * branch, and the search below starts from the first value only if one is bad. */
  octiga_two sums[4] = {{0}};
  int checked = 0;
  for (; checked + 8 <= places->count; checked += 8)
    _Pragma("GCC unroll 4") for (int k = 0; k < 4; k++) sums[k] +=
        0 * OCTIGA_TWO(values + checked + 2 * k);
  const octiga_two sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  checked = sum[0] + sum[1] == 0 ? checked : 0;
  for (int i = checked; i < places->count; i++)
    if (!isfinite(values[i]))
      return octiga_function_refuse(function, places, i, values[i], "a finite number");
  return OCTIGA_OK;
}

octiga_bounds octiga_function_bound(const octiga_function *function, const octiga_enclosure *box) {
  if (function->bound)
    return function->bound(function->context, box);
  return function->evaluate ? (octiga_bounds){{-INFINITY, INFINITY}, true}
                            : (octiga_bounds){{function->constant, function->constant}, false};
}
