#ifndef OCTIGA_FIT_OVERLAP_H
#define OCTIGA_FIT_OVERLAP_H

#include "fit/survey.h"

/* Collective. A plane map that is regular is one-to-one if its boundary does not cross itself. This
 * looks for a crossing in a fine polygon, and makes it a fault of the survey, whose cells it marks.
 */
octiga_status octiga_find_overlap(octiga_canvas *canvas, octiga_survey *survey);

#endif
