#include "space/rebuild.h"

#include "space/tmesh.h"

static octiga_status unpack_tmesh(const octiga_space_settings *settings,
                                  const octiga_packed_tmesh *packed, octiga_forest *forest) {
  octiga_tmesh *mesh = NULL;
  OCTIGA_TRY(octiga_space_attach_tmesh(forest, &mesh));
  OCTIGA_TRY(octiga_space_first_tmesh(forest->geometry, settings, mesh));
  return octiga_tmesh_unpack(packed->data, packed->count, mesh);
}

octiga_status octiga_space_rebuild(const octiga_forest *like, const octiga_space_settings *settings,
                                   const octiga_cell *leaves, size_t count,
                                   const octiga_packed_tmesh *tmesh, octiga_space **space) {
  if (octiga_space_capabilities(settings)->has_tmesh)
    octiga_forest_stop_balancing(like);
  octiga_forest *forest = NULL;
  OCTIGA_TRY(octiga_forest_assemble(like, leaves, count, &forest));
  const octiga_status status = octiga_space_needs_own_tmesh(settings, like->geometry)
                                   ? octiga_agree(like->comm, unpack_tmesh(settings, tmesh, forest))
                                   : OCTIGA_OK;
  if (status != OCTIGA_OK) {
    octiga_forest_destroy(forest);
    return status;
  }
  /* The leaves have had their overlaps bounded, so the space refines no further. */
  octiga_space_settings unbounded = *settings;
  unbounded.max_overlap = 0;
  OCTIGA_TRY(octiga_space_build(forest, &unbounded, space));
  (*space)->settings = *settings;
  return OCTIGA_OK;
}
