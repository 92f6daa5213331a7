/* Finds how the patches of a draft hang together, and checks what the file declares against that.
 */
#ifndef OCTIGA_GEOMETRY_TOPOLOGY_H
#define OCTIGA_GEOMETRY_TOPOLOGY_H

#include "geometry/draft.h"

/* Orients the patches, and sets their sides and materials. */
octiga_status octiga_topology_find(octiga_draft *draft, const octiga_geometry_options *options);

#endif
