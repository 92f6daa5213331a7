#include "spline/rule.h"

#include <math.h>

#include "base/types.h"

static void legendre(int degree, double x, double *value, double *slope) {
  double previous = 0, current = 1;
  for (int k = 1; k <= degree; k++) {
    const double next = ((2 * k - 1) * x * current - (k - 1) * previous) / k;
    previous = current;
    current = next;
  }
  *value = current;
  *slope = degree * (previous - x * current) / (1 - x * x);
}

octiga_rule octiga_rule_gauss(int count) {
  enum { NEWTON_STEPS = 8 }; /* from a guess that has two digits */
  octiga_rule rule = {.count = count};
  for (int i = 0; i < count; i++) {
    double x = cos(OCTIGA_PI * (i + 0.75) / (count + 0.5)), value = 0, slope = 1;
    for (int step = 0; step < NEWTON_STEPS; step++) {
      legendre(count, x, &value, &slope);
      x -= value / slope;
    }
    rule.points[i] = (1 - x) / 2;
    rule.weights[i] = 1 / ((1 - x * x) * slope * slope);
  }
  return rule;
}

octiga_rule octiga_rule_trapezoidal(int count) {
  octiga_rule rule = {.count = count};
  for (int i = 0; i < count; i++) {
    rule.points[i] = (double)i / (count - 1);
    rule.weights[i] = (i == 0 || i == count - 1 ? 0.5 : 1) / (count - 1);
  }
  return rule;
}

octiga_rule octiga_rule_point(double point) {
  return (octiga_rule){.count = 1, .points = {point}, .weights = {1}};
}

double octiga_rule_lagrange_derivative(const octiga_rule *rule, int from, int at) {
  const double *points = rule->points;
  double slope = from == at ? 0 : 1 / (points[from] - points[at]);
  for (int other = 0; other < rule->count; other++) {
    if (other == from || other == at)
      continue;
    if (from == at)
      slope += 1 / (points[at] - points[other]);
    else
      slope *= (points[at] - points[other]) / (points[from] - points[other]);
  }
  return slope;
}

octiga_rule octiga_rule_lobatto(int count) {
  const double root = sqrt(7), five = sqrt(3.0 / 7) / 2;
  const double outer = sqrt((7 + 2 * root) / 21) / 2, inner = sqrt((7 - 2 * root) / 21) / 2;
  if (count == 5)
    return (octiga_rule){5,
                         {0, 0.5 - five, 0.5, 0.5 + five, 1},
                         {1.0 / 20, 49.0 / 180, 16.0 / 45, 49.0 / 180, 1.0 / 20}};
  return (octiga_rule){
      6,
      {0, 0.5 - outer, 0.5 - inner, 0.5 + inner, 0.5 + outer, 1},
      {1.0 / 30, (14 - root) / 60, (14 + root) / 60, (14 + root) / 60, (14 - root) / 60, 1.0 / 30}};
}

/* The lower half of each rule, which solves the equations of exactness. */
octiga_rule octiga_rule_two_cells(int p) {
  static const double halves[4][2][4] = {
      {{0.10566243270259356, 0.39433756729740644}, {0.25, 0.25}},
      {{0.061257411327720689, 0.27207592200561265, 0.5},
       {0.15100871440728617, 0.24250980411123235, 0.21296296296296297}},
      {{0.036497012036574863, 0.17350188301917593, 0.35250110494424919, 0.5},
       {0.091428507078276017, 0.17148788623463365, 0.17208360668709033, 0.13}},
      {{0.025846155290435466, 0.12723507865272088, 0.27628538802507996, 0.42961340695953798},
       {0.065279315650771233, 0.1320974008003348, 0.15824182852776322, 0.14438145502113073}}};
  octiga_rule rule = {.count = octiga_rule_two_cells_count(p)};
  for (int i = 0; 2 * i < rule.count; i++) {
    rule.points[i] = halves[p - 2][0][i];
    rule.points[rule.count - 1 - i] = 1 - rule.points[i];
    rule.weights[i] = rule.weights[rule.count - 1 - i] = halves[p - 2][1][i];
  }
  return rule;
}
