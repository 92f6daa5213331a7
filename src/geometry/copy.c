/* Copies of a geometry. */
#include <string.h>

#include "geometry/bezier_pieces.h"
#include "geometry/patch.h"
#include "geometry/tspline_geometry.h"

/* A copy of an array. It is NULL if `data` is, or if `status` has failed, now or before. */
static void *duplicate(const void *data, size_t count, size_t size, octiga_status *status) {
  void *copy = data && *status == OCTIGA_OK ? octiga_allocate(count, size) : NULL;
  if (data && !copy)
    *status = OCTIGA_FAILURE;
  return copy ? memcpy(copy, data, count * size) : NULL;
}

#define OWN(pointer, count)                                                                        \
  ((pointer) = duplicate(pointer, (size_t)(count), sizeof *(pointer), status))

static void own_parts(octiga_part *parts, int *count, octiga_status *status) {
  *count = parts ? *count : 0;
  for (int i = 0; i < *count; i++)
    if (parts[i].name)
      OWN(parts[i].name, strlen(parts[i].name) + 1);
}

/* Replaces each borrowed array by a copy. */
static void own_arrays(octiga_geometry *geometry, octiga_status *status) {
  OWN(geometry->name, strlen(geometry->name) + 1);
  own_parts(OWN(geometry->parts, geometry->num_parts), &geometry->num_parts, status);
  own_parts(OWN(geometry->materials, geometry->num_materials), &geometry->num_materials, status);
  if (!OWN(geometry->patches, geometry->num_patches))
    geometry->num_patches = 0;
  for (octiga_local p = 0; p < geometry->num_patches; p++) {
    octiga_patch *patch = &geometry->patches[p];
    if (patch->bezier_pieces)
      patch->bezier_pieces->users++;
    OWN(patch->points, octiga_patch_count_points(patch));
    for (octiga_axis *axis = patch->axes; axis < patch->axes + 3; axis++) {
      OWN(axis->knots, axis->num_points + axis->degree + 1);
      OWN(axis->breaks, axis->num_spans + 1);
      OWN(axis->smoothness, axis->num_spans + 1);
      OWN(axis->knot_span, axis->num_spans);
    }
  }
}

octiga_status octiga_geometry_copy(const octiga_geometry *geometry, octiga_geometry **copy) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(*copy, 1));
  **copy = *geometry;
  if (geometry->tspline)
    geometry->tspline->users++;
  (*copy)->num_warnings = 0;
  (*copy)->warnings = NULL;
  (*copy)->remark = NULL;
  octiga_status status = OCTIGA_OK;
  own_arrays(*copy, &status);
  return status;
}
