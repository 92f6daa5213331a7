#include "geometry/clamp.h"

#include <string.h>

#include "geometry/patch.h"

bool octiga_axis_is_open(const octiga_axis *axis) {
  const double *knots = axis->knots;
  const int degree = axis->degree, end = axis->num_points;
  return knots[0] == knots[degree] && knots[degree] < knots[degree + 1] &&
         knots[end - 1] < knots[end] && knots[end] == knots[end + degree];
}

/* The distance in `points` between neighbours along direction j. */
static size_t find_stride(const octiga_patch *patch, int j) {
  size_t stride = 1;
  for (int k = 0; k < j; k++)
    stride *= (size_t)patch->axes[k].num_points;
  return stride;
}

/* Drops knots and points at both ends, until the first and the last span are not empty. */
static void drop_empty_ends(octiga_patch *patch, int j) {
  octiga_axis *axis = &patch->axes[j];
  int first = 0, end = axis->num_points;
  while (axis->knots[first + axis->degree] == axis->knots[first + axis->degree + 1])
    first++;
  while (axis->knots[end - 1] == axis->knots[end])
    end--;
  const size_t stride = find_stride(patch, j), count = octiga_patch_count_points(patch);
  const size_t kept = stride * (size_t)(end - first);
  for (size_t from = stride * (size_t)first, to = 0; from < count;
       from += stride * (size_t)axis->num_points, to += kept)
    memmove(patch->points + to, patch->points + from, kept * sizeof *patch->points);
  axis->num_points = end - first;
  memmove(axis->knots, axis->knots + first,
          (size_t)(axis->num_points + axis->degree + 1) * sizeof *axis->knots);
}

/* Inserts the knot at one end of the range until it is there `degree` times, by de Boor's
 * algorithm. `knots` and `points` are at the outermost ones of a line of control points, and go
 * inwards by `step`, which is 1 or -1, and by `stride`. */
static void clamp_line(int degree, const double *knots, int step, double (*points)[4],
                       ptrdiff_t stride) {
  for (int round = 1; round < degree; round++)
    for (int i = 0; i + round < degree; i++) {
      const double outer = knots[step * (i + round)], inner = knots[step * (i + degree + 1)];
      const double share = (knots[step * degree] - outer) / (inner - outer);
      for (int c = 0; c < 4; c++)
        points[stride * i][c] += share * (points[stride * (i + 1)][c] - points[stride * i][c]);
    }
}

static void clamp_end(octiga_patch *patch, int j, bool is_upper) {
  const octiga_axis *axis = &patch->axes[j];
  const int step = is_upper ? -1 : 1;
  const size_t stride = find_stride(patch, j), length = (size_t)axis->num_points;
  double *knots = axis->knots + (is_upper ? axis->num_points + axis->degree : 0);
  for (size_t line = 0; line < octiga_patch_count_points(patch) / length; line++) {
    const size_t outermost =
        (line / stride * length + (is_upper ? length - 1 : 0)) * stride + line % stride;
    clamp_line(axis->degree, knots, step, patch->points + outermost, step * (ptrdiff_t)stride);
  }
  for (int i = 0; i < axis->degree; i++)
    knots[step * i] = knots[step * axis->degree];
}

void octiga_patch_clamp(octiga_patch *patch, int j) {
  if (octiga_axis_is_open(&patch->axes[j]))
    return;
  drop_empty_ends(patch, j);
  clamp_end(patch, j, false);
  clamp_end(patch, j, true);
}
