/* The least that determines a space: its settings, its forest's leaves, and for some a T-mesh. */
#ifndef OCTIGA_SPACE_REBUILD_H
#define OCTIGA_SPACE_REBUILD_H

#include "geometry/tspline_geometry.h"
#include "space/space.h"
#include "tmesh/pack.h"

/* T-splines on one level depend on how they were refined, and not only on the forest. */
static inline bool octiga_space_needs_own_tmesh(const octiga_space_settings *settings,
                                                const octiga_geometry *geometry) {
  return octiga_space_capabilities(settings)->refines_tmesh &&
         !octiga_geometry_is_imported(geometry);
}

/* Collective. The space that had these leaves, on the trees of `like`, with the same numbering but
 * in any partition. `tmesh` is the same on all ranks, and is read only if the space needs one. */
octiga_status octiga_space_rebuild(const octiga_forest *like, const octiga_space_settings *settings,
                                   const octiga_cell *leaves, size_t count,
                                   const octiga_packed_tmesh *tmesh, octiga_space **space);

#endif
