#include "geometry/formats/iga.h"

#include <math.h>

#include "geometry/patch.h"

const char *const octiga_iga_sides[4] = {"LEFT", "RIGHT", "BOTTOM", "TOP"};

enum { MAX_ON_ELEMENT = 2000 };

typedef struct iga_reader {
  octiga_scanner scanner;
  octiga_builder *builder;
  octiga_tspline_geometry *tspline;
  int num_nodes, num_elements;
} iga_reader;

static octiga_status read_integer(iga_reader *self, const char *what, int lowest, int highest,
                                  int *value) {
  if (!octiga_scanner_seek_word(&self->scanner))
    return OCTIGA_REFUSE("the file ends before %s", what);
  return octiga_scanner_integer(&self->scanner, what, lowest, highest, value);
}

static octiga_status read_node(iga_reader *self) {
  double point[4] = {0};
  OCTIGA_TRY(octiga_scanner_expect_word(&self->scanner, "node"));
  OCTIGA_TRY(octiga_tspline_geometry_read_point(&self->scanner, self->builder->geometry, point));
  for (int c = 0; c < 4; c++)
    OCTIGA_TRY(OCTIGA_APPEND(self->tspline->points, point[c]));
  return OCTIGA_OK;
}

/* Reads the Bernstein coefficients of a function on an element. One that is round-off against the
 * largest becomes 0, or an inner function would count as one of the boundary. */
static octiga_status read_row(iga_reader *self, octiga_local node, octiga_patch *patch) {
  const size_t count = octiga_patch_count_points(patch);
  double row[OCTIGA_T_KNOTS * OCTIGA_T_KNOTS], largest = 0;
  for (size_t n = 0; n < count; n++) {
    OCTIGA_TRY(octiga_scanner_real(&self->scanner, "a coefficient", &row[n]));
    largest = fmax(largest, fabs(row[n]));
  }
  for (size_t n = 0; n < count; n++) {
    OCTIGA_TRY(OCTIGA_APPEND(self->tspline->entries, fabs(row[n]) > 1e-14 * largest ? row[n] : 0));
    for (int c = 0; c < 4; c++)
      patch->points[n][c] += row[n] * self->tspline->points.data[4 * (size_t)node + c];
  }
  return OCTIGA_OK;
}

static octiga_status read_element(iga_reader *self, octiga_local p) {
  octiga_tspline_geometry *tspline = self->tspline;
  octiga_imported_element element = {tspline->nodes.count, tspline->entries.count, 0};
  octiga_patch *patch = &self->builder->geometry->patches[p];
  int degrees[2] = {0};
  OCTIGA_TRY(octiga_scanner_expect_word(&self->scanner, "belem"));
  const int line = self->scanner.line;
  OCTIGA_TRY(
      read_integer(self, "the element's number of nodes", 1, MAX_ON_ELEMENT, &element.count));
  for (int d = 0; d < 2; d++)
    OCTIGA_TRY(read_integer(self, "a degree", 1, OCTIGA_MAX_T_DEGREE, &degrees[d]));
  OCTIGA_TRY(octiga_patch_allocate_bezier(patch, 2, degrees, NULL));
  for (int k = 0, node = 0; k < element.count; k++) {
    OCTIGA_TRY(read_integer(self, "a node's id", 0, self->num_nodes - 1, &node));
    OCTIGA_TRY(OCTIGA_APPEND(tspline->nodes, node));
  }
  for (int k = 0; k < element.count; k++)
    OCTIGA_TRY(read_row(self, tspline->nodes.data[element.first_node + k], patch));
  OCTIGA_TRY(OCTIGA_APPEND(tspline->imported, element));
  const octiga_status status =
      octiga_tspline_geometry_prepare_patch(self->builder->geometry, patch);
  if (status != OCTIGA_OK) {
    self->scanner.line = line;
    octiga_error_set("element %d: %s", p, octiga_error_message());
  }
  return status;
}

/* A set of sides is a boundary part. Sets of nodes and of elements are passed over. */
static octiga_status read_set(iga_reader *self) {
  octiga_scanner *scanner = &self->scanner;
  octiga_geometry *geometry = self->builder->geometry;
  int count = 0, p = 0;
  OCTIGA_TRY(octiga_scanner_expect_word(scanner, "set"));
  OCTIGA_TRY(read_integer(self, "the set's size", 0, INT32_MAX, &count));
  const bool has_sides = octiga_scanner_take(scanner, "side");
  if (!has_sides && !octiga_scanner_take(scanner, "node") && !octiga_scanner_take(scanner, "elem"))
    return OCTIGA_REFUSE("a set must be of the kind side, node or elem");
  if (!octiga_scanner_seek_word(scanner))
    return OCTIGA_REFUSE("the file ends before the set's name");
  if (!has_sides && count == 0 && octiga_scanner_take(scanner, OCTIGA_IGA_DEPENDENT)) {
    self->tspline->has_dependent_traces = true;
    return OCTIGA_OK;
  }
  const size_t length = octiga_scanner_word_length(scanner);
  if (has_sides)
    OCTIGA_TRY(
        octiga_builder_add_part(self->builder, geometry->num_parts + 1, scanner->cursor, length));
  octiga_scanner_skip_word(scanner);
  while (count-- > 0) {
    OCTIGA_TRY(read_integer(self, "an id in the set", 0,
                            has_sides ? self->num_elements - 1 : INT32_MAX, &p));
    int side = 0;
    while (has_sides && side < 4 && !octiga_scanner_take(scanner, octiga_iga_sides[side]))
      side++;
    if (side == 4)
      return OCTIGA_REFUSE("a side must be LEFT, RIGHT, BOTTOM or TOP");
    if (has_sides)
      geometry->patches[p].sides[side].part = geometry->num_parts - 1;
  }
  return OCTIGA_OK;
}

static octiga_status read_all(iga_reader *self) {
  octiga_scanner *scanner = &self->scanner;
  OCTIGA_TRY(octiga_scanner_expect_word(scanner, "type"));
  if (!octiga_scanner_take(scanner, "plane") && !octiga_scanner_take(scanner, "surface"))
    return OCTIGA_REFUSE("the type must be plane or surface");
  OCTIGA_TRY(octiga_scanner_expect_word(scanner, "nodeN"));
  OCTIGA_TRY(
      read_integer(self, "the number of nodes", 1, OCTIGA_MAX_PATCH_POINTS, &self->num_nodes));
  OCTIGA_TRY(octiga_scanner_expect_word(scanner, "elemN"));
  OCTIGA_TRY(
      read_integer(self, "the number of elements", 1, OCTIGA_MAX_PATCHES, &self->num_elements));
  OCTIGA_TRY(octiga_scanner_expect_room(scanner, "nodeN and elemN",
                                        5.0 * self->num_nodes + 9.0 * self->num_elements));
  OCTIGA_TRY(octiga_builder_allocate(self->builder, self->num_elements));
  for (int node = 0; node < self->num_nodes; node++)
    OCTIGA_TRY(read_node(self));
  for (octiga_local p = 0; p < self->num_elements; p++)
    OCTIGA_TRY(read_element(self, p));
  while (octiga_scanner_seek_word(scanner))
    OCTIGA_TRY(read_set(self));
  scanner->line = 0;
  OCTIGA_TRY(octiga_tspline_geometry_check_folds(self->builder));
  return octiga_iga_find_boundary(self->builder);
}

octiga_status octiga_iga_read(octiga_scanner scanner, octiga_builder *builder) {
  OCTIGA_TRY(octiga_tspline_geometry_init(builder, "Bézier extraction (.iga)"));
  iga_reader self = {.scanner = scanner, .builder = builder, .tspline = builder->geometry->tspline};
  const octiga_status status = read_all(&self);
  builder->line = self.scanner.line;
  return status;
}
