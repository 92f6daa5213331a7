#ifndef OCTIGA_OPERATOR_JUMPS_H
#define OCTIGA_OPERATOR_JUMPS_H

#include "operator/batch.h"

/* The limit from inside the element of a coefficient that may jump at the sample's face. */
octiga_status octiga_face_limit(const octiga_sample *sample, const octiga_function *function,
                                double *values);

/* Sets the outward flux at the points of a batch that is on a face. */
typedef octiga_status octiga_flux(void *context, octiga_batch *batch, double *flux);

/* Collective. Adds for each local cell the integral of the squared jump of a flux over its faces at
 * which the space has a kink. The batch is moved to them. */
octiga_status octiga_flux_jumps(octiga_batch *batch, octiga_flux *flux, void *context,
                                double *squares);

#endif
