#include "geometry/topology.h"

#include "geometry/patch.h"
#include "geometry/vector.h"

/* Gaps, as fractions of a patch's diagonal: what rounding the file's numbers explains, and the
 * widest that is still glued, against the smaller and the larger of the two patches. */
static const double ROUNDING_GAP = 1e-6;
static const double WIDEST_GAP_OF_SMALLER = 1e-2, WIDEST_GAP_OF_LARGER = 3e-3;

typedef struct gap {
  double width;
  double place[3];
} gap;

static int side_axis(int side, int which) {
  return which < side / 2 ? which : which + 1;
}

/* The interface as each of its patches sees it. */
static void describe_sides(const octiga_interface *interface, octiga_side views[2]) {
  const int *sides = interface->sides;
  for (int end = 0; end < 2; end++)
    views[end] = (octiga_side){
        .neighbour = interface->patches[1 - end], .neighbour_side = sides[1 - end], .part = -1};
  views[0].axis[sides[0] / 2] = sides[1] / 2;
  views[0].reversed[sides[0] / 2] = sides[0] % 2 == sides[1] % 2;
  for (int which = 0; which < 2; which++) {
    const int j = side_axis(sides[0], which);
    views[0].axis[j] = side_axis(sides[1], interface->transposed ? 1 - which : which);
    views[0].reversed[j] = interface->reversed[which];
  }
  for (int j = 0; j < 3; j++) {
    views[1].axis[views[0].axis[j]] = j;
    views[1].reversed[views[0].axis[j]] = views[0].reversed[j];
  }
}

/* The fractions of an axis at which sides are compared: evenly spaced in each knot span. */
static int samples_per_span(const octiga_axis *axis) {
  return OCTIGA_MAX(1, OCTIGA_MIN(2 * axis->degree, 7));
}

static int last_sample(const octiga_axis *axis) {
  return axis->degree == 0 ? 0 : (axis->num_points - axis->degree) * samples_per_span(axis);
}

static double sample_fraction(const octiga_axis *axis, int index) {
  const int count = samples_per_span(axis), span = axis->degree + index / count;
  const double lower = axis->knots[span], upper = axis->knots[span + 1];
  return octiga_axis_fraction(axis, lower + (upper - lower) * (index % count) / count);
}

static void widen_gap(const octiga_patch *patch, int side, const octiga_patch *neighbour,
                      const octiga_side *view, gap *widest) {
  const int across = side / 2, first = side_axis(side, 0), second = side_axis(side, 1);
  for (int b = 0; b <= last_sample(&patch->axes[second]); b++)
    for (int a = 0; a <= last_sample(&patch->axes[first]); a++) {
      double fractions[3], here[3], there[3];
      fractions[across] = side % 2;
      fractions[first] = sample_fraction(&patch->axes[first], a);
      fractions[second] = sample_fraction(&patch->axes[second], b);
      for (int j = 0; j < 3; j++) {
        const double along = view->reversed[j] ? 1 - fractions[j] : fractions[j];
        here[j] = octiga_axis_at_fraction(&patch->axes[j], fractions[j]);
        there[view->axis[j]] = octiga_axis_at_fraction(
            &neighbour->axes[view->axis[j]], j == across ? view->neighbour_side % 2 : along);
      }
      gap found;
      double opposite[3];
      octiga_patch_evaluate(patch, here, found.place, NULL);
      octiga_patch_evaluate(neighbour, there, opposite, NULL);
      found.width = octiga_vector_distance(found.place, opposite);
      if (found.width > widest->width)
        *widest = found;
    }
}

/* Samples from both ends, as either patch may have knots that the other lacks. */
static gap measure_gap(const octiga_geometry *geometry, const octiga_interface *interface) {
  octiga_side views[2];
  describe_sides(interface, views);
  gap widest = {0};
  for (int end = 0; end < 2; end++)
    widen_gap(&geometry->patches[interface->patches[end]], interface->sides[end],
              &geometry->patches[interface->patches[1 - end]], &views[end], &widest);
  return widest;
}

/* The narrowest gap that any orientation of the same two sides leaves. */
static double best_gap(const octiga_geometry *geometry, const octiga_interface *interface) {
  double best = INFINITY;
  for (int code = 0; code < (geometry->dimension == 2 ? 2 : 8); code++) {
    octiga_interface turned = *interface;
    turned.reversed[0] = code % 2 == 1;
    turned.reversed[1] = code / 2 % 2 == 1;
    turned.transposed = code / 4 == 1;
    best = fmin(best, measure_gap(geometry, &turned).width);
  }
  return best;
}

static double patch_diagonal(const octiga_patch *patch) {
  double lower[3], upper[3];
  octiga_patch_bound(patch, lower, upper);
  return octiga_vector_distance(lower, upper);
}

static octiga_status check_gap(octiga_geometry *geometry, const octiga_interface *interface) {
  const double first = patch_diagonal(&geometry->patches[interface->patches[0]]);
  const double second = patch_diagonal(&geometry->patches[interface->patches[1]]);
  const double size = fmin(first, second);
  const double allowed =
      fmin(WIDEST_GAP_OF_SMALLER * size, WIDEST_GAP_OF_LARGER * fmax(first, second));
  const gap found = measure_gap(geometry, interface);
  if (found.width > ROUNDING_GAP * size) {
    /* On a slender patch, even the wrong orientation leaves a gap that is small against it. */
    const double best = best_gap(geometry, interface);
    if (best < found.width / 10 && best <= allowed)
      return OCTIGA_REFUSE("coincide, but not in the declared orientation");
    if (found.width > allowed)
      return OCTIGA_REFUSE("do not coincide: matching parameters are %.3g apart at (%.4g, %.4g, "
                           "%.4g), where %.3g is allowed",
                           found.width, found.place[0], found.place[1], found.place[2], allowed);
  }
  geometry->largest_gap = fmax(geometry->largest_gap, found.width / size);
  return OCTIGA_OK;
}

/* Whether the signed permutation that carries directions across has determinant -1. */
static bool is_reflection(const octiga_side *view) {
  bool reflects = view->axis[1] != (view->axis[0] + 1) % 3;
  for (int j = 0; j < 3; j++)
    reflects = reflects != view->reversed[j];
  return reflects;
}

/* The messages have the two sides as their subject. */
static octiga_status check_fit(octiga_geometry *geometry, const octiga_interface *interface,
                               const octiga_side *view) {
  OCTIGA_TRY(check_gap(geometry, interface));
  /* A surface in space need not be orientable. */
  if (geometry->dimension < geometry->space_dimension)
    return OCTIGA_OK;
  const bool hands_differ = geometry->patches[interface->patches[0]].left_handed !=
                            geometry->patches[interface->patches[1]].left_handed;
  if (is_reflection(view) != hands_differ)
    return OCTIGA_REFUSE("cannot be glued so as to preserve orientation: the patches overlap, on "
                         "the same side of the interface");
  return OCTIGA_OK;
}

octiga_status octiga_geometry_glue(octiga_geometry *geometry, const octiga_interface *interface) {
  const octiga_local *patches = interface->patches;
  const int *sides = interface->sides;
  if (patches[0] == patches[1] && sides[0] == sides[1])
    return OCTIGA_REFUSE("side %d of patch %d is glued to itself", sides[0] + 1, patches[0] + 1);
  for (int end = 0; end < 2; end++) {
    const octiga_side *side = &geometry->patches[patches[end]].sides[sides[end]];
    if (side->neighbour >= 0)
      return OCTIGA_REFUSE("side %d of patch %d is glued twice: it already meets side %d of "
                           "patch %d",
                           sides[end] + 1, patches[end] + 1, side->neighbour_side + 1,
                           side->neighbour + 1);
  }
  octiga_side views[2];
  describe_sides(interface, views);
  if (check_fit(geometry, interface, &views[0]) != OCTIGA_OK)
    return OCTIGA_REFUSE("side %d of patch %d and side %d of patch %d %s", sides[0] + 1,
                         patches[0] + 1, sides[1] + 1, patches[1] + 1, octiga_error_message());
  for (int end = 0; end < 2; end++)
    geometry->patches[patches[end]].sides[sides[end]] = views[end];
  return OCTIGA_OK;
}
