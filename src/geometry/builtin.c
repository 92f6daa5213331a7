/* The shapes that need no file. */
#include <string.h>

#include "base/utf8.h"
#include "geometry/builder.h"
#include "geometry/patch.h"

/* Unit squares or cubes in the box [lowest, 1]^dimension. */
typedef struct builtin_shape {
  const char *name;
  int dimension, lowest, num_patches;
  int corners[7][3]; /* the lower one of each patch */
} builtin_shape;

static const builtin_shape shapes[] = {
    {"square", 2, 0, 1, {{0, 0, 0}}},
    {"cube", 3, 0, 1, {{0, 0, 0}}},
    {"lshape", 2, -1, 3, {{-1, -1, 0}, {-1, 0, 0}, {0, 0, 0}}},
    {"fichera",
     3,
     -1,
     7,
     {{-1, -1, -1}, {0, -1, -1}, {-1, 0, -1}, {0, 0, -1}, {-1, -1, 0}, {0, -1, 0}, {-1, 0, 0}}},
};

static const builtin_shape *find_shape(const char *name) {
  for (size_t s = 0; s < sizeof shapes / sizeof *shapes; s++)
    if (octiga_same_word(name, shapes[s].name))
      return &shapes[s];
  return NULL;
}

bool octiga_geometry_is_builtin(const char *name) {
  return find_shape(name) != NULL;
}

static octiga_status make_patch(octiga_patch *patch, int dimension, const int corner[3]) {
  OCTIGA_TRY(octiga_patch_allocate_bezier(patch, dimension, (const int[3]){1, 1, 1}, NULL));
  for (int n = 0; n < 1 << dimension; n++) {
    for (int c = 0; c < 3; c++)
      patch->points[n][c] = corner[c] + ((n >> c) & 1);
    patch->points[n][3] = 1;
  }
  return octiga_patch_prepare(patch);
}

/* The patch on the other side of `side`, or -1. */
static int find_neighbour(const builtin_shape *shape, int patch, int side) {
  int corner[3];
  memcpy(corner, shape->corners[patch], sizeof corner);
  corner[side / 2] += side % 2 == 1 ? 1 : -1;
  for (int p = 0; p < shape->num_patches; p++)
    if (memcmp(corner, shape->corners[p], sizeof corner) == 0)
      return p;
  return -1;
}

static octiga_status attach_side(octiga_builder *builder, const builtin_shape *shape, int patch,
                                 int side) {
  const int neighbour = find_neighbour(shape, patch, side);
  if (neighbour < 0) {
    const int corner = shape->corners[patch][side / 2];
    const bool on_box = corner == (side % 2 == 1 ? 0 : shape->lowest);
    return octiga_builder_list_side(builder, patch, side, on_box ? side : 2 * shape->dimension, 0);
  }
  if (side % 2 == 0)
    return OCTIGA_OK;
  const octiga_declared_interface declared = {
      .interface = {.patches = {patch, neighbour}, .sides = {side, side - 1}}};
  return OCTIGA_APPEND(builder->interfaces, declared);
}

octiga_status octiga_builtin_make(octiga_builder *builder) {
  octiga_geometry *geometry = builder->geometry;
  const builtin_shape *shape = find_shape(geometry->name);
  if (!shape)
    return OCTIGA_REFUSE("%s is no built-in shape", geometry->name);
  const int num_sides = 2 * shape->dimension;
  geometry->dimension = geometry->space_dimension = shape->dimension;
  geometry->format = "built-in";
  OCTIGA_TRY(octiga_builder_allocate(builder, shape->num_patches));
  for (int p = 0; p < shape->num_patches; p++)
    OCTIGA_TRY(make_patch(&geometry->patches[p], shape->dimension, shape->corners[p]));
  for (int side = 0; side < num_sides; side++) {
    char name[8];
    (void)snprintf(name, sizeof name, "%c%s", 'x' + side / 2, side % 2 == 1 ? "max" : "min");
    OCTIGA_TRY(octiga_builder_add_part(builder, side + 1, name, strlen(name)));
  }
  if (shape->num_patches > 1)
    OCTIGA_TRY(octiga_builder_add_part(builder, num_sides + 1, "reentrant", strlen("reentrant")));
  for (int p = 0; p < shape->num_patches; p++)
    for (int side = 0; side < num_sides; side++)
      OCTIGA_TRY(attach_side(builder, shape, p, side));
  return OCTIGA_OK;
}

static octiga_status stretch(octiga_geometry *geometry, const double *lengths) {
  static const char name[] = "the box";
  for (int n = 0; n < 1 << geometry->dimension; n++)
    for (int c = 0; c < geometry->dimension; c++)
      geometry->patches->points[n][c] *= lengths[c];
  octiga_geometry_bound(geometry);
  free(geometry->name);
  OCTIGA_TRY(OCTIGA_ALLOCATE(geometry->name, sizeof name));
  memcpy(geometry->name, name, sizeof name);
  return OCTIGA_OK;
}

/* The sides are glued before the stretching, so that those of a thin box are not taken for poles or
 * for interfaces. */
octiga_status octiga_geometry_make_box(int dimension, const double *lengths,
                                       const octiga_geometry_options *options,
                                       octiga_geometry **geometry) {
  OCTIGA_TRY(octiga_geometry_parse(dimension == 2 ? "square" : "cube", NULL, 0, options, geometry));
  const octiga_status status = stretch(*geometry, lengths);
  if (status != OCTIGA_OK) {
    octiga_geometry_destroy(*geometry);
    *geometry = NULL;
  }
  return status;
}
