#include "physics/face_cutter.h"

#include <float.h>
#include <string.h>

#include "geometry/vector.h"
#include "operator/limit.h"

enum {
  LINE_SAMPLES = 7, /* both numbers are odd, so that the middle is a sample */
  BOX_SAMPLES = 5,  /* in each direction */
  MOST_SAMPLES = BOX_SAMPLES * BOX_SAMPLES,
  OUTER_POINTS = 6,     /* they give the area of half a disc to 0.3% */
  MOST_LEVEL_SETS = 64, /* that may have roots on one face */
  LINE_DEPTH = 10,
  BOX_DEPTH = 20,
  CORNER_DEPTH = 5,   /* how often a box is split at a corner of a region that its lines see */
  MOST_GRIDS = 50000, /* on one face */
  MOST_PEAKS = 4000 /* how often interval arithmetic alone may ask for finer samples on one face */
};

/* Samples keep this share of a box's size from its edges. So a region that ends on a line of the
 * mesh, or a tolerance away from one as in x < 1e-9, cuts no face. */
static const double margin = 1e-5;
/* A shorter share of a line is no region, but round-off between two roots that are the same. */
static const double least_length = 1e-7;

/* Where the samples are, in units of their mean spacing. They are uneven, so that a periodic
 * function cannot look smooth at them. */
static const double line_samples[LINE_SAMPLES] = {0, 1.131, 1.893, 3, 4.173, 4.929, 6},
                    box_samples[BOX_SAMPLES] = {0, 1.131, 2, 2.827, 4};

static const double *sample_positions(int count) {
  return count == BOX_SAMPLES ? box_samples : line_samples;
}

/* A condition with a `where` that may hold on the face. */
typedef struct face_candidate {
  int entry;
  const octiga_function *where;
  bool reads_inside; /* it is evaluated a step inside the cell */
} face_candidate;

typedef struct face_level_set {
  const octiga_function *function;
  bool reads_inside;
} face_level_set;

/* What is the same throughout a region. */
typedef struct point_state {
  int entry;
  uint64_t signs; /* a bit for each level set function that is positive */
} point_state;

/* A stretch of a line, which goes on to the start of the next. */
typedef struct line_run {
  double start;
  point_state state;
} line_run;

/* Coordinates are the cell's along the face's two directions, from 0 to 1. A face in 2D has only
 * the first. */
typedef struct face_box {
  double lower[2], size;
  int depth, corner_depth;
} face_box;

typedef struct face_line {
  int direction;
  double across; /* the other coordinate */
  double lower, size;
} face_line;

typedef struct octiga_face_search {
  octiga_rule outer_rule;
  int8_t *is_slit;  /* for each side of each patch: 1 or -1, and 0 until it is known */
  double round_off; /* of a coordinate */

  /* Of the current face. */
  octiga_element element;
  int axes[2];
  OCTIGA_ARRAY(face_candidate) candidates; /* the last condition first */
  int default_entry;                       /* where none of these holds */
  int num_level_sets, num_grids, num_peaks;
  face_level_set level_sets[MOST_LEVEL_SETS];
  double centre[6]; /* its position and its normal */
  OCTIGA_ARRAY(face_box) boxes;

  /* Of the last grid of samples. */
  octiga_places places[2]; /* on the face, and a step inside */
  octiga_values on_face[6], inside[3];
  point_state states[MOST_SAMPLES];
  double values[MOST_LEVEL_SETS][MOST_SAMPLES];

  OCTIGA_ARRAY(line_run) runs; /* of the last line */
  OCTIGA_ARRAY(double) breaks; /* of the current box's outer direction */
  uint64_t found;              /* the level set functions that have shown a root in that box */
} octiga_face_search;

octiga_status octiga_face_cutter_init(octiga_face_cutter *cutter, const octiga_space *space) {
  *cutter = (octiga_face_cutter){0};
  OCTIGA_TRY(octiga_sample_create(space, OCTIGA_QUADRATURE_FORM, 1, &cutter->sample));
  OCTIGA_TRY(OCTIGA_ALLOCATE(cutter->search, 1));
  cutter->search->outer_rule = octiga_rule_gauss(OUTER_POINTS);
  cutter->search->round_off = 16 * DBL_EPSILON * octiga_sample_extent(cutter->sample);
  return OCTIGA_ALLOCATE(cutter->search->is_slit, 6 * space->forest->geometry->num_patches);
}

void octiga_face_cutter_release(octiga_face_cutter *cutter) {
  octiga_face_search *search = cutter->search;
  if (search) {
    free(search->is_slit);
    free(search->candidates.data);
    free(search->boxes.data);
    free(search->runs.data);
    free(search->breaks.data);
  }
  free(search);
  free(cutter->regions.data);
  octiga_sample_destroy(cutter->sample);
}

/* Samples. */

static void space_samples(octiga_rule *rule, int count, double lower, double upper) {
  rule->count = count;
  for (int i = 0; i < count; i++) {
    rule->points[i] =
        count == 1 ? lower : lower + (upper - lower) * sample_positions(count)[i] / (count - 1);
    rule->weights[i] = 1;
  }
}

/* Moves the sample to a grid, with `counts` points from `lower` to `upper`. */
static void move_to_grid(octiga_face_cutter *self, const int counts[2], const double lower[2],
                         const double upper[2]) {
  octiga_face_search *search = self->search;
  octiga_rule rules[3];
  for (int k = 0; k < 2; k++)
    space_samples(&rules[search->axes[k]], counts[k], lower[k], upper[k]);
  octiga_sample_rules(self->sample, &search->element, rules);
  search->num_grids++;
}

static void move_to_box(octiga_face_cutter *self, const face_box *box) {
  const bool is_solid = self->sample->space->forest->dimension == 3;
  const double gap = margin * box->size, reach = box->size - gap;
  move_to_grid(self,
               (const int[2]){is_solid ? BOX_SAMPLES : LINE_SAMPLES, is_solid ? BOX_SAMPLES : 1},
               (const double[2]){box->lower[0] + gap, box->lower[1] + gap},
               (const double[2]){box->lower[0] + reach, box->lower[1] + reach});
}

/* Sets the places from the sample. What differs from the centre's only by round-off is made equal
 * to it, so that x >= 1 or ny == 0 has one value on a plane face. */
static void set_places(octiga_face_cutter *self, bool with_inside) {
  octiga_face_search *search = self->search;
  const octiga_places *given = &self->sample->places;
  search->places[0] = *given;
  for (int k = 0; k < 6; k++) {
    const double *from = k < 3 ? given->x[k] : given->normal[k - 3], centre = search->centre[k],
                 round_off = k < 3 ? search->round_off : 1e-11;
    for (int i = 0; i < given->count; i++)
      search->on_face[k][i] = fabs(from[i] - centre) <= round_off ? centre : from[i];
    *(k < 3 ? &search->places[0].x[k] : &search->places[0].normal[k - 3]) = search->on_face[k];
  }
  if (with_inside)
    search->places[1] =
        octiga_move_inwards(self->sample, search->places, OCTIGA_INWARD_STEP, 1, search->inside);
}

static octiga_status find_entries(octiga_face_search *search) {
  const int count = search->places->count;
  for (int i = 0; i < count; i++)
    search->states[i] = (point_state){search->default_entry, 0};
  for (size_t k = 0; k < search->candidates.count; k++) {
    const face_candidate *candidate = &search->candidates.data[k];
    const octiga_places *places = &search->places[candidate->reads_inside];
    double values[MOST_SAMPLES];
    octiga_function_evaluate_unchecked(candidate->where, places, values);
    for (int i = 0; i < count; i++) {
      if (search->states[i].entry > candidate->entry || values[i] == 0)
        continue;
      if (!isfinite(values[i]))
        return octiga_function_refuse(candidate->where, places, i, values[i], "a finite number");
      search->states[i].entry = candidate->entry;
    }
  }
  return OCTIGA_OK;
}

/* Sets the states and the level sets' values at the sample's points. */
static octiga_status read_grid(octiga_face_cutter *self) {
  octiga_face_search *search = self->search;
  bool with_inside = false;
  for (size_t k = 0; k < search->candidates.count; k++)
    with_inside = with_inside || search->candidates.data[k].reads_inside;
  set_places(self, with_inside);
  OCTIGA_TRY(find_entries(search));
  for (int k = 0; k < search->num_level_sets; k++) {
    const face_level_set *level_set = &search->level_sets[k];
    octiga_function_evaluate_unchecked(level_set->function,
                                       &search->places[level_set->reads_inside], search->values[k]);
    for (int i = 0; i < search->places->count; i++)
      search->states[i].signs |= (uint64_t)(search->values[k][i] > 0) << k;
  }
  return OCTIGA_OK;
}

/* The divided difference up to sample `place` of a row of `count`, whose value is at `value`. */
static double find_slope(int count, int place, const double *value, int stride) {
  const double *positions = sample_positions(count);
  return (value[0] - value[-stride]) / (positions[place] - positions[place - 1]);
}

/* How a function varies over a box's grid. */
typedef struct grid_variation {
  bool may_have_root;
  double total[2]; /* the sum of the sizes of its differences in each direction */
  /* It falls to 0 at an edge that lines in that direction end on, and has no room for another root:
   * it is nearly linear, or the same on all those lines. */
  bool has_root_on_edge[2];
} grid_variation;

static grid_variation measure_variation(int count, const double *values) {
  const int side = count == MOST_SAMPLES ? BOX_SAMPLES : count;
  grid_variation variation = {0};
  double least = INFINITY, curvature = 0,
         slopes[2][2] = {{INFINITY, -INFINITY}, {INFINITY, -INFINITY}};
  for (int i = 0; i < count; i++) {
    variation.may_have_root |= (values[i] > 0) != (values[0] > 0);
    least = OCTIGA_MIN(least, fabs(values[i]));
    for (int k = 0, stride = 1; stride < count; k++, stride *= side) {
      const int place = i / stride % side;
      if (place == 0)
        continue;
      const double slope = find_slope(side, place, &values[i], stride);
      variation.total[k] += fabs(slope);
      slopes[k][0] = OCTIGA_MIN(slopes[k][0], slope);
      slopes[k][1] = OCTIGA_MAX(slopes[k][1], slope);
      if (place > 1)
        curvature = OCTIGA_MAX(
            curvature, fabs(slope - find_slope(side, place - 1, &values[i - stride], stride)));
    }
  }
  variation.may_have_root |= least < 2 * curvature;
  for (int k = 0; k < 2; k++) {
    const double flattest = OCTIGA_MAX(slopes[k][0], -slopes[k][1]);
    variation.has_root_on_edge[k] =
        least < 20 * margin * flattest &&
        (flattest > 4 * curvature || variation.total[1 - k] < 1e-9 * variation.total[k]);
  }
  return variation;
}

/* A box round the part of the face between `count` places, from `first` on. */
static octiga_enclosure enclose_places(const octiga_face_cutter *self, const octiga_places *places,
                                       int first, int count) {
  octiga_enclosure box = {.patch = places->patch};
  double size = 0;
  for (int c = 0; c < 3; c++) {
    box.x[c] = box.normal[c] = (octiga_range){INFINITY, -INFINITY};
    octiga_range_widen(&box.x[c], count, places->x[c] + first);
    octiga_range_widen(&box.normal[c], count, places->normal[c] + first);
    size = OCTIGA_MAX(size, box.x[c].largest - box.x[c].least);
  }
  /* A curved face bulges between its samples. */
  for (int c = 0; !self->sample->is_affine && c < 3; c++)
    if (box.x[c].least < box.x[c].largest)
      box.x[c] = (octiga_range){box.x[c].least - 0.1 * size, box.x[c].largest + 0.1 * size};
  return box;
}

/* The range of a function at the corners of a box. */
static octiga_range sample_corners(const octiga_function *function, const octiga_enclosure *box) {
  double x[3][8], normal[3][8], values[8];
  for (int c = 0; c < 3; c++)
    for (int i = 0; i < 8; i++) {
      x[c][i] = i >> c & 1 ? box->x[c].largest : box->x[c].least;
      normal[c][i] = i >> c & 1 ? box->normal[c].largest : box->normal[c].least;
    }
  const octiga_places corners = {
      8, {x[0], x[1], x[2]}, {normal[0], normal[1], normal[2]}, box->patch};
  octiga_function_evaluate_unchecked(function, &corners, values);
  octiga_range range = {INFINITY, -INFINITY};
  octiga_range_widen(&range, 8, values);
  return range;
}

/* Whether a narrow peak between `count` of the last samples, from `first` on, may reach 0: interval
 * arithmetic allows that, and a far wider range than they show. A bound is wide without a peak at a
 * jump, or if the box leaves a curved face, which the values at its corners then show. */
static bool may_hide_peak(octiga_face_cutter *self, const face_level_set *level_set,
                          const double *values, int first, int count) {
  octiga_face_search *search = self->search;
  if (search->num_peaks >= MOST_PEAKS)
    return false;
  const octiga_enclosure box =
      enclose_places(self, &search->places[level_set->reads_inside], first, count);
  const octiga_bounds bounds = octiga_function_bound(level_set->function, &box);
  if (bounds.may_jump || !(bounds.values.least < 0 && bounds.values.largest > 0))
    return false;
  octiga_range seen = sample_corners(level_set->function, &box);
  octiga_range_widen(&seen, count, values + first);
  const bool may_hide =
      bounds.values.largest - bounds.values.least > 2 * (seen.largest - seen.least);
  search->num_peaks += may_hide;
  return may_hide;
}

/* Lines. */

static bool is_same_state(point_state a, point_state b) {
  return a.entry == b.entry && a.signs == b.signs;
}

static octiga_status add_run(octiga_face_search *search, const face_line *line, line_run run) {
  if (search->runs.count > 0) {
    const line_run *last = &search->runs.data[search->runs.count - 1];
    if (is_same_state(last->state, run.state))
      return OCTIGA_OK;
    search->found |= last->state.signs ^ run.state.signs;
    if (run.start - last->start < least_length * line->size) {
      run.start = last->start;
      if (--search->runs.count > 0 && is_same_state(last[-1].state, run.state))
        return OCTIGA_OK;
    }
  }
  return OCTIGA_APPEND(search->runs, run);
}

/* What lies between two neighbouring samples of a line. */
typedef struct line_gap {
  point_state end;
  double change;       /* where the state becomes `end`, as a share of the gap */
  uint64_t near_zero;  /* the level set functions that may have a root in it */
  bool needs_scanning; /* `change` is only a guess */
} line_gap;

/* `length` is about the gap's, as a share of the line's. */
static line_gap inspect_gap(octiga_face_cutter *self, int g, double length) {
  const octiga_face_search *search = self->search;
  const point_state start = search->states[g];
  line_gap gap = {.end = search->states[g + 1], .change = 0.5};
  uint64_t linear = 0;
  for (int k = 0; k < search->num_level_sets; k++) {
    const double *values = search->values[k], a = values[g], b = values[g + 1];
    double curvature = 0;
    for (int i = OCTIGA_MAX(g, 1); i <= OCTIGA_MIN(g + 1, LINE_SAMPLES - 2); i++)
      curvature = OCTIGA_MAX(curvature, fabs(find_slope(LINE_SAMPLES, i + 1, &values[i + 1], 1) -
                                             find_slope(LINE_SAMPLES, i, &values[i], 1)));
    const bool crosses = (a > 0) != (b > 0);
    if (crosses || OCTIGA_MIN(fabs(a), fabs(b)) < 1.5 * curvature)
      gap.near_zero |= (uint64_t)1 << k;
    if (!crosses || !isfinite(b - a) || !(curvature * length < 1e-8 * fabs(b - a)))
      continue;
    /* Functions with the same root, such as those of x < 1 and x > 1, are taken together. */
    if (!linear)
      gap.change = a / (a - b);
    if (fabs(a / (a - b) - gap.change) * length < least_length)
      linear |= (uint64_t)1 << k;
  }
  gap.needs_scanning = gap.near_zero != linear || (!linear && start.entry != gap.end.entry);
  for (int k = 0; !gap.needs_scanning && k < search->num_level_sets; k++)
    gap.needs_scanning =
        !(linear >> k & 1) && may_hide_peak(self, &search->level_sets[k], search->values[k], g, 2);
  return gap;
}

/* NOLINTNEXTLINE(misc-no-recursion): at most LINE_DEPTH deep */
static octiga_status scan_interval(octiga_face_cutter *self, const face_line *line, double lower,
                                   double upper, int depth) {
  octiga_face_search *search = self->search;
  int counts[2] = {1, 1};
  double from[2] = {line->across, line->across};
  counts[line->direction] = LINE_SAMPLES;
  from[line->direction] = lower;
  move_to_grid(self, counts, from, (const double[2]){upper, upper});
  OCTIGA_TRY(read_grid(self));
  if (depth == 0)
    OCTIGA_TRY(add_run(search, line, (line_run){line->lower, search->states[0]}));
  const double spacing = (upper - lower) / (LINE_SAMPLES - 1);
  line_gap gaps[LINE_SAMPLES - 1];
  for (int g = 0; g < LINE_SAMPLES - 1; g++)
    gaps[g] = inspect_gap(self, g, spacing / line->size);
  for (int g = 0; g < LINE_SAMPLES - 1; g++) {
    const double start = lower + line_samples[g] * spacing,
                 length = (line_samples[g + 1] - line_samples[g]) * spacing;
    if (gaps[g].needs_scanning && depth + 1 < LINE_DEPTH && search->num_grids < MOST_GRIDS) {
      OCTIGA_TRY(scan_interval(self, line, start, start + length, depth + 1));
      continue;
    }
    search->found |= gaps[g].near_zero;
    OCTIGA_TRY(add_run(search, line, (line_run){start + gaps[g].change * length, gaps[g].end}));
  }
  return OCTIGA_OK;
}

/* Sets the runs of a line through a box. */
static octiga_status scan_line(octiga_face_cutter *self, const face_box *box, int direction,
                               double across) {
  const face_line line = {direction, across, box->lower[direction], box->size};
  self->search->runs.count = 0;
  return scan_interval(self, &line, line.lower + margin * line.size,
                       line.lower + (1 - margin) * line.size, 0);
}

/* Regions. */

static octiga_status add_box(octiga_face_cutter *self, const face_box *box, int entry) {
  octiga_face_region region = {entry, {.weight = 1}};
  for (int k = 0; k < 2; k++) {
    region.piece.lower[self->search->axes[k]] = box->lower[k];
    region.piece.size[self->search->axes[k]] = box->size;
  }
  return OCTIGA_APPEND(self->regions, region);
}

static double find_run_end(const octiga_face_search *search, const face_box *box, int direction,
                           size_t run) {
  return run + 1 < search->runs.count ? search->runs.data[run + 1].start
                                      : box->lower[direction] + box->size;
}

/* Adds the last line's runs, of which those of one condition are joined. */
static octiga_status add_line(octiga_face_cutter *self, const face_box *box, int direction,
                              double across, double weight) {
  const octiga_face_search *search = self->search;
  const line_run *runs = search->runs.data;
  for (size_t first = 0, end = 0; first < search->runs.count; first = end) {
    while (end < search->runs.count && runs[end].state.entry == runs[first].state.entry)
      end++;
    octiga_face_region region = {runs[first].state.entry, {.weight = weight}};
    region.piece.lower[search->axes[1 - direction]] = across;
    region.piece.lower[search->axes[direction]] = runs[first].start;
    region.piece.size[search->axes[direction]] =
        find_run_end(search, box, direction, end - 1) - runs[first].start;
    OCTIGA_TRY(OCTIGA_APPEND(self->regions, region));
  }
  return OCTIGA_OK;
}

/* If the lines from region `first` on are all cut alike, puts rectangles in their place. */
static void join_lines(octiga_face_cutter *self, size_t first, int direction, double lower,
                       double size) {
  const int along = self->search->axes[direction], across = self->search->axes[1 - direction];
  octiga_face_region *regions = self->regions.data + first;
  const size_t total = self->regions.count - first, count = total / OUTER_POINTS;
  if (count * OUTER_POINTS != total)
    return;
  for (size_t r = count; r < total; r++)
    if (regions[r].entry != regions[r - count].entry ||
        fabs(regions[r].piece.lower[along] - regions[r - count].piece.lower[along]) >
            1e-6 * regions[r].piece.size[along])
      return;
  for (size_t r = 0; r < count; r++) {
    regions[r].piece.lower[across] = lower;
    regions[r].piece.size[across] = size;
    regions[r].piece.weight = 1;
  }
  self->regions.count = first + count;
}

static uint64_t hash_runs(const octiga_face_search *search) {
  uint64_t hash = 1;
  for (size_t r = 0; r < search->runs.count; r++) {
    const point_state state = search->runs.data[r].state;
    hash = ((hash * 0x9E3779B97F4A7C15U ^ state.signs) * 0x9E3779B97F4A7C15U) + state.entry + 1;
  }
  return hash;
}

/* The lengths of the first runs of the lines across an outer interval. */
enum { COMPARED_RUNS = 8 };
typedef double run_lengths[OUTER_POINTS + 2][COMPARED_RUNS];

/* Whether the polynomials through the lengths at the Gauss points give those of line `check`, which
 * is at `at` in the interval. They do not if a region has a corner there. */
static bool predicts_lengths(const octiga_rule *rule, run_lengths lengths, int check, double at) {
  for (int r = 0; r < COMPARED_RUNS; r++) {
    double defect = lengths[check][r], longest = 0;
    for (int q = 0; q < OUTER_POINTS; q++) {
      double term = lengths[q][r];
      for (int other = 0; other < OUTER_POINTS; other++)
        if (other != q)
          term *= (at - rule->points[other]) / (rule->points[q] - rule->points[other]);
      defect -= term;
      longest = OCTIGA_MAX(longest, lengths[q][r]);
    }
    if (fabs(defect) > 0.01 * longest + margin)
      return false;
  }
  return true;
}

/* Adds the lines across an outer interval. Two more, at its ends, are only compared with them.
 * `are_alike` is cleared unless all meet the same states in the same order, at smoothly varying
 * places. */
static octiga_status add_interval(octiga_face_cutter *self, const face_box *box, int direction,
                                  const double ends[2], bool *are_alike) {
  const octiga_face_search *search = self->search;
  const octiga_rule *rule = &search->outer_rule;
  const double size = ends[1] - ends[0], start = box->lower[1 - direction],
               inset = OCTIGA_MIN(10 * least_length * box->size, size / 4),
               checks[2] = {fmax(ends[0] + inset, start + margin * box->size),
                            fmin(ends[1] - inset, start + (1 - margin) * box->size)};
  const size_t first = self->regions.count;
  uint64_t first_hash = 0;
  run_lengths lengths = {{0}};
  for (int q = 0; q < OUTER_POINTS + 2; q++) {
    const double across =
        q < OUTER_POINTS ? ends[0] + size * rule->points[q] : checks[q - OUTER_POINTS];
    OCTIGA_TRY(scan_line(self, box, direction, across));
    for (size_t r = 0; r < COMPARED_RUNS && r < search->runs.count; r++)
      lengths[q][r] =
          (find_run_end(search, box, direction, r) - search->runs.data[r].start) / box->size;
    if (q < OUTER_POINTS)
      OCTIGA_TRY(add_line(self, box, direction, across, size * rule->weights[q]));
    const uint64_t hash = hash_runs(search);
    first_hash = q == 0 ? hash : first_hash;
    *are_alike =
        *are_alike && hash == first_hash &&
        (q < OUTER_POINTS || predicts_lengths(rule, lengths, q, (across - ends[0]) / size));
  }
  join_lines(self, first, direction, ends[0], size);
  return OCTIGA_OK;
}

static octiga_status add_break(octiga_face_search *search, const face_box *box, double at) {
  size_t place = 0;
  for (size_t b = 0; b < search->breaks.count; b++) {
    if (fabs(search->breaks.data[b] - at) < least_length * box->size)
      return OCTIGA_OK;
    place += search->breaks.data[b] < at;
  }
  OCTIGA_TRY(OCTIGA_APPEND(search->breaks, at));
  double *breaks = search->breaks.data;
  memmove(breaks + place + 1, breaks + place, (search->breaks.count - 1 - place) * sizeof *breaks);
  breaks[place] = at;
  return OCTIGA_OK;
}

/* Covers a box with lines in a direction. */
static octiga_status add_lines(octiga_face_cutter *self, const face_box *box, int direction,
                               bool *are_alike) {
  octiga_face_search *search = self->search;
  const int outer = 1 - direction;
  search->breaks.count = 0;
  /* The middle of a cell may be a knot. */
  for (int half = 0; half <= 2; half += box->depth == 0 ? 1 : 2)
    OCTIGA_TRY(add_break(search, box, box->lower[outer] + half * box->size / 2));
  for (int end = 0; end < 2; end++) {
    OCTIGA_TRY(scan_line(self, box, outer,
                         box->lower[direction] + (end ? 1 - margin : margin) * box->size));
    for (size_t r = 1; r < search->runs.count; r++)
      OCTIGA_TRY(add_break(search, box, search->runs.data[r].start));
  }
  for (size_t b = 1; b < search->breaks.count; b++)
    OCTIGA_TRY(add_interval(self, box, direction, &search->breaks.data[b - 1], are_alike));
  return OCTIGA_OK;
}

/* The direction in which lines cross the edges of the regions most steeply. */
static int choose_direction(const octiga_face_search *search, const grid_variation *variations) {
  double lead = 0; /* of direction 1 */
  for (int k = 0; k < search->num_level_sets; k++) {
    const double *total = variations[k].total,
                 share = (total[1] - total[0]) / (total[1] + total[0]);
    lead += variations[k].may_have_root && isfinite(share) ? share : 0;
  }
  return lead > 0;
}

/* The share of the regions from `first` on that has another condition than that one. */
static double find_other_share(const octiga_face_cutter *self, size_t first) {
  double areas[2] = {0};
  const octiga_face_region *regions = self->regions.data;
  for (size_t r = first; r < self->regions.count; r++)
    areas[regions[r].entry != regions[first].entry] +=
        octiga_face_piece_share(&regions[r].piece, self->search->element.face, 3);
  return areas[1] / (areas[0] + areas[1]);
}

static bool has_one_entry(const octiga_face_search *search) {
  bool is_same = true;
  for (int i = 1; i < search->places->count; i++)
    is_same = is_same && search->states[i].entry == search->states[0].entry;
  return is_same;
}

/* Adds the regions of a box in 3D, or queues its quarters. */
static octiga_status cut_box(octiga_face_cutter *self, face_box box) {
  octiga_face_search *search = self->search;
  move_to_box(self, &box);
  OCTIGA_TRY(read_grid(self));
  grid_variation variations[MOST_LEVEL_SETS];
  bool is_uniform = has_one_entry(search), are_alike = true, may_hide_region = false;
  for (int k = 0; k < search->num_level_sets; k++) {
    variations[k] = measure_variation(MOST_SAMPLES, search->values[k]);
    variations[k].may_have_root =
        variations[k].may_have_root ||
        may_hide_peak(self, &search->level_sets[k], search->values[k], 0, MOST_SAMPLES);
    is_uniform = is_uniform && !variations[k].may_have_root;
  }
  if (is_uniform)
    return add_box(self, &box, search->states[0].entry);
  const int direction = choose_direction(search, variations);
  const size_t first = self->regions.count;
  search->found = 0;
  OCTIGA_TRY(add_lines(self, &box, direction, &are_alike));
  /* A root that no line has met may be that of a closed region between them. */
  for (int k = 0; k < search->num_level_sets; k++)
    may_hide_region |= variations[k].may_have_root && !(search->found >> k & 1) &&
                       !variations[k].has_root_on_edge[direction];
  const double share = find_other_share(self, first);
  const bool splits = may_hide_region || (!are_alike && box.corner_depth < CORNER_DEPTH);
  if (!splits || box.depth == BOX_DEPTH || search->num_grids >= MOST_GRIDS) {
    if (share > 0)
      return OCTIGA_OK;
    self->regions.count = first;
    return add_box(self, &box, self->regions.data[first].entry);
  }
  self->regions.count = first;
  for (int child = 0; child < 4; child++) {
    const double half = box.size / 2;
    const face_box quarter = {
        {box.lower[0] + (child & 1) * half, box.lower[1] + (child >> 1) * half},
        half,
        box.depth + 1,
        box.corner_depth + (!may_hide_region && fabs(share - 0.5) < 0.48)};
    OCTIGA_TRY(OCTIGA_APPEND(search->boxes, quarter));
  }
  return OCTIGA_OK;
}

/* Faces. */

/* Whether the face's side lies on another side of the boundary. */
static bool is_on_slit(octiga_face_cutter *self) {
  const octiga_geometry *geometry = self->sample->space->forest->geometry;
  const octiga_element *element = &self->search->element;
  const octiga_local own = 6 * element->patch + element->face;
  int8_t *known = &self->search->is_slit[own];
  if (*known)
    return *known > 0;
  const octiga_patch *patch = &geometry->patches[element->patch];
  double parameters[3], point[3];
  for (int j = 0; j < 3; j++) {
    const double share = j == element->face / 2 ? element->face % 2 : 0.5;
    const octiga_axis *axis = &patch->axes[j];
    parameters[j] = (1 - share) * axis->breaks[0] + share * axis->breaks[axis->num_spans];
  }
  octiga_patch_evaluate(patch, parameters, point, NULL);
  const double tolerance =
      1e-8 * octiga_vector_distance(geometry->lower, geometry->upper) + self->search->round_off;
  *known = -1;
  for (octiga_local s = 0; *known < 0 && s < 6 * geometry->num_patches; s++)
    if (s != own && s % 6 < 2 * geometry->dimension &&
        geometry->patches[s / 6].sides[s % 6].part >= 0 &&
        octiga_side_holds(geometry, s / 6, s % 6, point, tolerance))
      *known = 1;
  return *known > 0;
}

/* How a level set function lies to the face. */
typedef enum face_contact {
  CONTACT_NONE,
  CONTACT_JUMP,   /* it jumps across the face */
  CONTACT_ZERO,   /* it is 0 all over the face, with one sign after round-off */
  CONTACT_ROUNDED /* the same, but round-off gives it both signs */
} face_contact;

static face_contact find_contact(octiga_face_cutter *self, const octiga_function *function) {
  const octiga_places *places = self->search->places;
  double values[MOST_SAMPLES], inside[MOST_SAMPLES];
  octiga_function_evaluate_unchecked(function, &places[0], values);
  octiga_function_evaluate_unchecked(function, &places[1], inside);
  bool is_zero = true, has_one_sign = true, may_jump = false;
  for (int i = 0; i < places->count; i++) {
    is_zero = is_zero && fabs(values[i]) < 0.1 * fabs(inside[i]);
    has_one_sign =
        has_one_sign && (values[i] > 0) == (values[0] > 0) && (values[i] < 0) == (values[0] < 0);
    may_jump = may_jump || !(fabs(inside[i] - values[i]) <= 1e-6 * fabs(values[i]));
  }
  if (may_jump && octiga_replace_by_limits(self->sample, function, places, values))
    return CONTACT_JUMP;
  return !is_zero ? CONTACT_NONE : has_one_sign ? CONTACT_ZERO : CONTACT_ROUNDED;
}

/* Decides from the whole face's grid where a condition's `where` is read, and keeps the level sets
 * that may have a root. It is read on the face, so that x >= 1 holds on x = 1 and x < 1 does not.
 * But it is read inside the cell if that tells the two sides of a slit apart, or if what it
 * compares jumps. `is_rounded` is set if round-off would decide it. */
static void prepare_candidate(octiga_face_cutter *self, const octiga_condition *condition,
                              face_candidate *candidate, bool *is_rounded) {
  octiga_face_search *search = self->search;
  bool has_both_signs = false;
  candidate->reads_inside =
      condition->num_level_sets == 0 && find_contact(self, condition->where) == CONTACT_JUMP;
  for (int k = 0; k < condition->num_level_sets; k++) {
    const face_contact contact = find_contact(self, condition->level_sets[k].function);
    has_both_signs = has_both_signs || contact == CONTACT_ROUNDED;
    candidate->reads_inside =
        candidate->reads_inside || contact == CONTACT_JUMP ||
        (contact != CONTACT_NONE && !condition->level_sets[k].is_equality && is_on_slit(self));
  }
  *is_rounded = *is_rounded || (has_both_signs && !candidate->reads_inside);
  for (int k = 0; k < condition->num_level_sets; k++) {
    const face_level_set level_set = {condition->level_sets[k].function, candidate->reads_inside};
    double values[MOST_SAMPLES];
    octiga_function_evaluate_unchecked(level_set.function, &search->places[level_set.reads_inside],
                                       values);
    if (!measure_variation(search->places->count, values).may_have_root &&
        !may_hide_peak(self, &level_set, values, 0, search->places->count))
      continue;
    if (search->num_level_sets == MOST_LEVEL_SETS)
      self->is_inexact = true;
    else
      search->level_sets[search->num_level_sets++] = level_set;
  }
}

static octiga_status list_candidates(octiga_face_search *search, int num_conditions,
                                     const octiga_condition *conditions, int part) {
  search->candidates.count = 0;
  search->default_entry = -1;
  for (int entry = num_conditions - 1; entry >= 0 && search->default_entry < 0; entry--) {
    const face_candidate candidate = {entry, conditions[entry].where, false};
    if (conditions[entry].parts && !conditions[entry].parts[part])
      continue;
    if (candidate.where)
      OCTIGA_TRY(OCTIGA_APPEND(search->candidates, candidate));
    else
      search->default_entry = entry;
  }
  return OCTIGA_OK;
}

static octiga_status set_whole(octiga_face_cutter *self, int entry) {
  self->regions.count = 0;
  return OCTIGA_APPEND(self->regions, ((octiga_face_region){.entry = entry}));
}

/* The length of the element's edges along direction j, at the centre of its face. */
static double measure_edge(octiga_face_cutter *self, const octiga_element *element, int j) {
  octiga_sample_point(self->sample, element, (const double[3]){0.5, 0.5, 0.5});
  double tangent[3];
  for (int c = 0; c < 3; c++)
    tangent[c] = octiga_sample_tangent(self->sample, j, c, 0);
  return octiga_vector_length(tangent);
}

/* The boundary face of a tree that adjoins the current face at the cell's face `side`, and the
 * direction in which it leads away from there. False unless that is an edge of the cell's tree. */
static bool find_next_face(const octiga_face_cutter *self, const octiga_cell *cell, int side,
                           octiga_element *next, int *away) {
  const octiga_geometry *geometry = self->sample->space->forest->geometry;
  const octiga_cell tree = octiga_cell_at(cell->patch, cell->x, 0);
  const int j = side / 2;
  int face = self->search->element.face;
  if (j == face / 2 || cell->x[j] + side % 2 * octiga_level_size(cell->level) !=
                           tree.x[j] + side % 2 * octiga_level_size(0))
    return false;
  octiga_cell beyond;
  octiga_side gluing;
  if (octiga_cell_neighbour(geometry, &tree, side, &beyond, &gluing)) {
    *away = gluing.axis[j];
    face = 2 * gluing.axis[face / 2] + (face % 2 != gluing.reversed[face / 2]);
  } else {
    *away = face / 2;
    face = side;
    beyond = tree;
  }
  *next = octiga_whole_cell(&beyond, face);
  return geometry->patches[beyond.patch].sides[face].part >= 0 &&
         octiga_cell_on_side(geometry, &beyond, face);
}

/* Whether a region is only the tolerance with which its condition chooses the faces round a corner,
 * as x > 0.999 does x = 1. It then lies along the edge to these, and is so narrow that all such
 * regions are less than 1% of them. */
static bool is_tolerance(octiga_face_cutter *self, const octiga_face_region *region,
                         const octiga_condition *condition, const octiga_cell *cell) {
  const octiga_geometry *geometry = self->sample->space->forest->geometry;
  const octiga_places *places = &self->sample->places;
  for (int side = 0; condition->where && side < 2 * geometry->dimension; side++) {
    octiga_element next;
    int away = 0;
    if (!find_next_face(self, cell, side, &next, &away))
      continue;
    const octiga_patch *patch = &geometry->patches[next.patch];
    const double lower = region->piece.lower[side / 2],
                 share = side % 2 ? 1 - lower : lower + region->piece.size[side / 2],
                 reach = share * measure_edge(self, &self->search->element, side / 2);
    /* At a corner of the patch the next side goes on over all spans. */
    const int spans =
        away == side / 2 || next.patch != cell->patch ? 1 : patch->axes[away].num_spans;
    const double width = spans * measure_edge(self, &next, away);
    double holds = 0, cosine = 0;
    octiga_function_evaluate_unchecked(condition->where, places, &holds);
    for (int c = 0; c < 3; c++)
      cosine += places->normal[c][0] * self->search->centre[3 + c];
    if (holds != 0 && cosine < 0.9 && reach < 2.4e-3 * width &&
        (!condition->parts || condition->parts[patch->sides[next.face].part]))
      return true;
  }
  return false;
}

static octiga_status cut_face(octiga_face_cutter *self, const face_box *whole) {
  octiga_face_search *search = self->search;
  if (self->sample->space->forest->dimension == 2) {
    OCTIGA_TRY(scan_line(self, whole, 0, 0));
    return add_line(self, whole, 0, 0, 1);
  }
  search->boxes.count = 0;
  OCTIGA_TRY(OCTIGA_APPEND(search->boxes, *whole));
  for (size_t b = 0; b < search->boxes.count; b++)
    OCTIGA_TRY(cut_box(self, search->boxes.data[b]));
  return OCTIGA_OK;
}

octiga_status octiga_face_cut(octiga_face_cutter *cutter, int num_conditions,
                              const octiga_condition *conditions, const octiga_cell *cell,
                              int face) {
  static const face_box whole = {.size = 1};
  octiga_face_search *search = cutter->search;
  const octiga_geometry *geometry = cutter->sample->space->forest->geometry;
  cutter->regions.count = 0;
  cutter->is_inexact = false;
  OCTIGA_TRY(list_candidates(search, num_conditions, conditions,
                             geometry->patches[cell->patch].sides[face].part));
  if (search->candidates.count == 0)
    return set_whole(cutter, search->default_entry);

  search->element = octiga_whole_cell(cell, face);
  search->axes[0] = face / 2 == 0 ? 1 : 0;
  search->axes[1] = face / 2 == 2 ? 1 : 2;
  search->num_level_sets = search->num_grids = search->num_peaks = 0;
  move_to_box(cutter, &whole);
  const octiga_places *places = &cutter->sample->places;
  const int middle = places->count / 2;
  for (int k = 0; k < 6; k++)
    search->centre[k] = k < 3 ? places->x[k][middle] : places->normal[k - 3][middle];
  set_places(cutter, true);
  bool is_rounded = false;
  for (size_t k = 0; k < search->candidates.count; k++)
    prepare_candidate(cutter, &conditions[search->candidates.data[k].entry],
                      &search->candidates.data[k], &is_rounded);
  OCTIGA_TRY(find_entries(search));
  const int at_centre = search->states[middle].entry;
  if (is_rounded || (search->num_level_sets == 0 && has_one_entry(search)))
    return set_whole(cutter, at_centre);

  OCTIGA_TRY(cut_face(cutter, &whole));
  cutter->is_inexact = cutter->is_inexact || search->num_grids >= MOST_GRIDS;
  const octiga_face_region *regions = cutter->regions.data;
  bool is_cut = false;
  for (size_t r = 1; r < cutter->regions.count; r++)
    is_cut = is_cut || regions[r].entry != regions->entry;
  if (!is_cut)
    return set_whole(cutter, regions->entry);
  for (size_t r = 0; r < cutter->regions.count; r++)
    if (regions[r].entry != at_centre &&
        (regions[r].entry < at_centre ||
         !is_tolerance(cutter, &regions[r], &conditions[regions[r].entry], cell)))
      return OCTIGA_OK;
  return set_whole(cutter, at_centre);
}
