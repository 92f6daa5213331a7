/* Six patches in space that are glued like the sides of a cube. */
#ifndef OCTIGA_FIT_FACES_H
#define OCTIGA_FIT_FACES_H

#include "fit/frame.h"
#include "geometry/geometry.h"

/* Direction j of the patch is direction axis[j] of the cube. */
typedef struct octiga_placing {
  octiga_local patch;
  int axis[2];
  bool reversed[2];
} octiga_placing;

typedef struct octiga_faces {
  octiga_geometry *geometry;
  octiga_placing sides[6];
} octiga_faces;

/* Puts the geometry's patches on the sides so that the map will be right-handed, or refuses it.
 * `volume` is that in the frame. */
octiga_status octiga_faces_arrange(octiga_faces *faces, octiga_frame *frame, double *volume);

/* The point for parameters on a side of the cube, in the input's coordinates. */
void octiga_faces_point(const octiga_faces *faces, int side, const double parameters[3],
                        double point[3]);

#endif
