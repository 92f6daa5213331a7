/* A function's limit from inside an element, at points on one of its faces.
 *
 * Data that jump across a face, as an angle does on a slit, have on the face itself the value of
 * one side, or of whichever side round-off picks. The limit belongs to the element. All of these
 * take a sample on a face, with the map's first derivatives, and `places` that are the sample's own
 * or these moved along the face. */
#ifndef OCTIGA_OPERATOR_LIMIT_H
#define OCTIGA_OPERATOR_LIMIT_H

#include "operator/sample.h"

/* The usual step into an element, as a share of its width. */
#define OCTIGA_INWARD_STEP 1e-9

/* The largest coordinate of the sample's geometry. The round-off of the map is in proportion. */
double octiga_sample_extent(const octiga_sample *sample);

/* The places, moved `steps` steps into the element, or out of it if that is negative. A step is
 * `share` of the element's width, or more where round-off would hide that. `x` is room for the
 * coordinates. */
octiga_places octiga_move_inwards(const octiga_sample *sample, const octiga_places *places,
                                  double share, int steps, octiga_values x[3]);

/* `values` come as the function's at the places. Those where it has a limit but no value are
 * replaced by the limit. So are those where it jumps across the face, if the face is on a slit, the
 * jump is a branch cut, or the function is an exact solution. Returns whether any was. Other values
 * are meant for the face, and stay: that of y >= 1 on an outer face, and of y == 1 on any. */
bool octiga_replace_by_limits(const octiga_sample *sample, const octiga_function *function,
                              const octiga_places *places, double *values);

/* octiga_function_evaluate, followed by that. */
octiga_status octiga_evaluate_limit(const octiga_sample *sample, const octiga_function *function,
                                    const octiga_places *places, double *values);

#endif
