#ifndef OCTIGA_OUTPUT_PICTURE_H
#define OCTIGA_OUTPUT_PICTURE_H

#include "base/function.h"
#include "output/grid.h"
#include "space/space.h"

/* Samples a solution on the local cells. `exact` may be NULL, and `squares` holds the cells'
 * squared indicators. The grid is to be released even if this fails. */
octiga_status octiga_picture_take(const octiga_space *space, const double *solution,
                                  const octiga_function *exact, const double *squares,
                                  octiga_grid *grid);

void octiga_picture_release(octiga_grid *grid);

#endif
