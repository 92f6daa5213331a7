/* The NURBS meshes of MFEM, versions 1.0 and 1.1. */
#include "geometry/formats/formats.h"

#include <limits.h>

#include "geometry/formats/mfem.h"
#include "geometry/patch.h"

enum { MAX_KNOT_VECTORS = 3 * OCTIGA_MAX_PATCHES, MAX_PERIODIC = 1000 };

typedef struct mfem_reader {
  octiga_scanner scanner;
  octiga_builder *builder;
  octiga_mfem_mesh mesh;
  octiga_mfem_net net;
} mfem_reader;

/* Returns `status`. If that is a failure, it is about the builder's line and not the scanner's. */
static octiga_status at_builder_line(mfem_reader *self, octiga_status status) {
  if (status != OCTIGA_OK)
    self->scanner.line = self->builder->line;
  return status;
}

static octiga_status read_header(mfem_reader *self) {
  octiga_scanner *scanner = &self->scanner;
  OCTIGA_TRY(octiga_scanner_expect_word(scanner, "MFEM"));
  if (!octiga_scanner_take(scanner, "NURBS"))
    return OCTIGA_REFUSE("the file is an MFEM mesh, but not a NURBS mesh");
  if (octiga_scanner_take(scanner, "NC-patch"))
    return OCTIGA_REFUSE("the mesh has non-conforming patches (NC-patch), but patches must meet "
                         "in whole sides");
  OCTIGA_TRY(octiga_scanner_expect_word(scanner, "mesh"));
  if (octiga_scanner_take(scanner, "v1.0"))
    self->builder->geometry->format = "MFEM NURBS 1.0";
  else if (octiga_scanner_take(scanner, "v1.1"))
    self->builder->geometry->format = "MFEM NURBS 1.1";
  else
    return OCTIGA_REFUSE("the version of an MFEM NURBS mesh must be v1.0 or v1.1");
  return OCTIGA_OK;
}

/* Adds one to the net's knot vectors. */
static octiga_status read_knot_vector(mfem_reader *self) {
  octiga_scanner *scanner = &self->scanner;
  OCTIGA_TRY(OCTIGA_APPEND(self->net.knot_vectors, (octiga_axis){0}));
  octiga_axis *axis = &self->net.knot_vectors.data[self->net.knot_vectors.count - 1];
  OCTIGA_TRY(octiga_scanner_integer(scanner, "a degree", 1, OCTIGA_MAX_DEGREE, &axis->degree));
  OCTIGA_TRY(octiga_scanner_integer(scanner, "a count of control points", axis->degree + 1,
                                    OCTIGA_MAX_PATCH_POINTS, &axis->num_points));
  const int count = axis->num_points + axis->degree + 1;
  OCTIGA_TRY(octiga_scanner_expect_room(scanner, "the knots", count));
  OCTIGA_TRY(OCTIGA_ALLOCATE(axis->knots, count));
  for (int i = 0; i < count; i++) {
    OCTIGA_TRY(octiga_scanner_real(scanner, "a knot", &axis->knots[i]));
    axis->num_spans +=
        i > axis->degree && i <= axis->num_points && axis->knots[i] > axis->knots[i - 1];
  }
  return octiga_axis_check_unclamped_knots(axis);
}

static octiga_status read_space_dimension(mfem_reader *self, const char *keyword, int *value) {
  octiga_geometry *geometry = self->builder->geometry;
  OCTIGA_TRY(octiga_scanner_named_integer(&self->scanner, keyword, "the space dimension",
                                          geometry->dimension, 3, value));
  geometry->space_dimension = OCTIGA_MAX(geometry->space_dimension, *value);
  return OCTIGA_OK;
}

static octiga_status read_control_points(mfem_reader *self, int width, octiga_patch *patch) {
  octiga_scanner *scanner = &self->scanner;
  const bool cartesian = octiga_scanner_take(scanner, "controlpoints_cartesian");
  if (!cartesian && !octiga_scanner_take(scanner, "controlpoints_homogeneous"))
    OCTIGA_TRY(octiga_scanner_expect_word(scanner, "controlpoints"));
  for (size_t n = 0; n < octiga_patch_count_points(patch); n++) {
    double *point = patch->points[n];
    for (int c = 0; c < width; c++)
      OCTIGA_TRY(octiga_scanner_real(scanner, "a control point", &point[c]));
    OCTIGA_TRY(octiga_scanner_real(scanner, "a weight", &point[3]));
    if (point[3] <= 0)
      return OCTIGA_REFUSE("weight %zu is %g, but weights must be positive", n + 1, point[3]);
    for (int c = 0; cartesian && c < width; c++)
      point[c] *= point[3];
  }
  return octiga_patch_prepare(patch);
}

static octiga_status read_patch(mfem_reader *self, octiga_local index) {
  octiga_scanner *scanner = &self->scanner;
  octiga_patch *patch = &self->builder->geometry->patches[index];
  const int dimension = self->mesh.dimension;
  int count = 0, width = 0;
  OCTIGA_TRY(octiga_scanner_expect_word(scanner, "knotvectors"));
  self->builder->sources[index].line = scanner->line;
  OCTIGA_TRY(
      octiga_scanner_integer(scanner, "the number of knot vectors", dimension, dimension, &count));
  for (int j = 0; j < dimension; j++)
    OCTIGA_TRY(read_knot_vector(self));
  const octiga_axis *axes = self->net.knot_vectors.data + self->net.knot_vectors.count - dimension;
  double total = 1;
  for (int j = 0; j < dimension; j++)
    total *= axes[j].num_points;
  OCTIGA_TRY(octiga_patch_check_size(total));
  OCTIGA_TRY(read_space_dimension(self, "dimension", &width));
  OCTIGA_TRY(octiga_scanner_expect_room(scanner, "its control points", total * (width + 1)));
  OCTIGA_TRY(octiga_patch_allocate(patch, dimension, axes));
  return read_control_points(self, width, patch);
}

static void skip_numbers(octiga_scanner *scanner) {
  double ignored = 0;
  while (octiga_scanner_seek_word(scanner) && octiga_scanner_at_number(scanner) &&
         octiga_scanner_real(scanner, "a number", &ignored) == OCTIGA_OK)
    continue;
}

static octiga_status read_periodic(mfem_reader *self) {
  octiga_scanner *scanner = &self->scanner;
  const octiga_periodic_pair pair = {.line = scanner->line};
  int count = 0;
  OCTIGA_TRY(octiga_scanner_integer(scanner, "the number of periodic boundaries", 0, MAX_PERIODIC,
                                    &count));
  for (int i = 0; i < count; i++)
    OCTIGA_TRY(OCTIGA_APPEND(self->builder->periodic, pair));
  for (int end = 0; end < 2; end++) {
    if (end == 1)
      OCTIGA_TRY(
          octiga_scanner_integer(scanner, "the number of their partners", count, count, &count));
    for (int i = 0; i < count; i++)
      OCTIGA_TRY(octiga_scanner_integer(scanner, "a boundary attribute", 0, INT_MAX,
                                        &self->builder->periodic.data[i].ids[end]));
  }
  return OCTIGA_OK;
}

static octiga_status read_options(mfem_reader *self) {
  /* These say how MFEM would refine, and leave the shape as it is. */
  static const char *const ignored[] = {"refinements", "knotvector_refinements", "spacing"};
  octiga_scanner *scanner = &self->scanner;
  for (size_t k = 0; k < sizeof ignored / sizeof *ignored; k++)
    if (octiga_scanner_take(scanner, ignored[k]))
      skip_numbers(scanner);
  if (octiga_scanner_take(scanner, "mesh_elements")) {
    int count = 0;
    OCTIGA_TRY(octiga_scanner_integer(scanner, "the number of elements", 0, INT_MAX, &count));
    if (count != self->net.num_spans)
      return OCTIGA_REFUSE("the patches are trimmed to %d of their %.15g elements, as in one "
                           "rank's piece of a mesh, but only whole ones can be meshed",
                           count, self->net.num_spans);
    skip_numbers(scanner);
  }
  return octiga_scanner_take(scanner, "periodic") ? read_periodic(self) : OCTIGA_OK;
}

static octiga_status read_weights(mfem_reader *self) {
  octiga_scanner *scanner = &self->scanner;
  octiga_mfem_net *net = &self->net;
  const bool unit =
      octiga_scanner_take(scanner, "unitweights") || octiga_scanner_take(scanner, "autoweights");
  if (!unit)
    OCTIGA_TRY(octiga_scanner_expect_word(scanner, "weights"));
  OCTIGA_TRY(octiga_scanner_expect_room(scanner, "the control points",
                                        (double)net->num_points * self->mesh.dimension));
  OCTIGA_TRY(OCTIGA_ALLOCATE(net->points, net->num_points));
  char what[48];
  (void)snprintf(what, sizeof what, "%zu weights", net->num_points);
  for (size_t n = 0; n < net->num_points; n++) {
    double *weight = &net->points[n][3];
    *weight = 1;
    if (!unit)
      OCTIGA_TRY(octiga_scanner_real(scanner, what, weight));
    if (*weight <= 0)
      return OCTIGA_REFUSE("weight %zu is %g, but weights must be positive", n + 1, *weight);
  }
  return OCTIGA_OK;
}

static octiga_status read_nodes(mfem_reader *self) {
  octiga_scanner *scanner = &self->scanner;
  int given = 0, interleaved = 0;
  OCTIGA_TRY(octiga_scanner_expect_word(scanner, "FiniteElementSpace"));
  OCTIGA_TRY(octiga_scanner_expect_word(scanner, "FiniteElementCollection:"));
  if (!octiga_scanner_seek_word(scanner) || !octiga_scanner_starts_with(scanner, "NURBS"))
    return OCTIGA_REFUSE("the FiniteElementCollection must be NURBS");
  octiga_scanner_skip_word(scanner);
  OCTIGA_TRY(read_space_dimension(self, "VDim:", &given));
  OCTIGA_TRY(
      octiga_scanner_named_integer(scanner, "Ordering:", "the ordering", 0, 1, &interleaved));
  const size_t count = self->net.num_points, width = (size_t)given;
  char what[64];
  (void)snprintf(what, sizeof what, "the last of %zu control points", count);
  for (size_t i = 0; i < count * width; i++) {
    double *point = self->net.points[interleaved ? i / width : i % count];
    OCTIGA_TRY(octiga_scanner_real(scanner,
                                   octiga_scanner_seek_word(scanner) ? "a coordinate" : what,
                                   &point[interleaved ? i % width : i / count]));
  }
  return OCTIGA_OK;
}

static octiga_status read_global_form(mfem_reader *self) {
  octiga_builder *builder = self->builder;
  int count = 0;
  OCTIGA_TRY(octiga_scanner_named_integer(
      &self->scanner, "knotvectors", "the number of knot vectors", 1, MAX_KNOT_VECTORS, &count));
  for (int k = 0; k < count; k++)
    OCTIGA_TRY(read_knot_vector(self));
  OCTIGA_TRY(at_builder_line(self, octiga_mfem_net_number(&self->net, &self->mesh, builder)));
  OCTIGA_TRY(read_options(self));
  OCTIGA_TRY(read_weights(self));
  OCTIGA_TRY(read_nodes(self));
  for (octiga_local p = 0; p < builder->geometry->num_patches; p++) {
    builder->line = builder->sources[p].line;
    const octiga_status status =
        octiga_mfem_net_extract(&self->net, &self->mesh, p, &builder->geometry->patches[p]);
    OCTIGA_TRY(at_builder_line(self, octiga_builder_blame_patch(builder, p, status)));
  }
  return OCTIGA_OK;
}

/* MFEM stops reading here, so other sections may follow, but more of the same is a wrong count. */
static octiga_status check_end(mfem_reader *self) {
  octiga_scanner *scanner = &self->scanner;
  if (scanner->cursor == scanner->end)
    return octiga_builder_warn(
        self->builder, scanner->line,
        "the file ends in a number without a line break, so it may be cut off");
  if (octiga_scanner_seek_word(scanner) &&
      (octiga_scanner_at_number(scanner) || octiga_scanner_take(scanner, "knotvectors")))
    return OCTIGA_REFUSE("the file goes on after the last control point: a count is wrong");
  return OCTIGA_OK;
}

static octiga_status read_file(mfem_reader *self) {
  OCTIGA_TRY(read_header(self));
  OCTIGA_TRY(octiga_mfem_mesh_read(&self->scanner, &self->mesh));
  OCTIGA_TRY(at_builder_line(self, octiga_mfem_mesh_declare(&self->mesh, self->builder)));
  if (octiga_scanner_take(&self->scanner, "patches"))
    for (octiga_local p = 0; p < self->builder->geometry->num_patches; p++)
      OCTIGA_TRY(octiga_builder_blame_patch(self->builder, p, read_patch(self, p)));
  else
    OCTIGA_TRY(read_global_form(self));
  return check_end(self);
}

octiga_status octiga_mfem_read(octiga_scanner scanner, octiga_builder *builder) {
  mfem_reader self = {.scanner = scanner, .builder = builder};
  const octiga_status status = read_file(&self);
  builder->line = self.scanner.line;
  octiga_mfem_mesh_release(&self.mesh);
  octiga_mfem_net_release(&self.net);
  return status;
}
