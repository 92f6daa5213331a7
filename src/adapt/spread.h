/* How a step's time, work and communication are spread over the ranks. */
#ifndef OCTIGA_ADAPT_SPREAD_H
#define OCTIGA_ADAPT_SPREAD_H

#include "adapt/step.h"
#include "base/traffic.h"
#include "space/space.h"

/* Collective. Sets the step's `per_rank`, and replaces its seconds, which are this rank's, by the
 * slowest rank's. `before` is what this rank had sent when the step began. */
void octiga_spread_measure(const octiga_space *space, octiga_traffic before, octiga_step *step);

#endif
