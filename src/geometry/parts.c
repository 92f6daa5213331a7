#include "geometry/parts.h"

#include <string.h>

#include "base/memory.h"

octiga_status octiga_geometry_add_part(octiga_geometry *geometry, int id, const char *name,
                                       size_t length) {
  /* The array doubles whenever the count is a power of two, so it needs no stored capacity. */
  const size_t count = (size_t)geometry->num_parts;
  if ((count & (count - 1)) == 0) {
    size_t capacity = count;
    geometry->parts =
        octiga_grow(geometry->parts, &capacity, 2 * count + 1, sizeof *geometry->parts);
    if (capacity == count)
      return OCTIGA_FAILURE;
  }
  char *copy = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(copy, length + 1));
  memcpy(copy, name, length);
  geometry->parts[geometry->num_parts++] = (octiga_part){id, copy};
  return OCTIGA_OK;
}

octiga_status octiga_geometry_assign_side(octiga_geometry *geometry, octiga_local patch, int side,
                                          int part) {
  octiga_side *target = &geometry->patches[patch].sides[side];
  if (target->neighbour >= 0)
    return OCTIGA_REFUSE("side %d of patch %d is glued to patch %d, so it is no boundary", side + 1,
                         patch + 1, target->neighbour + 1);
  if (target->part >= 0 && target->part != part)
    return OCTIGA_REFUSE("side %d of patch %d is already in boundary %d", side + 1, patch + 1,
                         geometry->parts[target->part].id);
  target->part = part;
  return OCTIGA_OK;
}

static octiga_status make_side_parts(octiga_geometry *geometry) {
  static const char *const names[6] = {"umin", "umax", "vmin", "vmax", "wmin", "wmax"};
  octiga_side *sides = geometry->patches[0].sides;
  for (int side = 0; side < 6; side++)
    if (side < 2 * geometry->dimension && sides[side].neighbour < 0) {
      sides[side].part = geometry->num_parts;
      OCTIGA_TRY(octiga_geometry_add_part(geometry, side + 1, names[side], strlen(names[side])));
    }
  return OCTIGA_OK;
}

octiga_status octiga_geometry_complete_parts(octiga_geometry *geometry) {
  if (geometry->num_patches == 1 && geometry->num_parts == 0)
    return make_side_parts(geometry);
  bool needed = false;
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    for (int s = 0; s < 2 * geometry->dimension; s++) {
      octiga_side *side = &geometry->patches[p].sides[s];
      if (side->neighbour < 0 && side->part < 0) {
        side->part = geometry->num_parts;
        needed = true;
      }
    }
  if (!needed)
    return OCTIGA_OK;
  int id = 1;
  for (int part = 0; part < geometry->num_parts; part++)
    id = OCTIGA_MAX(id, geometry->parts[part].id + 1);
  return octiga_geometry_add_part(geometry, id, "unlisted", strlen("unlisted"));
}
