/* The binary file of one patch that PetIGA's IGAWrite and igakit's PetIGA().write make. All numbers
 * are big-endian:
 *
 *   integers  the class id, flags, the number of directions
 *   for each direction: integers for the degree and the number of knots, and the knots as reals
 *   with HAS_POINTS: an integer for the number of coordinates, and a vector with the weighted
 *     coordinates and the weight of each control point, u fastest
 *   with HAS_PROPERTIES: an integer for their number, and a vector, which octiga has no use for
 *
 * A vector is two integers, its class id and its length, and then scalars. The sizes of integers,
 * reals and scalars are those with which PETSc was built, and the file does not state them. */
#include <math.h>

#include "geometry/formats/binary.h"
#include "geometry/formats/formats.h"
#include "geometry/patch.h"

enum { IGA_CLASS = 1211299, VECTOR_CLASS = 1211214, FIRST_CLASS = 1211200, LAST_CLASS = 1211299 };
enum { HAS_POINTS = 1, HAS_PROPERTIES = 2 };
/* Without control points, a short file can ask for much memory. */
enum { MAX_IMPLIED_POINTS = 1 << 22 };

/* Sizes and places are in bytes. */
typedef struct petiga_reader {
  const char *bytes;
  size_t size, cursor;
  int integer_size, real_size, scalar_size;
  int flags, dimension, coordinates;
  octiga_axis axes[3]; /* without knots */
  size_t knot_starts[3], point_start;
} petiga_reader;

/* The size of an integer, if the bytes start with the class id; else 0. */
static int find_integer_size(const char *bytes, size_t size, uint64_t class) {
  for (int width = 4; width <= 8; width += 4)
    if (size >= (size_t)width && octiga_unpack(bytes, width, true) == class)
      return width;
  return 0;
}

bool octiga_is_petiga(const char *bytes, size_t size) {
  return find_integer_size(bytes, size, IGA_CLASS) > 0;
}

bool octiga_is_petsc_vector(const char *bytes, size_t size) {
  return find_integer_size(bytes, size, VECTOR_CLASS) > 0;
}

static octiga_status skip(petiga_reader *self, const char *what, size_t length) {
  if (length > self->size - self->cursor)
    return OCTIGA_REFUSE("the file ends in %s: it is cut off, or a count is wrong", what);
  self->cursor += length;
  return OCTIGA_OK;
}

static octiga_status read_integer(petiga_reader *self, const char *what, int lowest, int highest,
                                  int *value) {
  const size_t start = self->cursor;
  OCTIGA_TRY(skip(self, what, (size_t)self->integer_size));
  const uint64_t bits = octiga_unpack(self->bytes + start, self->integer_size, true);
  if (bits >= (uint64_t)lowest && bits <= (uint64_t)highest) {
    *value = (int)bits;
    return OCTIGA_OK;
  }
  self->cursor = start;
  const long long found = self->integer_size == 4 ? (int32_t)bits : (int64_t)bits;
  return lowest == highest
             ? OCTIGA_REFUSE("%s is %lld, but must be %d", what, found, lowest)
             : OCTIGA_REFUSE("%s is %lld, but must be from %d to %d", what, found, lowest, highest);
}

/* IEEE 754's quadruple precision: a sign, 15 bits of exponent, and 112 of fraction. */
static double real_from_quadruple(const char *bytes) {
  enum { BIAS = 16383, SIGN = 0x8000 };
  const int head = (int)octiga_unpack(bytes, 2, true), exponent = head % SIGN;
  const double fraction = ldexp((double)octiga_unpack(bytes + 2, 8, true), -64);
  return (head < SIGN ? 1 : -1) * (exponent == 0 ? 0 : ldexp(1 + fraction, exponent - BIAS));
}

/* The real at `start`, which is also the real part of a scalar there. */
static octiga_status read_real(petiga_reader *self, const char *what, size_t start, double *value) {
  const char *bytes = self->bytes + start;
  self->cursor = start;
  *value =
      self->real_size == 16
          ? real_from_quadruple(bytes)
          : octiga_real_from_bits(octiga_unpack(bytes, self->real_size, true), self->real_size);
  return isfinite(*value) ? OCTIGA_OK : OCTIGA_REFUSE("%s is not a finite number", what);
}

static double count_points(const petiga_reader *self) {
  double count = 1;
  for (int j = 0; j < self->dimension; j++)
    count *= self->axes[j].num_points;
  return count;
}

static octiga_status find_knots(petiga_reader *self, int j) {
  octiga_axis *axis = &self->axes[j];
  int count = 0;
  OCTIGA_TRY(read_integer(self, "a degree", 1, OCTIGA_MAX_DEGREE, &axis->degree));
  OCTIGA_TRY(read_integer(self, "a number of knots", 2 * axis->degree + 2, OCTIGA_MAX_PATCH_POINTS,
                          &count));
  axis->num_points = count - axis->degree - 1;
  self->knot_starts[j] = self->cursor;
  return skip(self, "the knots", (size_t)count * (size_t)self->real_size);
}

static octiga_status find_points(petiga_reader *self) {
  int value = 0;
  OCTIGA_TRY(octiga_patch_check_size(count_points(self)));
  OCTIGA_TRY(
      read_integer(self, "the number of coordinates", self->dimension, 3, &self->coordinates));
  OCTIGA_TRY(read_integer(self, "the vector's class id", VECTOR_CLASS, VECTOR_CLASS, &value));
  const int length = (int)count_points(self) * (self->coordinates + 1);
  OCTIGA_TRY(read_integer(self, "the number of coordinates and weights", length, length, &value));
  self->point_start = self->cursor;
  return skip(self, "the control points", (size_t)length * (size_t)self->scalar_size);
}

/* After the patch come its properties, or another of PETSc's objects, or nothing. */
static octiga_status check_sequel(petiga_reader *self) {
  int value = 0;
  if (self->flags & HAS_PROPERTIES)
    OCTIGA_TRY(read_integer(self, "the number of properties", 1, INT32_MAX, &value));
  else if (self->cursor == self->size)
    return OCTIGA_OK;
  if (read_integer(self, "a class id", FIRST_CLASS, LAST_CLASS, &value) != OCTIGA_OK)
    return OCTIGA_REFUSE("what follows the patch is no object of PETSc: the file is cut off or "
                         "damaged");
  return OCTIGA_OK;
}

/* Reads the integers, and notes where the reals are. */
static octiga_status find_sections(petiga_reader *self) {
  self->cursor = (size_t)self->integer_size;
  OCTIGA_TRY(read_integer(self, "the set of flags", 0, HAS_POINTS | HAS_PROPERTIES, &self->flags));
  OCTIGA_TRY(read_integer(self, "the dimension", 2, 3, &self->dimension));
  for (int j = 0; j < self->dimension; j++)
    OCTIGA_TRY(find_knots(self, j));
  if (self->flags & HAS_POINTS)
    OCTIGA_TRY(find_points(self));
  return check_sequel(self);
}

/* Tries each size of reals, with real and with complex scalars. With a wrong one, the integers that
 * follow make no sense. If none fits, the one that goes furthest has the true cause. */
static octiga_status find_sizes(petiga_reader *self) {
  static const int real_sizes[] = {8, 4, 16};
  petiga_reader furthest = *self;
  for (int k = 0; k < 6; k++) {
    self->real_size = real_sizes[k / 2];
    self->scalar_size = self->real_size * (1 + k % 2);
    if (find_sections(self) == OCTIGA_OK)
      return OCTIGA_OK;
    if (k == 0 || self->cursor > furthest.cursor)
      furthest = *self;
  }
  *self = furthest;
  return find_sections(self);
}

static octiga_status read_knots(petiga_reader *self, int j, octiga_axis *axis) {
  for (int i = 0; i <= axis->num_points + axis->degree; i++)
    OCTIGA_TRY(read_real(self, "a knot", self->knot_starts[j] + (size_t)i * self->real_size,
                         &axis->knots[i]));
  self->cursor = self->knot_starts[j];
  return octiga_axis_check_unclamped_knots(axis);
}

static octiga_status read_points(petiga_reader *self, octiga_geometry *geometry) {
  octiga_patch *patch = geometry->patches;
  size_t start = self->point_start;
  for (size_t n = 0; n < octiga_patch_count_points(patch); n++) {
    for (int c = 0; c <= self->coordinates; c++, start += (size_t)self->scalar_size)
      OCTIGA_TRY(read_real(self, "a coordinate or weight", start,
                           &patch->points[n][c < self->coordinates ? c : 3]));
    if (patch->points[n][2] != 0)
      geometry->space_dimension = 3;
  }
  self->cursor = self->point_start;
  return OCTIGA_OK;
}

/* Without control points, PetIGA's domain is the box of the parameters. The identity map has the
 * Greville points as its control points. */
static void make_identity(octiga_patch *patch, int dimension) {
  for (size_t n = 0; n < octiga_patch_count_points(patch); n++) {
    size_t rest = n;
    for (int j = 0; j < dimension; rest /= (size_t)patch->axes[j++].num_points) {
      const octiga_axis *axis = &patch->axes[j];
      for (int k = 1; k <= axis->degree; k++)
        patch->points[n][j] += axis->knots[rest % (size_t)axis->num_points + k];
      patch->points[n][j] /= axis->degree;
    }
    patch->points[n][3] = 1;
  }
}

static octiga_status read_patch(petiga_reader *self, octiga_builder *builder) {
  octiga_geometry *geometry = builder->geometry;
  OCTIGA_TRY(find_sizes(self));
  if (!(self->flags & HAS_POINTS) && count_points(self) > MAX_IMPLIED_POINTS)
    return OCTIGA_REFUSE("the knots give %.15g B-splines, and the limit for a file without control "
                         "points is %d; write fewer knots, and refine with mesh.level",
                         count_points(self), MAX_IMPLIED_POINTS);
  geometry->dimension = geometry->space_dimension = self->dimension;
  OCTIGA_TRY(octiga_builder_allocate(builder, 1));
  OCTIGA_TRY(octiga_patch_allocate(geometry->patches, self->dimension, self->axes));
  for (int j = 0; j < self->dimension; j++)
    OCTIGA_TRY(read_knots(self, j, &geometry->patches->axes[j]));
  if (self->flags & HAS_POINTS)
    OCTIGA_TRY(read_points(self, geometry));
  else
    make_identity(geometry->patches, self->dimension);
  return octiga_patch_prepare(geometry->patches);
}

octiga_status octiga_petiga_read(const char *bytes, size_t size, octiga_builder *builder) {
  petiga_reader self = {
      .bytes = bytes, .size = size, .integer_size = find_integer_size(bytes, size, IGA_CLASS)};
  builder->geometry->format = "PetIGA binary";
  const octiga_status status = read_patch(&self, builder);
  if (status != OCTIGA_OK)
    octiga_error_set("as PetIGA's binary format, at byte %zu: %s", self.cursor,
                     octiga_error_message());
  return status;
}
