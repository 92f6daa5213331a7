#ifndef OCTIGA_OPERATOR_JUMPS_H
#define OCTIGA_OPERATOR_JUMPS_H

#include "base/function.h"
#include "operator/sample.h"
#include "space/space.h"

/* The limit from inside the element of a coefficient that may jump at the sample's face. */
octiga_status octiga_face_limit(const octiga_sample *sample, const octiga_function *function,
                                double *values);

/* Collective. For each local cell, the integral of the squared jump of the normal flux
 * diffusion du/dn over its faces at which the space has a kink. `squares` comes as zeros. */
octiga_status octiga_flux_jumps(const octiga_space *space, const octiga_function *diffusion,
                                const double *field, double *squares);

#endif
