/* The boundary parts of a geometry under construction. */
#ifndef OCTIGA_GEOMETRY_PARTS_H
#define OCTIGA_GEOMETRY_PARTS_H

#include "geometry/geometry.h"

/* Adds an empty part, named by `length` bytes that are copied. */
octiga_status octiga_geometry_add_part(octiga_geometry *geometry, int id, const char *name,
                                       size_t length);

/* Puts a side into the part of index `part`. Refuses one that is glued or in another part. */
octiga_status octiga_geometry_assign_side(octiga_geometry *geometry, octiga_local patch, int side,
                                          int part);

/* Gives a part to each boundary side that has none. A lone patch without parts gets one a side;
 * otherwise they share one, "unlisted", with the next id. */
octiga_status octiga_geometry_complete_parts(octiga_geometry *geometry);

#endif
