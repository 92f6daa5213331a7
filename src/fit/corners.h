/* Where on an outline the corners of the square go. */
#ifndef OCTIGA_FIT_CORNERS_H
#define OCTIGA_FIT_CORNERS_H

#include "fit/frame.h"
#include "fit/outline.h"
#include "fit/settings.h"

/* The points at (0, 0), (1, 0), (1, 1) and (0, 1), which follow each other round the outline. */
typedef struct octiga_corners {
  octiga_local at[4];
} octiga_corners;

/* Lists up to `most` choices that differ, the likeliest first, and returns how many. They are where
 * the outline turns left, with opposite sides of about one length. `turns` has the angle at each
 * point. */
int octiga_corners_propose(const octiga_outline *outline, const double *turns, int most,
                           octiga_corners *choices);

/* The points nearest to those of the settings, starting at the first. They must be distinct. */
octiga_status octiga_corners_find(const octiga_outline *outline, const octiga_frame *frame,
                                  const octiga_fit_settings *settings, octiga_corners *corners);

/* The parameters of a point of the outline. Each side is spread over by length. */
void octiga_corners_place(const octiga_outline *outline, const octiga_corners *corners,
                          octiga_local point, double parameters[2]);

/* The inverse: how far along the outline some parameters on a side of the square are. */
double octiga_corners_length(const octiga_outline *outline, const octiga_corners *corners, int side,
                             const double parameters[3]);

void octiga_corners_report(const octiga_outline *outline, const octiga_corners *corners,
                           octiga_fit_result *result);

#endif
