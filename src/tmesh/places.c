#include "tmesh/places.h"

#include <math.h>
#include <string.h>

static const int64_t ROOT = (int64_t)1 << OCTIGA_ROOT_BITS;

/* A knot's place from the lower of two roots, or -1 if it does not halve them. */
static int64_t find_place(const octiga_tline *lines, int lower, int upper, int i) {
  const double width = lines[upper].knot - lines[lower].knot, scale = ldexp(1, OCTIGA_BASE_BITS);
  const double steps = rint((lines[i].knot - lines[lower].knot) / width * scale);
  const double error = fabs(lines[lower].knot + steps / scale * width - lines[i].knot);
  const bool is_exact =
      error <=
      fmin(2e-15 * fmax(fabs(lines[lower].knot), fabs(lines[upper].knot)), 1e-4 * width / scale);
  return is_exact && steps > 0 && steps < scale
             ? (int64_t)steps << (OCTIGA_ROOT_BITS - OCTIGA_BASE_BITS)
             : -1;
}

static int measure_line(const octiga_tline *line) {
  int length = 0;
  for (size_t s = 0; s < line->strokes.count; s++)
    length += line->strokes.data[s].end[1] - line->strokes.data[s].end[0];
  return length;
}

/* The longest of the lines between two roots, if any of them does not halve these; else -1. Of
 * equal ones, the nearest to the middle. */
static int find_root(const octiga_tline *lines, int lower, int upper) {
  int best = -1, longest = -1;
  bool is_needed = false;
  for (int i = lower + 1; i < upper; i++) {
    is_needed = is_needed || find_place(lines, lower, upper, i) < 0 ||
                find_place(lines, lower, upper, i) == find_place(lines, lower, upper, i - 1);
    const int length = measure_line(&lines[i]);
    if (length > longest || (length == longest && 2 * i <= lower + upper)) {
      best = i;
      longest = length;
    }
  }
  return is_needed ? best : -1;
}

static octiga_status place_direction(octiga_tmesh *mesh, int d) {
  octiga_tline *lines = mesh->lines[d].data;
  const int last = octiga_tmesh_last(mesh, d);
  for (int i = 0; i <= last; i++)
    lines[i].place = octiga_tmesh_covers(mesh, d, i, 0, octiga_tmesh_last(mesh, 1 - d)) ||
                     lines[i - 1].knot == lines[i].knot || lines[i + 1].knot == lines[i].knot;
  lines[0].place = 0;
  OCTIGA_TRY(OCTIGA_APPEND(mesh->roots[d], lines[0].knot));
  for (int lower = 0, upper = 1; lower < last; lower = upper++) {
    while (!lines[upper].place)
      upper++;
    for (int root = 0; (root = find_root(lines, lower, upper)) >= 0; upper = root)
      lines[root].place = 1;
    for (int i = lower + 1; i < upper; i++)
      lines[i].place = lines[lower].place + find_place(lines, lower, upper, i);
    if (lines[upper].knot > lines[lower].knot)
      OCTIGA_TRY(OCTIGA_APPEND(mesh->roots[d], lines[upper].knot));
    if (mesh->roots[d].count > OCTIGA_MAX_ROOTS)
      return OCTIGA_REFUSE("at most %d knots of a direction may be whole lines, or not halve their "
                           "neighbours' interval",
                           OCTIGA_MAX_ROOTS);
    lines[upper].place = (int64_t)(mesh->roots[d].count - 1) * ROOT;
  }
  return OCTIGA_OK;
}

octiga_status octiga_tmesh_place(octiga_tmesh *mesh) {
  OCTIGA_TRY(place_direction(mesh, 0));
  return place_direction(mesh, 1);
}

/* From a place's root to it. */
static double find_offset(const double *roots, int64_t place) {
  return place % ROOT ? (roots[place / ROOT + 1] - roots[place / ROOT]) *
                            ((double)(place % ROOT) / (double)ROOT)
                      : 0;
}

double octiga_tmesh_parameter(const octiga_tmesh *mesh, int d, int64_t place) {
  return mesh->roots[d].data[place / ROOT] + find_offset(mesh->roots[d].data, place);
}

double octiga_tmesh_relative(const octiga_tmesh *mesh, int d, int64_t place,
                             const int64_t ends[2]) {
  const double *roots = mesh->roots[d].data, size = (double)(ends[1] - ends[0]);
  const int64_t root = ends[0] / ROOT,
                near = OCTIGA_MIN(OCTIGA_MAX(place, root * ROOT), (root + 1) * ROOT);
  if (near == place)
    return (double)(place - ends[0]) / size;
  /* From the root of the place that is nearer to the interval. */
  const int64_t other = (place - (place > near)) / ROOT, start = other + (place < near);
  const double beyond =
      roots[start] - roots[near / ROOT] +
      (roots[other + 1] - roots[other]) * ((double)(place - start * ROOT) / (double)ROOT);
  return ((double)(near - ends[0]) + beyond / (roots[root + 1] - roots[root]) * (double)ROOT) /
         size;
}

int octiga_tmesh_find_line(const octiga_tmesh *mesh, int d, int64_t place) {
  int high = (int)mesh->lines[d].count;
  for (int low = -1; low + 1 < high;) {
    const int middle = (low + high) / 2;
    *(mesh->lines[d].data[middle].place < place ? &low : &high) = middle;
  }
  return high;
}

static int compare_segments(const void *left, const void *right) {
  const octiga_segment *a = left, *b = right;
  return a->direction != b->direction ? OCTIGA_COMPARE(a->direction, b->direction)
         : a->place != b->place       ? OCTIGA_COMPARE(a->place, b->place)
                                      : OCTIGA_COMPARE(a->ends[0], b->ends[0]);
}

/* Merges from the end, in place. `numbers` gets the old lines' new ones. */
static octiga_status add_knots(octiga_tmesh *mesh, int d, const octiga_segments *segments,
                               int *numbers) {
  OCTIGA_ARRAY(int64_t) places = {0};
  octiga_status status = OCTIGA_OK;
  for (const octiga_segment *at = segments->data;
       status == OCTIGA_OK && at < segments->data + segments->count; at++)
    if (at->direction == d && (places.count == 0 || places.data[places.count - 1] != at->place) &&
        mesh->lines[d].data[octiga_tmesh_find_line(mesh, d, at->place)].place != at->place)
      status = OCTIGA_APPEND(places, at->place);
  if (status == OCTIGA_OK)
    status =
        mesh->lines[d].count + places.count > OCTIGA_MAX_T_LINES
            ? OCTIGA_REFUSE("a T-mesh may have at most %d knots a direction", OCTIGA_MAX_T_LINES)
            : OCTIGA_RESERVE(mesh->lines[d], mesh->lines[d].count + places.count);
  octiga_tline *lines = mesh->lines[d].data;
  int old = octiga_tmesh_last(mesh, d);
  mesh->lines[d].count += status == OCTIGA_OK ? places.count : 0;
  for (int i = octiga_tmesh_last(mesh, d); status == OCTIGA_OK && i >= 0; i--)
    if (places.count > 0 && places.data[places.count - 1] > lines[old].place) {
      const int64_t place = places.data[--places.count];
      lines[i] = (octiga_tline){.knot = octiga_tmesh_parameter(mesh, d, place), .place = place};
    } else {
      lines[i] = lines[old];
      numbers[old--] = i;
    }
  free(places.data);
  return status;
}

static void renumber(const octiga_tmesh *mesh, int d, const int *numbers) {
  for (const octiga_tline *line = mesh->lines[d].data;
       line < mesh->lines[d].data + mesh->lines[d].count; line++)
    for (size_t k = 0; k < 2 * line->strokes.count; k++) {
      octiga_stroke *stroke = &line->strokes.data[k / 2];
      stroke->end[k % 2] = numbers[stroke->end[k % 2]];
      stroke->need[k % 2] = numbers[stroke->need[k % 2]];
    }
}

octiga_status octiga_tmesh_insert(octiga_tmesh *mesh, octiga_segments *segments) {
  if (segments->count > 0)
    qsort(segments->data, segments->count, sizeof *segments->data, compare_segments);
  for (int d = 0; d < 2; d++) {
    int *numbers = NULL;
    OCTIGA_TRY(OCTIGA_ALLOCATE(numbers, mesh->lines[d].count));
    const octiga_status status = add_knots(mesh, d, segments, numbers);
    if (status == OCTIGA_OK)
      renumber(mesh, 1 - d, numbers);
    free(numbers);
    OCTIGA_TRY(status);
  }
  for (size_t i = 0; i < segments->count; i++) {
    const octiga_segment *at = &segments->data[i];
    const int d = (int)at->direction;
    OCTIGA_TRY(octiga_tmesh_draw(mesh, d, octiga_tmesh_find_line(mesh, d, at->place),
                                 octiga_tmesh_find_line(mesh, 1 - d, at->ends[0] + 1) - 1,
                                 octiga_tmesh_find_line(mesh, 1 - d, at->ends[1])));
  }
  for (octiga_junction at = {.at = -1, .side = 1}; octiga_tmesh_next_junction(mesh, &at);)
    for (octiga_junction end = at;
         octiga_junction_stroke(mesh, end) && !octiga_junction_is_sound(mesh, end);) {
      const int next =
          octiga_tmesh_trace(mesh, 1 - at.direction, end.at, 2 * at.side - 1, at.line, at.line, 1);
      OCTIGA_TRY(octiga_tmesh_draw(mesh, at.direction, at.line, OCTIGA_MIN(next, end.at),
                                   OCTIGA_MAX(next, end.at)));
      const octiga_tline *line = &mesh->lines[at.direction].data[at.line];
      end.at = line->strokes.data[octiga_tline_find(line, next)].end[at.side];
    }
  octiga_tmesh_extend(mesh);
  return OCTIGA_OK;
}
