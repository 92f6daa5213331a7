/* A T-mesh as integers, for checkpoints: for each direction the number of lines, and for each line
 * its place, the number of its strokes, and their ends. */
#ifndef OCTIGA_TMESH_PACK_H
#define OCTIGA_TMESH_PACK_H

#include "tmesh/places.h"

typedef OCTIGA_ARRAY(int64_t) octiga_packed;

octiga_status octiga_tmesh_pack(const octiga_tmesh *mesh, octiga_packed *packed);

/* Replaces the lines of a mesh that has the same degrees and roots. */
octiga_status octiga_tmesh_unpack(const int64_t *packed, size_t count, octiga_tmesh *mesh);

#endif
