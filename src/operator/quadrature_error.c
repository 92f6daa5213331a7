#include "operator/quadrature_error.h"

#include <string.h>

#include "operator/iterator.h"

/* Limits on the suspects of all ranks together, and on the bisections of one element. */
enum { MOST_SUSPECTS = 2048, MOST_FOR_ONE = 512 };

/* Bisection ends at this share of the total in each box. */
static const double accuracy = 1e-4;

/* An ancestor of leaves, an element, or a part of one; with what the rule finds on it. */
typedef struct box {
  octiga_element element;
  octiga_moments moments;
  double measure, square_diameter;
  double width;  /* of the bounds */
  double unseen; /* the most that could be in the integral where the bounds pass the values */
  double error;  /* the estimate by which bisection picks the next box */
  double peak, place[3];
  bool may_jump, may_vanish;
} box;

typedef OCTIGA_ARRAY(box) box_list;

typedef struct error_search {
  const octiga_integrand *integrand;
  octiga_sample *sample;
  double mean, total; /* of |f|, by the rule on the first boxes */
  double least;       /* error for which an element is a suspect */
  double trusted;     /* the integral of |f| outside the suspects, on this rank */
  box_list first, suspects, parts;
} error_search;

static box examine(const error_search *self, const octiga_element *element) {
  octiga_sample *sample = self->sample;
  octiga_sample_element(sample, element);
  const octiga_enclosure enclosure = octiga_sample_enclosure(sample);
  const octiga_bounds bounds = octiga_function_bound(self->integrand->function, &enclosure);
  octiga_range range = bounds.values, seen = {INFINITY, -INFINITY};
  box found = {.element = *element, .may_jump = bounds.may_jump};
  /* The enclosure stops just short of the edges, where a continuous function may reach 0. */
  found.may_vanish = !(range.least > (bounds.may_jump ? 0 : 1e-6 * range.largest));
  if (self->integrand->is_inverted)
    range = (octiga_range){1 / range.largest, 1 / range.least};
  octiga_values values;
  octiga_function_evaluate_unchecked(self->integrand->function, &sample->places, values);
  int peak = 0;
  for (int i = 0; i < sample->places.count; i++) {
    double value = self->integrand->is_inverted ? 1 / values[i] : values[i];
    values[i] = value = isfinite(value) ? value : 0;
    seen = (octiga_range){OCTIGA_MIN(seen.least, value), OCTIGA_MAX(seen.largest, value)};
    peak = fabs(value) > fabs(values[peak]) ? i : peak;
    found.measure += sample->measure[i];
    found.moments.plain += sample->measure[i] * value;
    found.moments.absolute += sample->measure[i] * fabs(value);
    found.moments.square += sample->measure[i] * value * value;
  }
  found.peak = fabs(values[peak]);
  for (int c = 0; c < 3; c++) {
    const double side = enclosure.x[c].largest - enclosure.x[c].least;
    found.place[c] = sample->places.x[c][peak];
    found.square_diameter += side * side;
  }
  /* Unbounded boxes are still told apart by their size. A smooth function's bounds pass its values
   * by about their spread. */
  const double huge = 1e150, spread = seen.largest - seen.least;
  found.width = fmin(range.largest - range.least, huge);
  found.unseen = found.measure * fmax(found.width - 3 * spread, 0);
  return found;
}

/* Whether the rule can do no harm in cells that each have at most `share` of a box. A continuous
 * function that varies by little more than its mean has no room for a feature that matters. */
static bool is_harmless(const error_search *self, const box *part, double share) {
  return (!part->may_jump && part->width <= 2 * self->mean) ||
         part->width * part->measure * share <= self->least;
}

static octiga_status keep_if_suspect(error_search *self, const box *element) {
  if (!is_harmless(self, element, 1))
    return OCTIGA_APPEND(self->suspects, *element);
  self->trusted += element->moments.absolute;
  return OCTIGA_OK;
}

/* A box that several ranks share counts on the one that has its first leaf. */
static bool is_counted_here(const octiga_forest *forest, const octiga_cell *cell) {
  return octiga_forest_owner(forest, cell) == forest->rank;
}

static octiga_cell as_cell(const box *whole) {
  const octiga_element *element = &whole->element;
  return (octiga_cell){.patch = element->patch,
                       .level = OCTIGA_TREE_BITS - __builtin_ctzll((uint64_t)element->size[0]),
                       .x = {element->x[0], element->x[1], element->x[2]}};
}

/* Goes down from a leaf or an ancestor of local leaves, to the elements that are suspects. */
/* NOLINTNEXTLINE(misc-no-recursion): as deep as the trees */
static octiga_status descend(error_search *self, const box *whole) {
  const octiga_space *space = self->sample->space;
  const octiga_forest *forest = space->forest;
  const octiga_cell cell = as_cell(whole);
  if (is_harmless(self, whole,
                  ldexp(1, forest->dimension * OCTIGA_MIN(cell.level - forest->min_level, 0)))) {
    self->trusted += is_counted_here(forest, &cell) ? whole->moments.absolute : 0;
    return OCTIGA_OK;
  }
  octiga_local first = 0, end = 0;
  octiga_forest_find_overlap(forest, &cell, &first, &end);
  if (forest->leaves[first].level == cell.level) {
    for (octiga_iterator at = octiga_iterate_cell(space, first, -1);
         octiga_iterator_next(&at, NULL);) {
      const box element = examine(self, &at.element);
      OCTIGA_TRY(keep_if_suspect(self, &element));
    }
    return OCTIGA_OK;
  }
  for (int k = 0; k < 1 << forest->dimension; k++) {
    const octiga_cell child = octiga_cell_child(&cell, k);
    octiga_forest_find_overlap(forest, &child, &first, &end);
    if (first == end)
      continue;
    const octiga_element element = octiga_whole_cell(&child, -1);
    const box part = examine(self, &element);
    OCTIGA_TRY(descend(self, &part));
  }
  return OCTIGA_OK;
}

/* The first boxes in the cells are the ancestors on a level that has a few hundred. */
static octiga_status examine_ancestors(error_search *self) {
  const octiga_forest *forest = self->sample->space->forest;
  const double trees = octiga_geometry_count_trees(forest->geometry);
  int level = 0;
  while (level < forest->min_level && ldexp(trees, forest->dimension * level) < 256)
    level++;
  for (octiga_local first = 0, end = 0; end < forest->num_local;) {
    const octiga_cell cell =
        octiga_cell_at(forest->leaves[end].patch, forest->leaves[end].x, level);
    const octiga_element element = octiga_whole_cell(&cell, -1);
    OCTIGA_TRY(OCTIGA_APPEND(self->first, examine(self, &element)));
    octiga_forest_find_overlap(forest, &cell, &first, &end);
  }
  return OCTIGA_OK;
}

static octiga_status examine_faces(error_search *self) {
  const octiga_function *where = self->integrand->where;
  for (octiga_iterator at = octiga_iterate_boundary(self->sample->space, self->integrand->parts);
       octiga_iterator_next(&at, NULL);) {
    const box face = examine(self, &at.element);
    const octiga_enclosure enclosure = octiga_sample_enclosure(self->sample);
    const octiga_range holds =
        where ? octiga_function_bound(where, &enclosure).values : (octiga_range){1, 1};
    if (holds.least > 0 || holds.largest < 0)
      OCTIGA_TRY(OCTIGA_APPEND(self->first, face));
  }
  return OCTIGA_OK;
}

/* Collective. False if the function is to be inverted, and may not be positive. */
static bool sum_first_boxes(error_search *self) {
  const octiga_forest *forest = self->sample->space->forest;
  double sums[3] = {0};
  for (const box *at = self->first.data; at < self->first.data + self->first.count; at++) {
    const octiga_cell cell = as_cell(at);
    if (!self->integrand->on_boundary && !is_counted_here(forest, &cell))
      continue;
    sums[0] += at->moments.absolute;
    sums[1] += at->measure;
    sums[2] += at->may_vanish;
  }
  MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPI_DOUBLE, MPI_SUM, forest->comm);
  self->total = sums[0];
  self->mean = sums[1] > 0 ? sums[0] / sums[1] : 0;
  return !self->integrand->is_inverted || sums[2] == 0;
}

static octiga_status list_suspects(error_search *self) {
  for (const box *at = self->first.data; at < self->first.data + self->first.count; at++)
    OCTIGA_TRY(self->integrand->on_boundary ? keep_if_suspect(self, at) : descend(self, at));
  return OCTIGA_OK;
}

/* The binary exponent of the largest error that a box can have, counted from the least double. */
enum { NUM_EXPONENTS = 2100 };

static int find_exponent(const box *suspect) {
  const double error = suspect->width * suspect->measure;
  return error > 0 ? OCTIGA_MIN(ilogb(error), 1024) + 1075 : 0;
}

/* Collective. Of too many suspects, keeps those that can be the most wrong. Returns how many there
 * are on all ranks. */
static double keep_worst(error_search *self) {
  MPI_Comm comm = self->sample->space->forest->comm;
  double count = (double)self->suspects.count, counts[NUM_EXPONENTS] = {0};
  MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_DOUBLE, MPI_SUM, comm);
  if (count <= MOST_SUSPECTS)
    return count;
  for (size_t i = 0; i < self->suspects.count; i++)
    counts[find_exponent(&self->suspects.data[i])]++;
  MPI_Allreduce(MPI_IN_PLACE, counts, NUM_EXPONENTS, MPI_DOUBLE, MPI_SUM, comm);
  int least = 0;
  while (count > MOST_SUSPECTS && count > counts[least])
    count -= counts[least++];
  size_t kept = 0;
  for (size_t i = 0; i < self->suspects.count; i++)
    if (find_exponent(&self->suspects.data[i]) >= least)
      self->suspects.data[kept++] = self->suspects.data[i];
    else
      self->trusted += self->suspects.data[i].moments.absolute;
  self->suspects.count = kept;
  return count;
}

/* Halves a box in the direction that tells the most, and of equal ones in the longest. So a thin
 * layer costs few boxes. False if it is too small. */
static bool bisect(const error_search *self, const box *whole, box halves[2]) {
  const octiga_element *element = &whole->element;
  double best = -1, disagreement = 0;
  octiga_coordinate longest = 0;
  for (int j = 0; j < self->sample->space->forest->dimension; j++) {
    if (element->size[j] < 2 || (element->face >= 0 && j == element->face / 2))
      continue;
    octiga_element half = *element;
    half.size[j] /= 2;
    const box lower = examine(self, &half);
    half.x[j] += half.size[j];
    const box upper = examine(self, &half);
    const double change = fabs(lower.moments.plain + upper.moments.plain - whole->moments.plain),
                 gain = change + fmax(0.75 * whole->unseen - lower.unseen - upper.unseen, 0);
    disagreement = fmax(disagreement, change);
    if (gain > 1.7 * best || (1.7 * gain >= best && element->size[j] > longest)) {
      best = gain;
      longest = element->size[j];
      halves[0] = lower;
      halves[1] = upper;
    }
  }
  for (int k = 0; longest > 0 && k < 2; k++)
    halves[k].error = fmax(halves[k].unseen, halves[k].width > 0 ? disagreement / 2 : 0);
  return longest > 0;
}

/* `parts` has room for the halves of all bisections. */
static octiga_element_error integrate(const error_search *self, const box *element,
                                      int bisections) {
  box *parts = self->parts.data;
  parts[0] = *element;
  parts[0].error = INFINITY;
  int count = 1;
  for (int k = 0; k < bisections; k++) {
    box *worst = parts;
    double absolute = 0;
    for (box *at = parts; at < parts + count; at++) {
      worst = at->error > worst->error ? at : worst;
      absolute += at->moments.absolute;
    }
    if (worst->error <= accuracy * fmax(self->total, absolute))
      break;
    box halves[2];
    worst->error = 0;
    if (bisect(self, worst, halves)) {
      *worst = halves[0];
      parts[count++] = halves[1];
    }
  }
  octiga_element_error error = {.cell = element->element.cell,
                                .by_rule = element->moments,
                                .square_diameter = element->square_diameter};
  const box *highest = parts;
  for (const box *at = parts; at < parts + count; at++) {
    error.by_bisection.plain += at->moments.plain;
    error.by_bisection.absolute += at->moments.absolute;
    error.by_bisection.square += at->moments.square;
    highest = at->peak > highest->peak ? at : highest;
  }
  memcpy(error.place, highest->place, sizeof error.place);
  return error;
}

static octiga_status integrate_suspects(error_search *self, int bisections,
                                        octiga_quadrature_error *error) {
  error->total = self->trusted;
  OCTIGA_TRY(OCTIGA_RESERVE(self->parts, self->suspects.count > 0 ? bisections + 1 : 1));
  for (size_t i = 0; i < self->suspects.count; i++) {
    OCTIGA_TRY(
        OCTIGA_APPEND(error->elements, integrate(self, &self->suspects.data[i], bisections)));
    error->total += error->elements.data[i].by_bisection.absolute;
  }
  return OCTIGA_OK;
}

static octiga_status search(error_search *self, const octiga_space *space, double share,
                            int most_bisections, octiga_quadrature_error *error) {
  MPI_Comm comm = space->forest->comm;
  octiga_status status = octiga_sample_create(space, OCTIGA_QUADRATURE_FORM, 1, &self->sample);
  if (status == OCTIGA_OK)
    status = self->integrand->on_boundary ? examine_faces(self) : examine_ancestors(self);
  OCTIGA_TRY(octiga_agree(comm, status));
  if (!sum_first_boxes(self))
    return OCTIGA_OK;
  self->least = share * self->total;
  OCTIGA_TRY(octiga_agree(comm, list_suspects(self)));
  const double bisections = fmin(floor(most_bisections / fmax(keep_worst(self), 1)), MOST_FOR_ONE);
  OCTIGA_TRY(octiga_agree(comm, integrate_suspects(self, (int)bisections, error)));
  MPI_Allreduce(MPI_IN_PLACE, &error->total, 1, MPI_DOUBLE, MPI_SUM, comm);
  return OCTIGA_OK;
}

octiga_status octiga_quadrature_error_find(const octiga_space *space,
                                           const octiga_integrand *integrand, double share,
                                           int most_bisections, octiga_quadrature_error *error) {
  *error = (octiga_quadrature_error){0};
  error_search self = {.integrand = integrand};
  const octiga_status status = search(&self, space, share, most_bisections, error);
  octiga_sample_destroy(self.sample);
  free(self.first.data);
  free(self.suspects.data);
  free(self.parts.data);
  return status;
}
