/* The boundary that a domain's map is to have, as a map on the sides of the square or cube. */
#ifndef OCTIGA_FIT_BORDER_H
#define OCTIGA_FIT_BORDER_H

#include "fit/canvas.h"
#include "fit/corners.h"
#include "fit/input/input.h"

typedef struct octiga_border {
  const octiga_input *input;
  octiga_corners corners; /* of an outline */
} octiga_border;

static inline int octiga_border_dimension(const octiga_border *border) {
  return border->input->kind == OCTIGA_FACES ? 3 : 2;
}

/* The point for some parameters on a side. Returns the pace there: 1, or less in a bay. */
double octiga_border_point(const octiga_border *border, int side, const double parameters[3],
                           double point[3]);

/* The Coons map, which blends the sides. It may fold. */
void octiga_border_coons(void *border, const double parameters[3], double point[3]);

/* The largest distance between a side of a piece and the border, at the same parameters: on a grid,
 * and at every point of an outline. */
octiga_extreme octiga_border_distance(const octiga_border *border, const octiga_polynomial *piece,
                                      int side);

#endif
