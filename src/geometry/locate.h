/* Where in the patches a point lies that a user has given. */
#ifndef OCTIGA_GEOMETRY_LOCATE_H
#define OCTIGA_GEOMETRY_LOCATE_H

#include "geometry/geometry.h"

typedef struct octiga_location {
  octiga_local patch;
  double parameters[3];
} octiga_location;

/* The distance below which the geometry's coordinates cannot tell two points apart. It grows with
 * their size, and so with the distance from the origin. */
double octiga_geometry_round_off(const octiga_geometry *geometry);

/* octiga_geometry_locate for coordinates that may have been rounded to six digits: a point that
 * close to the domain stands for the nearest one in it. Any other is refused with its distance. */
octiga_status octiga_geometry_find(const octiga_geometry *geometry, const double point[3],
                                   octiga_location *location);

/* Whether a point lies within `tolerance` of a patch, and if so its parameters there. With a `side`
 * other than -1, only that side of the patch counts. */
bool octiga_patch_locate(const octiga_geometry *geometry, octiga_local patch, int side,
                         const double point[3], double tolerance, double parameters[3]);

#endif
