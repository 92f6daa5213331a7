/* Finds which sides of the patches coincide, and glues them. */
#include <float.h>

#include "geometry/box_tree.h"
#include "geometry/builder.h"
#include "geometry/gluing.h"
#include "geometry/jacobian.h"
#include "geometry/patch.h"
#include "geometry/vector.h"

/* Gaps as fractions of a side's size. Up to COINCIDENT, sides are glued whatever the file says. Up
 * to NEARBY, unglued ones get a warning. A declared interface whose corners are further apart than
 * INTENDED is taken for a wrong entry, and not for a non-conforming interface. */
static const double COINCIDENT = 1e-4, NEARBY = 1e-2, INTENDED = 5e-2;
/* Gaps as fractions of a patch's diagonal. ROUNDING_GAP is what rounding the file's numbers
 * explains. The others are the widest that is glued where declared, against the smaller and the
 * larger of the two patches. */
static const double ROUNDING_GAP = 1e-6;
static const double WIDEST_GAP_OF_SMALLER = 1e-2, WIDEST_GAP_OF_LARGER = 3e-3;

typedef struct topology_finder {
  octiga_gluing gluing;
  double *diagonals; /* of the patches */
  octiga_box_tree centres;
  octiga_side_list near_misses;           /* in pairs */
  octiga_side_list slit_sides, slit_ends; /* the sides of all slits, and where each slit's end */
} topology_finder;

static int side_number(const octiga_interface *interface, int end) {
  return 6 * interface->patches[end] + interface->sides[end];
}

/* How far the patch reaches from the centre of a side. */
static double measure_depth(const octiga_patch *patch, int side, const double centre[3]) {
  double depth = 0;
  for (int step = 1; step <= 2; step++) {
    double parameters[3], point[3];
    const double across = side % 2 ? 1 - step / 4.0 : step / 4.0;
    for (int j = 0; j < 3; j++)
      parameters[j] = octiga_axis_at_fraction(&patch->axes[j], j == side / 2 ? across : 0.5);
    octiga_patch_evaluate(patch, parameters, point, NULL);
    depth = fmax(depth, octiga_vector_distance(point, centre));
  }
  return depth;
}

static void measure_side(const octiga_patch *patch, int side, octiga_side_state *state) {
  double lower[3], upper[3];
  octiga_side_point(patch, side, 0.5, 0.5, state->centre);
  octiga_side_bound(patch, side, lower, upper);
  state->size = octiga_vector_distance(lower, upper);
  /* The two faces of a thin layer must not pass for one. */
  const double most = measure_depth(patch, side, state->centre) / 10;
  const double round_off = 16 * DBL_EPSILON * octiga_vector_length(state->centre);
  state->tolerance = fmin(COINCIDENT * state->size, most) + round_off;
  state->vicinity = fmin(NEARBY * state->size, most) + round_off;
}

static octiga_status orient_patch(octiga_builder *builder, octiga_local p) {
  const octiga_geometry *geometry = builder->geometry;
  octiga_patch *patch = &geometry->patches[p];
  OCTIGA_TRY(octiga_builder_blame_patch(
      builder, p,
      octiga_patch_orient_with_fold(patch, geometry->dimension, geometry->space_dimension)));
  if (patch->fold.depth == 0)
    return OCTIGA_OK;
  return octiga_builder_warn(
      builder, builder->sources[p].line, "%s: " OCTIGA_SMALL_FOLD_WARNING,
      octiga_builder_patch_label(builder, p).text,
      octiga_fold_describe(patch, geometry->dimension, geometry->space_dimension).text);
}

static octiga_status measure_patch(topology_finder *self, octiga_local p) {
  octiga_builder *builder = self->gluing.builder;
  const octiga_geometry *geometry = builder->geometry;
  octiga_patch *patch = &geometry->patches[p];
  builder->line = builder->sources[p].line;
  OCTIGA_TRY(orient_patch(builder, p));
  octiga_patch_find_poles(patch, geometry->dimension);
  double lower[3], upper[3];
  octiga_patch_bound(patch, lower, upper);
  self->diagonals[p] = octiga_vector_distance(lower, upper);
  for (int s = 6 * p; s < 6 * p + 6; s++) {
    octiga_side_state *state = &self->gluing.states[s];
    state->part = -1;
    if (!octiga_gluing_is_regular(&self->gluing, s))
      continue;
    measure_side(patch, s % 6, state);
    OCTIGA_TRY(
        octiga_box_tree_add(&self->centres, s, state->centre, state->centre, state->vicinity));
  }
  return OCTIGA_OK;
}

static octiga_status glue(topology_finder *self, const octiga_interface *interface, double gap) {
  octiga_geometry *geometry = self->gluing.geometry;
  const double size =
      fmin(self->diagonals[interface->patches[0]], self->diagonals[interface->patches[1]]);
  geometry->largest_gap = fmax(geometry->largest_gap, gap / size);
  return octiga_interface_glue(geometry, interface);
}

static octiga_status match_pair(topology_finder *self, int first, int second) {
  octiga_gluing *gluing = &self->gluing;
  const octiga_side_state *a = &gluing->states[first], *b = &gluing->states[second];
  if (a->confirmed && b->confirmed)
    return OCTIGA_OK;
  const double vicinity = fmin(a->vicinity, b->vicinity);
  octiga_interface interface = octiga_interface_between(first, second);
  const octiga_interface_gap gap = octiga_interface_match(gluing->geometry, &interface, vicinity);
  if (gap.width > vicinity || octiga_gluing_keeps_apart(gluing, first, second))
    return OCTIGA_OK;
  if (gap.width > fmin(a->tolerance, b->tolerance)) {
    OCTIGA_TRY(OCTIGA_APPEND(self->near_misses, first));
    return OCTIGA_APPEND(self->near_misses, second);
  }
  gluing->builder->line = gluing->builder->sources[second / 6].line;
  for (int end = 0; end < 2; end++) {
    const octiga_side *side = octiga_gluing_side(gluing, side_number(&interface, end));
    if (side->neighbour >= 0)
      return OCTIGA_REFUSE("%s coincide with each other and with side %d of patch %d, but only two "
                           "sides can be glued; remove a patch, or keep one apart with "
                           "geometry.slit",
                           octiga_interface_label(&interface).text, side->neighbour_side + 1,
                           side->neighbour + 1);
  }
  return glue(self, &interface, gap.width);
}

/* Declared interfaces come first. Where two sheets of a surface touch along a line, four sides
 * coincide, and only the file can tell which two belong together. */
static octiga_status glue_declared(topology_finder *self) {
  octiga_gluing *gluing = &self->gluing;
  for (size_t i = 0; i < gluing->builder->interfaces.count; i++) {
    const octiga_interface *interface = &gluing->builder->interfaces.data[i].interface;
    const int first = OCTIGA_MIN(side_number(interface, 0), side_number(interface, 1));
    const int second = OCTIGA_MAX(side_number(interface, 0), side_number(interface, 1));
    if (first == second || !octiga_gluing_is_free(gluing, first) ||
        !octiga_gluing_is_free(gluing, second))
      continue;
    OCTIGA_TRY(match_pair(self, first, second));
    gluing->states[first].confirmed = gluing->states[second].confirmed =
        octiga_interface_is_glued(gluing->geometry, interface);
  }
  return OCTIGA_OK;
}

/* Sides that match have the same centre, however they are turned. */
static octiga_status glue_coinciding(topology_finder *self) {
  OCTIGA_TRY(octiga_box_tree_build(&self->centres));
  for (size_t i = 0; i < self->centres.leaves.count; i++) {
    const int side = self->centres.leaves.data[i].item;
    const double *centre = self->gluing.states[side].centre;
    int hits[OCTIGA_MAX_HITS];
    const int count = octiga_box_tree_search(&self->centres, centre, hits);
    if (count == OCTIGA_MAX_HITS) {
      self->gluing.builder->line = self->gluing.builder->sources[side / 6].line;
      return OCTIGA_REFUSE("the patches overlap: %d or more sides have their centre at (%.4g, "
                           "%.4g, %.4g)",
                           count, centre[0], centre[1], centre[2]);
    }
    for (int h = 0; h < count; h++)
      if (hits[h] > side)
        OCTIGA_TRY(match_pair(self, side, hits[h]));
  }
  return OCTIGA_OK;
}

/* Free sides that the file declares as an interface may be further apart than others. They stay
 * free if they are not even close. */
static octiga_status bridge_gap(topology_finder *self, octiga_interface interface) {
  octiga_gluing *gluing = &self->gluing;
  const int first = side_number(&interface, 0), second = side_number(&interface, 1);
  const double a = self->diagonals[first / 6], b = self->diagonals[second / 6];
  const double allowed =
      fmin(WIDEST_GAP_OF_SMALLER * fmin(a, b), WIDEST_GAP_OF_LARGER * fmax(a, b));
  const double size = fmin(gluing->states[first].size, gluing->states[second].size);
  const octiga_interface_gap gap = octiga_interface_match(gluing->geometry, &interface, allowed);
  const bool close = gap.width <= allowed ||
                     octiga_interface_corner_gap(gluing->geometry, &interface) <= INTENDED * size;
  if (!close || octiga_gluing_keeps_apart(gluing, first, second))
    return OCTIGA_OK;
  if (gap.width <= allowed)
    return glue(self, &interface, gap.width);
  return OCTIGA_REFUSE("the interface is non-conforming: %s do not coincide: matching parameters "
                       "are %.3g apart at (%.4g, %.4g, %.4g), where %.3g is allowed",
                       octiga_interface_label(&interface).text, gap.width, gap.place[0],
                       gap.place[1], gap.place[2], allowed);
}

static octiga_status check_declared(topology_finder *self,
                                    const octiga_declared_interface *declared) {
  octiga_gluing *gluing = &self->gluing;
  const octiga_interface *interface = &declared->interface;
  const int first = side_number(interface, 0), second = side_number(interface, 1);
  octiga_side_state *a = &gluing->states[first], *b = &gluing->states[second];
  gluing->builder->line = declared->line;
  if (first != second && octiga_gluing_is_free(gluing, first) &&
      octiga_gluing_is_free(gluing, second))
    OCTIGA_TRY(bridge_gap(self, *interface));
  if (octiga_interface_is_glued(gluing->geometry, interface)) {
    a->confirmed = b->confirmed = true;
    if (!declared->has_orientation || octiga_interface_is_aligned(gluing->geometry, interface))
      return OCTIGA_OK;
    return octiga_builder_warn(
        gluing->builder, declared->line,
        "%s coincide, but not in the declared orientation; they are glued as "
        "they lie",
        octiga_interface_label(interface).text);
  }
  if ((a->kept_apart && b->kept_apart) ||
      (!octiga_gluing_is_regular(gluing, first) && !octiga_gluing_is_regular(gluing, second)))
    return OCTIGA_OK;
  return octiga_builder_warn(gluing->builder, declared->line,
                             "%s are declared as an interface, but do not coincide; they are not "
                             "glued to each other",
                             octiga_interface_label(interface).text);
}

/* Where a file declares some interfaces, one that it leaves out may be meant as a slit. Where it
 * declares none, gluing is what its user expects. */
static octiga_status warn_of_undeclared(const octiga_gluing *gluing) {
  octiga_interface first = {0};
  int count = 0;
  for (int s = 0; s < gluing->num_sides; s++) {
    const octiga_side *side = octiga_gluing_side(gluing, s);
    const int other = 6 * side->neighbour + side->neighbour_side;
    if (other > s && !gluing->states[s].confirmed && count++ == 0)
      first = octiga_interface_between(s, other);
  }
  if (count == 0)
    return OCTIGA_OK;
  char text[2 * sizeof(octiga_label)];
  (void)snprintf(text, sizeof text,
                 "glued %d undeclared interface%s %s; geometry.slit keeps sides apart", count,
                 count == 1 ? ":" : "s, such as", octiga_interface_label(&first).text);
  return gluing->builder->interfaces.count > 0 ? octiga_builder_warn(gluing->builder, 0, "%s", text)
                                               : octiga_builder_remark(gluing->builder, text);
}

static octiga_status warn_of_gaps(const topology_finder *self) {
  const octiga_gluing *gluing = &self->gluing;
  if (gluing->geometry->largest_gap > ROUNDING_GAP)
    OCTIGA_TRY(octiga_builder_warn(gluing->builder, 0,
                                   "glued sides are up to %.2g%% of a patch's size apart",
                                   100 * gluing->geometry->largest_gap));
  for (size_t i = 0; i < self->near_misses.count; i += 2) {
    const int *sides = &self->near_misses.data[i];
    if (!octiga_gluing_is_free(gluing, sides[0]) || !octiga_gluing_is_free(gluing, sides[1]))
      continue;
    octiga_interface interface = octiga_interface_between(sides[0], sides[1]);
    const double width = octiga_interface_match(gluing->geometry, &interface, INFINITY).width;
    OCTIGA_TRY(
        octiga_builder_warn(gluing->builder, gluing->builder->sources[sides[1] / 6].line,
                            "%s are only %.3g apart, but are not glued; declare an interface "
                            "if they should be",
                            octiga_interface_label(&interface).text, width));
  }
  return OCTIGA_OK;
}

static octiga_status mark_slits(topology_finder *self, const octiga_geometry_options *options) {
  for (int i = 0; i < options->num_slits; i++) {
    const octiga_status status =
        octiga_parts_choose(&self->gluing, &options->slits[i], &self->slit_sides);
    if (status != OCTIGA_OK) {
      octiga_error_set("slit %d: %s", i + 1, octiga_error_message());
      return status;
    }
    OCTIGA_TRY(OCTIGA_APPEND(self->slit_ends, (int)self->slit_sides.count));
  }
  for (size_t i = 0; i < self->slit_sides.count; i++)
    self->gluing.states[self->slit_sides.data[i]].slit = true;
  return OCTIGA_OK;
}

/* A slit that separates nothing names the wrong side, and the right one has been glued. */
static octiga_status check_slits(const topology_finder *self) {
  int next = 0;
  for (size_t i = 0; i < self->slit_ends.count; i++) {
    bool parts = false;
    for (; next < self->slit_ends.data[i]; next++)
      parts = parts || self->gluing.states[self->slit_sides.data[next]].kept_apart;
    if (!parts)
      return OCTIGA_REFUSE("slit %zu: it touches no other side, so there is nothing to keep apart",
                           i + 1);
  }
  return OCTIGA_OK;
}

static octiga_status find(topology_finder *self, const octiga_geometry_options *options) {
  octiga_gluing *gluing = &self->gluing;
  octiga_builder *builder = gluing->builder;
  OCTIGA_TRY(OCTIGA_ALLOCATE(gluing->states, gluing->num_sides));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->diagonals, builder->geometry->num_patches));
  for (octiga_local p = 0; p < builder->geometry->num_patches; p++)
    OCTIGA_TRY(measure_patch(self, p));
  for (size_t i = 0; i < builder->interfaces.count; i++)
    for (int end = 0; end < 2; end++)
      gluing->states[side_number(&builder->interfaces.data[i].interface, end)].declared = true;
  builder->line = 0;
  OCTIGA_TRY(octiga_parts_plan(gluing));
  OCTIGA_TRY(mark_slits(self, options));
  OCTIGA_TRY(glue_declared(self));
  OCTIGA_TRY(glue_coinciding(self));
  for (size_t i = 0; i < builder->interfaces.count; i++)
    OCTIGA_TRY(check_declared(self, &builder->interfaces.data[i]));
  OCTIGA_TRY(octiga_contacts_check(gluing));
  builder->line = 0;
  OCTIGA_TRY(check_slits(self));
  OCTIGA_TRY(warn_of_undeclared(gluing));
  OCTIGA_TRY(warn_of_gaps(self));
  OCTIGA_TRY(octiga_parts_revise(gluing));
  OCTIGA_TRY(octiga_periodic_glue(gluing, options));
  OCTIGA_TRY(octiga_parts_assign(gluing));
  return octiga_materials_assign(builder);
}

octiga_status octiga_topology_find(octiga_builder *builder,
                                   const octiga_geometry_options *options) {
  topology_finder self = {.gluing = {.builder = builder,
                                     .geometry = builder->geometry,
                                     .num_sides = 6 * builder->geometry->num_patches}};
  const octiga_status status = find(&self, options);
  free(self.gluing.states);
  free(self.diagonals);
  octiga_box_tree_release(&self.centres);
  free(self.near_misses.data);
  free(self.slit_sides.data);
  free(self.slit_ends.data);
  return status;
}
