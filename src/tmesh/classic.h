/* Algorithm 1, which is Sederberg's, for bicubic meshes. */
#ifndef OCTIGA_TMESH_CLASSIC_H
#define OCTIGA_TMESH_CLASSIC_H

#include "tmesh/basis.h"

/* Inserts the segments, and then splits the old functions and adds vertices until each part is one
 * of the mesh's. */
octiga_status octiga_refine_classically(octiga_tmesh *mesh, octiga_segments *segments);

#endif
