/* G+Smo's hierarchical splines, as tensor-product patches with the knots that their boxes need.
 *
 * The patch is refined level by level, by halving each span in which the next level has a cell. An
 * active B-spline of that level then has all its knots in the patch, and so is one of the patch's
 * B-splines. With truncation its control point replaces the one that knot insertion has given;
 * without, it is added to that. */
#include <math.h>
#include <string.h>

#include "base/utf8.h"
#include "geometry/clamp.h"
#include "geometry/enrich.h"
#include "geometry/formats/gismo.h"

enum { DEEPEST = 20 };

/* A refined region, as [lower or upper][direction] in cells of level DEEPEST. */
typedef struct gismo_box {
  int level;
  int64_t ends[2][3];
} gismo_box;

typedef struct gismo_hierarchy {
  octiga_patch *patch;
  int dimension, deepest;
  OCTIGA_ARRAY(gismo_box) boxes;
  /* Of the patch's knots, in those cells. They are whole numbers, and exact. */
  octiga_gismo_array positions[3], next_positions;
  octiga_gismo_array knots;
  /* For each span, by the knot at its start: how many boxes give it the current level, and how many
   * the next. */
  OCTIGA_ARRAY(int32_t) covers[2];
  OCTIGA_ARRAY(bool) is_split[3];
  size_t strides[4]; /* of `covers`; the last is its length */
  size_t used;       /* the control points that have been placed */
} gismo_hierarchy;

static octiga_status read_box(gismo_hierarchy *self, const octiga_xml_element *element, int *line) {
  gismo_box found = {0};
  OCTIGA_TRY(octiga_gismo_integer(element, "level", 0, DEEPEST, &found.level, line));
  OCTIGA_TRY(
      octiga_gismo_numbers(element, "a box", 2 * (size_t)self->dimension, &self->knots, line));
  found.ends[1][2] = 1;
  for (int j = 0; j < 3 && j < self->dimension; j++) {
    const double lower = self->knots.data[j], upper = self->knots.data[self->dimension + j];
    const int64_t cells =
        (int64_t)self->positions[j].data[self->positions[j].count - 1] >> (DEEPEST - found.level);
    if (!(lower >= 0 && lower < upper && upper <= (double)cells) || lower != floor(lower) ||
        upper != floor(upper))
      return OCTIGA_REFUSE("the box goes from %g to %g in direction %d, but must rise by whole "
                           "numbers from 0 to at most %lld",
                           lower, upper, j + 1, (long long)cells);
    found.ends[0][j] = (int64_t)lower << (DEEPEST - found.level);
    found.ends[1][j] = (int64_t)upper << (DEEPEST - found.level);
  }
  self->deepest = OCTIGA_MAX(self->deepest, found.level);
  return OCTIGA_APPEND(self->boxes, found);
}

/* The last knot at or before a position, but none beyond the last span's end. */
static size_t find_knot(const gismo_hierarchy *self, int j, int64_t position) {
  return octiga_find_interval(self->positions[j].data, 0, self->patch->axes[j].num_points + 1,
                              (double)position);
}

/* Fills covers[which]. A box of `level` or a finer one gives that level to all cells of the level
 * before that it touches. Its corners are marked with +1 and -1, and prefix sums then count the
 * boxes. */
static octiga_status count_covers(gismo_hierarchy *self, int level, int which) {
  const size_t *strides = self->strides;
  OCTIGA_TRY(OCTIGA_RESERVE(self->covers[which], strides[3]));
  int32_t *covers = memset(self->covers[which].data, 0, strides[3] * sizeof *covers);
  const int64_t size = (int64_t)2 << DEEPEST >> level;
  covers[0] = level == 0;
  for (size_t b = 0; level > 0 && b < self->boxes.count; b++)
    for (int corner = 0; self->boxes.data[b].level >= level && corner < 1 << self->dimension;
         corner++) {
      size_t at = 0;
      for (int j = 0; j < 3 && j < self->dimension; j++)
        at += strides[j] * find_knot(self, j,
                                     (self->boxes.data[b].ends[corner >> j & 1][j] +
                                      (corner >> j & 1) * (size - 1)) /
                                         size * size);
      covers[at] += __builtin_parity(corner) ? -1 : 1;
    }
  for (int j = 0; j < 3 && j < self->dimension; j++)
    for (size_t first = 0; first < strides[3]; first += strides[j + 1])
      for (size_t i = first + strides[j]; i < first + strides[j + 1]; i++)
        covers[i] += covers[i - strides[j]];
  return OCTIGA_OK;
}

static bool is_span(const gismo_hierarchy *self, int j, size_t knot) {
  return self->positions[j].data[knot] < self->positions[j].data[knot + 1];
}

/* Whether covers[which] holds the whole support of the B-spline whose knots start at `first`. */
static bool is_covered(const gismo_hierarchy *self, int which, const size_t first[3]) {
  const octiga_axis *axes = self->patch->axes;
  for (size_t c = first[2]; c <= first[2] + axes[2].degree; c++)
    for (size_t b = first[1]; is_span(self, 2, c) && b <= first[1] + axes[1].degree; b++)
      for (size_t a = first[0]; is_span(self, 1, b) && a <= first[0] + axes[0].degree; a++)
        if (is_span(self, 0, a) &&
            !self->covers[which].data[a + b * self->strides[1] + c * self->strides[2]])
          return false;
  return true;
}

static void place_points(gismo_hierarchy *self, bool is_truncated,
                         const octiga_gismo_points *points) {
  const octiga_axis *axes = self->patch->axes;
  const size_t count = points->numbers->count / points->width;
  for (size_t n = 0; n < octiga_patch_count_points(self->patch); n++) {
    const size_t first[3] = {n % axes[0].num_points, n / axes[0].num_points % axes[1].num_points,
                             n / axes[0].num_points / axes[1].num_points};
    double *point = self->patch->points[n];
    point[3] = 1;
    if (!is_covered(self, 0, first) || is_covered(self, 1, first))
      continue;
    for (size_t c = 0; c < points->width && self->used < count; c++)
      point[c] = (is_truncated ? 0 : point[c]) +
                 points->numbers->data[points->by_coordinate ? c * count + self->used
                                                             : self->used * points->width + c];
    self->used++;
  }
}

/* Halves the spans of a direction in which the next level has a cell. */
static octiga_status refine(gismo_hierarchy *self, int j) {
  const octiga_axis *axis = &self->patch->axes[j];
  const size_t count = self->positions[j].count, *strides = self->strides;
  OCTIGA_TRY(OCTIGA_RESERVE(self->is_split[j], count));
  bool *is_split = memset(self->is_split[j].data, 0, count * sizeof *is_split);
  for (size_t i = 0; i < strides[3]; i++)
    if (self->covers[1].data[i])
      is_split[i % strides[j + 1] / strides[j]] = true;
  self->knots.count = self->next_positions.count = 0;
  for (size_t k = 0; k < count; k++) {
    const double *positions = self->positions[j].data + k;
    for (int half = 0; half <= (is_split[k] && is_span(self, j, k)); half++) {
      OCTIGA_TRY(OCTIGA_APPEND(self->knots, (axis->knots[k] + axis->knots[k + half]) / 2));
      OCTIGA_TRY(OCTIGA_APPEND(self->next_positions, (positions[0] + positions[half]) / 2));
    }
  }
  const octiga_gismo_array old = self->positions[j];
  self->positions[j] = self->next_positions;
  self->next_positions = old;
  return octiga_patch_enrich(self->patch, j, axis->degree,
                             (int)self->knots.count - axis->degree - 1, self->knots.data);
}

static octiga_status read_boxes(gismo_hierarchy *self, const octiga_xml_element *basis, int *line) {
  const char *manual = octiga_xml_attribute(basis, "manualLevels");
  *line = basis->line;
  if (manual[0] && !octiga_same_word(manual, "false") && !octiga_same_word(manual, "0"))
    return OCTIGA_REFUSE(
        "its levels have knots of their own (manualLevels), but must halve the spans");
  for (int j = 0; j < 3; j++) {
    const octiga_axis *axis = &self->patch->axes[j];
    /* G+Smo drops some outer knots on each level, so that a box would have no one meaning. */
    if (!octiga_axis_is_open(axis))
      return OCTIGA_REFUSE("the knots of direction %d are not open, but those of a hierarchical "
                           "basis with boxes must be",
                           j + 1);
    for (int64_t k = 0, cells = 0; k <= axis->num_points + axis->degree; k++) {
      cells += k > 0 && axis->knots[k] > axis->knots[k - 1];
      OCTIGA_TRY(OCTIGA_APPEND(self->positions[j], (double)(cells << DEEPEST)));
    }
  }
  for (const octiga_xml_element *element = octiga_xml_child(basis, "box"); element;
       element = octiga_xml_next(element, "box"))
    OCTIGA_TRY(read_box(self, element, line));
  return OCTIGA_OK;
}

static octiga_status add_levels(gismo_hierarchy *self, bool is_truncated,
                                const octiga_gismo_points *points) {
  for (int level = 0; level <= self->deepest; level++) {
    for (int j = 0; j < 3; j++)
      self->strides[j + 1] =
          self->strides[j] * (self->patch->axes[j].num_points + (j < self->dimension));
    OCTIGA_TRY(count_covers(self, level, 0));
    OCTIGA_TRY(count_covers(self, level + 1, 1));
    place_points(self, is_truncated, points);
    for (int j = 0; level < self->deepest && j < 3 && j < self->dimension; j++)
      OCTIGA_TRY(refine(self, j));
  }
  if (self->used * points->width != points->numbers->count)
    return OCTIGA_REFUSE(
        "expected %zu numbers for the control points of these boxes, but found %zu",
        self->used * points->width, points->numbers->count);
  return OCTIGA_OK;
}

octiga_status octiga_gismo_read_hierarchy(const octiga_xml_element *basis, bool is_truncated,
                                          const octiga_gismo_points *points, octiga_patch *patch,
                                          int *line) {
  gismo_hierarchy self = {
      .patch = patch, .dimension = patch->axes[2].degree > 0 ? 3 : 2, .strides = {1}};
  octiga_status status = read_boxes(&self, basis, line);
  if (status == OCTIGA_OK) {
    *line = points->line;
    status = add_levels(&self, is_truncated, points);
  }
  for (int j = 0; j < 3; j++) {
    free(self.positions[j].data);
    free(self.is_split[j].data);
  }
  free(self.boxes.data);
  free(self.next_positions.data);
  free(self.knots.data);
  free(self.covers[0].data);
  free(self.covers[1].data);
  return status;
}
