/* How fast the sides of the square run along an outline.
 *
 * At a re-entrant corner of the angle a pi, a map without strain goes as z^a. With an even pace
 * along the sides, the strain would instead grow without bound there, as at the tip of a crack. */
#ifndef OCTIGA_FIT_PACE_H
#define OCTIGA_FIT_PACE_H

#include "fit/outline.h"

/* Adds points to a measured outline in the plane, and lengthens its `lengths` in its bays. Details
 * below `tolerance` do not count. */
octiga_status octiga_outline_set_pace(octiga_outline *outline, double tolerance);

#endif
