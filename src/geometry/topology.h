/* Gluing the sides of patches. */
#ifndef OCTIGA_GEOMETRY_TOPOLOGY_H
#define OCTIGA_GEOMETRY_TOPOLOGY_H

#include "geometry/geometry.h"

/* The axes of a side are the patch's other directions, ascending. */
typedef struct octiga_interface {
  octiga_local patches[2];
  int sides[2];
  bool transposed;  /* the first axis of one side runs along the second of the other; 3D only */
  bool reversed[2]; /* for each axis of the first side; reversed[1] is 3D only */
} octiga_interface;

/* Glues two sides of oriented patches. Refuses sides that are taken or do not coincide, and patches
 * that lie on the same side of the interface. */
octiga_status octiga_geometry_glue(octiga_geometry *geometry, const octiga_interface *interface);

#endif
