/* The operations of expressions on intervals. Ends are rounded to nearest, which is enough to tell
 * where a function may be large. */
#include "case/operations.h"

#include <math.h>

#include "base/function.h"

static const octiga_range everything = {-INFINITY, INFINITY};

static octiga_range between(double a, double b) {
  return isnan(a) || isnan(b) ? everything : (octiga_range){fmin(a, b), fmax(a, b)};
}

static octiga_range join(octiga_range a, octiga_range b) {
  return (octiga_range){fmin(a.least, b.least), fmax(a.largest, b.largest)};
}

static bool holds_zero(octiga_range a) {
  return a.least <= 0 && a.largest >= 0;
}

static octiga_range absolute(octiga_range a) {
  const octiga_range ends = between(fabs(a.least), fabs(a.largest));
  return (octiga_range){holds_zero(a) ? 0 : ends.least, ends.largest};
}

/* An infinite end stands for large finite numbers, so 0 times it is 0. */
static double times(double a, double b) {
  return a == 0 || b == 0 ? 0 : a * b;
}

static octiga_range multiply(octiga_range a, octiga_range b) {
  return join(between(times(a.least, b.least), times(a.least, b.largest)),
              between(times(a.largest, b.least), times(a.largest, b.largest)));
}

static octiga_range invert(octiga_range a) {
  if (a.least < 0 && a.largest > 0)
    return everything;
  return between(a.least == 0 ? INFINITY : 1 / a.least, a.largest == 0 ? -INFINITY : 1 / a.largest);
}

/* Of a function that is monotone from `least` to `most`, and not defined outside. */
static octiga_range monotone(double (*function)(double), octiga_range a, double least,
                             double most) {
  return between(function(fmin(fmax(a.least, least), most)),
                 function(fmin(fmax(a.largest, least), most)));
}

/* Whether `a` holds `at` plus a multiple of `period`. */
static bool holds_phase(octiga_range a, double at, double period) {
  return !(a.largest - a.least < period) ||
         ceil((a.least - at) / period) <= floor((a.largest - at) / period);
}

/* Of the sine or the cosine, which is 1 at `crest`. */
static octiga_range oscillate(double (*function)(double), octiga_range a, double crest) {
  const octiga_range ends = between(function(a.least), function(a.largest));
  return (octiga_range){holds_phase(a, crest + OCTIGA_PI, 2 * OCTIGA_PI) ? -1 : ends.least,
                        holds_phase(a, crest, 2 * OCTIGA_PI) ? 1 : ends.largest};
}

static octiga_range power(octiga_range a, octiga_range b) {
  const double n = b.least;
  if (n == b.largest && n == floor(n)) {
    const octiga_range base = fmod(n, 2) == 0 ? absolute(a) : a,
                       raised = between(pow(base.least, fabs(n)), pow(base.largest, fabs(n)));
    return n < 0 ? invert(raised) : raised;
  }
  const double lower = fmax(a.least, 0), upper = fmax(a.largest, 0);
  return join(between(pow(lower, b.least), pow(lower, b.largest)),
              between(pow(upper, b.least), pow(upper, b.largest)));
}

static octiga_range angle(octiga_range y, octiga_range x, bool *may_jump) {
  if (holds_zero(y) && x.least <= 0) {
    *may_jump = true;
    return (octiga_range){-OCTIGA_PI, OCTIGA_PI};
  }
  return join(between(atan2(y.least, x.least), atan2(y.least, x.largest)),
              between(atan2(y.largest, x.least), atan2(y.largest, x.largest)));
}

/* Of a function whose values are whole numbers. */
static octiga_range steps(double lower, double upper, bool *may_jump) {
  *may_jump = *may_jump || lower != upper;
  return (octiga_range){lower, upper};
}

static bool may_hold(octiga_range a) {
  return a.least != 0 || a.largest != 0;
}

static octiga_range apply(octiga_operation operation, octiga_range a, octiga_range b,
                          octiga_range c, bool *may_jump) {
#define CALL(name) [OCTIGA_DO_##name] = (name),
  static double (*const functions[OCTIGA_NUM_OPERATIONS])(double) = {OCTIGA_LIBM_FUNCTIONS(CALL)};
  const bool are_equal = a.least == b.largest && a.largest == b.least,
             may_equal = a.least <= b.largest && a.largest >= b.least;
  switch (operation) {
  case OCTIGA_DO_add:
    return between(a.least + b.least, a.largest + b.largest);
  case OCTIGA_DO_subtract:
    return between(a.least - b.largest, a.largest - b.least);
  case OCTIGA_DO_multiply:
    return multiply(a, b);
  case OCTIGA_DO_divide:
    return multiply(a, invert(b));
  case OCTIGA_DO_negate:
    return between(-a.least, -a.largest);
  case OCTIGA_DO_less:
    return steps(a.largest < b.least, a.least < b.largest, may_jump);
  case OCTIGA_DO_at_most:
    return steps(a.largest <= b.least, a.least <= b.largest, may_jump);
  case OCTIGA_DO_greater:
    return steps(a.least > b.largest, a.largest > b.least, may_jump);
  case OCTIGA_DO_at_least:
    return steps(a.least >= b.largest, a.largest >= b.least, may_jump);
  case OCTIGA_DO_equal:
    return steps(are_equal, may_equal, may_jump);
  case OCTIGA_DO_unequal:
    return steps(!may_equal, !are_equal, may_jump);
  case OCTIGA_DO_both:
    return steps(!holds_zero(a) && !holds_zero(b), may_hold(a) && may_hold(b), may_jump);
  case OCTIGA_DO_either:
    return steps(!holds_zero(a) || !holds_zero(b), may_hold(a) || may_hold(b), may_jump);
  case OCTIGA_DO_choose:
    *may_jump = *may_jump || (holds_zero(a) && may_hold(a));
    return !holds_zero(a) ? b : !may_hold(a) ? c : join(b, c);
  case OCTIGA_DO_floor:
    return steps(floor(a.least), floor(a.largest), may_jump);
  case OCTIGA_DO_ceil:
    return steps(ceil(a.least), ceil(a.largest), may_jump);
  case OCTIGA_DO_sign:
    return steps((a.least > 0) - (a.least < 0), (a.largest > 0) - (a.largest < 0), may_jump);
  case OCTIGA_DO_abs:
    return absolute(a);
  case OCTIGA_DO_min:
    return between(fmin(a.least, b.least), fmin(a.largest, b.largest));
  case OCTIGA_DO_max:
    return between(fmax(a.least, b.least), fmax(a.largest, b.largest));
  case OCTIGA_DO_pow:
    return power(a, b);
  case OCTIGA_DO_atan2:
    return angle(a, b, may_jump);
  case OCTIGA_DO_sin:
    return oscillate(sin, a, OCTIGA_PI / 2);
  case OCTIGA_DO_cos:
    return oscillate(cos, a, 0);
  case OCTIGA_DO_tan:
    return holds_phase(a, OCTIGA_PI / 2, OCTIGA_PI) ? everything
                                                    : between(tan(a.least), tan(a.largest));
  case OCTIGA_DO_cosh:
    return monotone(cosh, absolute(a), 0, INFINITY);
  case OCTIGA_DO_sqrt:
    return monotone(sqrt, a, 0, INFINITY);
  case OCTIGA_DO_log:
  case OCTIGA_DO_log2:
  case OCTIGA_DO_log10:
    return monotone(functions[operation], a, 0, INFINITY);
  case OCTIGA_DO_asin:
  case OCTIGA_DO_acos:
  case OCTIGA_DO_atanh:
    return monotone(functions[operation], a, -1, 1);
  case OCTIGA_DO_acosh:
    return monotone(acosh, a, 1, INFINITY);
  case OCTIGA_DO_atan:
  case OCTIGA_DO_sinh:
  case OCTIGA_DO_tanh:
  case OCTIGA_DO_asinh:
  case OCTIGA_DO_exp:
  case OCTIGA_DO_erf:
    return monotone(functions[operation], a, -INFINITY, INFINITY);
  case OCTIGA_NUM_OPERATIONS:
    break;
  }
  return everything;
}

bool octiga_interpret_intervals(const octiga_instruction *instructions, int count) {
  bool may_jump = false;
  for (const octiga_instruction *at = instructions; at < instructions + count; at++) {
    octiga_range operands[3];
    for (int k = 0; k < 3; k++)
      operands[k] = between(at->operands[k][0], at->operands[k][1]);
    if (at->operation == OCTIGA_DO_multiply && at->operands[0] == at->operands[1])
      operands[0] = operands[1] = absolute(operands[0]); /* a square is not negative */
    const octiga_range result =
        apply(at->operation, operands[0], operands[1], operands[2], &may_jump);
    at->result[0] = result.least;
    at->result[1] = result.largest;
  }
  return may_jump;
}
