/* One Geometry element of a G+Smo file. */
#include <string.h>

#include "base/utf8.h"
#include "geometry/formats/gismo.h"
#include "geometry/patch.h"
#include "geometry/vector.h"

typedef struct gismo_patch_reader {
  octiga_builder *builder;
  octiga_patch *patch;
  octiga_axis axes[3];
  const octiga_xml_element *knot_elements[3];
  octiga_gismo_array knots[3]; /* none where they are uniform */
  octiga_gismo_array numbers;
} gismo_patch_reader;

int octiga_gismo_dimension(const octiga_xml_element *element) {
  static const char *const types[] = {
      "BSpline",      "Nurbs",      "TensorBSpline2", "TensorNurbs2", "TensorBSpline3",
      "TensorNurbs3", "THBSpline2", "HBSpline2",      "THBSpline3",   "HBSpline3"};
  for (int t = 0; t < 10; t++)
    if (octiga_same_word(octiga_xml_attribute(element, "type"), types[t]))
      return t / 2 + (t < 6 ? 1 : -1);
  return 0;
}

static octiga_status require_child(gismo_patch_reader *self, const octiga_xml_element *parent,
                                   const char *name, const octiga_xml_element **child) {
  *child = octiga_xml_child(parent, name);
  self->builder->line = parent->line;
  return *child ? OCTIGA_OK : OCTIGA_REFUSE("the element <%s> is missing", name);
}

static octiga_status read_direction(gismo_patch_reader *self, const octiga_xml_element *basis,
                                    int j) {
  int *line = &self->builder->line;
  OCTIGA_TRY(require_child(self, basis, "KnotVector", &self->knot_elements[j]));
  const octiga_xml_element *element = self->knot_elements[j];
  OCTIGA_TRY(
      octiga_gismo_integer(element, "degree", 1, OCTIGA_MAX_DEGREE, &self->axes[j].degree, line));
  const int order = self->axes[j].degree + 1;
  if (octiga_same_word(octiga_xml_attribute(element, "mode"), "uniform"))
    return octiga_gismo_integer(element, "csize", order, OCTIGA_MAX_PATCH_POINTS,
                                &self->axes[j].num_points, line);
  OCTIGA_TRY(octiga_gismo_numbers(element, "the knots", 0, &self->knots[j], line));
  self->axes[j].num_points = (int)self->knots[j].count - order;
  if (self->axes[j].num_points < order)
    return OCTIGA_REFUSE("degree %d needs at least %d knots, but there are %zu", order - 1,
                         2 * order, self->knots[j].count);
  return OCTIGA_OK;
}

static octiga_status read_directions(gismo_patch_reader *self, const octiga_xml_element *tensor) {
  const int dimension = self->builder->geometry->dimension;
  int count = 0;
  for (const octiga_xml_element *basis = octiga_xml_child(tensor, "Basis"); basis;
       basis = octiga_xml_next(basis, "Basis"), count++)
    if (count < dimension)
      OCTIGA_TRY(read_direction(self, basis, count));
  self->builder->line = tensor->line;
  if (count != dimension)
    return OCTIGA_REFUSE("expected a basis for each of %d directions, but found %d", dimension,
                         count);
  return OCTIGA_OK;
}

static octiga_status set_knots(gismo_patch_reader *self, int j) {
  octiga_axis *axis = &self->patch->axes[j];
  const int spans = axis->num_points - axis->degree;
  for (int i = 0; i <= axis->num_points + axis->degree; i++)
    axis->knots[i] = self->knots[j].count > 0
                         ? self->knots[j].data[i]
                         : fmin(fmax((double)(i - axis->degree) / spans, 0), 1);
  self->builder->line = self->knot_elements[j]->line;
  return octiga_axis_check_unclamped_knots(axis);
}

/* Allocates the patch only once the file has shown that it holds so many points. */
static octiga_status read_points(gismo_patch_reader *self, const octiga_xml_element *element,
                                 const octiga_xml_element *hierarchy) {
  const int dimension = self->builder->geometry->dimension;
  double total = 1;
  for (int j = 0; j < dimension; j++)
    total *= self->axes[j].num_points;
  OCTIGA_TRY(octiga_patch_check_size(total));
  const octiga_xml_element *coefs = NULL;
  int given = 0;
  OCTIGA_TRY(require_child(self, element, "coefs", &coefs));
  OCTIGA_TRY(octiga_gismo_integer(coefs, "geoDim", dimension, 3, &given, &self->builder->line));
  const size_t count = (size_t)total, width = (size_t)given;
  OCTIGA_TRY(octiga_gismo_numbers(coefs, "the control points", hierarchy ? 0 : count * width,
                                  &self->numbers, &self->builder->line));
  if (self->numbers.count < count * width)
    return OCTIGA_REFUSE("expected at least %zu numbers for the control points, but found %zu",
                         count * width, self->numbers.count);
  OCTIGA_TRY(octiga_patch_allocate(self->patch, dimension, self->axes));
  for (int j = 0; j < dimension; j++)
    OCTIGA_TRY(set_knots(self, j));
  const bool by_coordinate = octiga_same_word(octiga_xml_attribute(coefs, "order"), "coordinates");
  if (hierarchy)
    return octiga_gismo_read_hierarchy(
        hierarchy, octiga_lower_case(octiga_xml_attribute(element, "type")[0]) == 't',
        &(octiga_gismo_points){&self->numbers, width, by_coordinate, coefs->line}, self->patch,
        &self->builder->line);
  for (size_t i = 0; i < self->numbers.count; i++) {
    const size_t n = by_coordinate ? i % count : i / width;
    self->patch->points[n][by_coordinate ? i / count : i % width] = self->numbers.data[i];
    self->patch->points[n][3] = 1;
  }
  return OCTIGA_OK;
}

static octiga_status rotate(gismo_patch_reader *self, const octiga_xml_element *element) {
  OCTIGA_TRY(octiga_gismo_numbers(element, "the rotation's axis and angle", 4, &self->numbers,
                                  &self->builder->line));
  const double *given = self->numbers.data;
  const double length = octiga_vector_length(given), cosine = cos(given[3]), sine = sin(given[3]);
  if (!(length > 0 && length < OCTIGA_MAX_MAGNITUDE))
    return OCTIGA_REFUSE("the rotation's axis has the length %g", length);
  const double axis[3] = {given[0] / length, given[1] / length, given[2] / length};
  for (size_t n = 0; n < octiga_patch_count_points(self->patch); n++) {
    double *point = self->patch->points[n], turned[3];
    const double along = octiga_vector_dot(axis, point);
    octiga_vector_cross(axis, point, turned);
    for (int c = 0; c < 3; c++)
      point[c] = cosine * point[c] + sine * turned[c] + (1 - cosine) * along * axis[c];
  }
  return OCTIGA_OK;
}

/* G+Smo applies only rotations, so the rest is not part of the shape that its user has seen. */
static octiga_status transform(gismo_patch_reader *self, const octiga_xml_element *element) {
  enum { MAX_STEPS = 16 };
  int count = 0;
  for (const octiga_xml_element *step = octiga_xml_child(element, NULL); step;
       step = octiga_xml_next(step, NULL)) {
    octiga_scanner own = octiga_gismo_scanner(step);
    self->builder->line = step->line;
    if (++count > MAX_STEPS)
      return OCTIGA_REFUSE("a transform may have at most %d steps", MAX_STEPS);
    if (octiga_xml_is(step, "rotation"))
      OCTIGA_TRY(rotate(self, octiga_scanner_seek_word(&own) ? step : element));
    else
      OCTIGA_TRY(octiga_builder_warn(self->builder, step->line,
                                     "of a transform only rotations are applied, as in G+Smo"));
  }
  return OCTIGA_OK;
}

static octiga_status apply_weights(gismo_patch_reader *self, const octiga_xml_element *weights) {
  OCTIGA_TRY(octiga_gismo_numbers(weights, "the weights", octiga_patch_count_points(self->patch),
                                  &self->numbers, &self->builder->line));
  for (size_t n = 0; n < self->numbers.count; n++)
    for (int c = 0; c < 4; c++)
      self->patch->points[n][c] *= self->numbers.data[n];
  return OCTIGA_OK;
}

static octiga_status read_patch(gismo_patch_reader *self, const octiga_xml_element *element) {
  const bool is_curve = self->builder->geometry->dimension == 1;
  const char *type = octiga_xml_attribute(element, "type");
  const bool is_hierarchical =
      octiga_lower_case(type[0]) == 'h' || octiga_lower_case(type[1]) == 'h';
  /* A curve's basis holds its knots itself, and a tensor basis has a child for each direction. A
   * NURBS or hierarchical basis wraps one of these. */
  const octiga_xml_element *outer = NULL, *weights = NULL;
  OCTIGA_TRY(require_child(self, element, "Basis", &outer));
  const octiga_xml_element *inner = octiga_xml_child(outer, "Basis");
  if (!is_curve)
    OCTIGA_TRY(require_child(self, outer, "Basis", &inner));
  if (!is_hierarchical && inner && (is_curve || octiga_xml_child(inner, "Basis")))
    OCTIGA_TRY(require_child(self, outer, "weights", &weights));
  const octiga_xml_element *basis = weights || is_hierarchical ? inner : outer;
  OCTIGA_TRY(is_curve ? read_direction(self, basis, 0) : read_directions(self, basis));
  const bool has_boxes = is_hierarchical && octiga_xml_child(outer, "box");
  OCTIGA_TRY(read_points(self, element, has_boxes ? outer : NULL));
  const octiga_xml_element *steps = octiga_xml_child(element, "transform");
  if (steps)
    OCTIGA_TRY(transform(self, steps));
  self->builder->line = element->line;
  if (weights)
    OCTIGA_TRY(apply_weights(self, weights));
  return octiga_patch_prepare(self->patch);
}

octiga_status octiga_gismo_read_patch(const octiga_xml_element *element, octiga_builder *builder,
                                      octiga_local index) {
  gismo_patch_reader self = {.builder = builder, .patch = &builder->geometry->patches[index]};
  const octiga_status status = read_patch(&self, element);
  for (int j = 0; j < 3; j++)
    free(self.knots[j].data);
  free(self.numbers.data);
  OCTIGA_TRY(status);
  for (size_t n = 0; n < octiga_patch_count_points(self.patch); n++)
    if (self.patch->points[n][2] != 0)
      builder->geometry->space_dimension = 3;
  return OCTIGA_OK;
}
