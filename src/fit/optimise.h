#ifndef OCTIGA_FIT_OPTIMISE_H
#define OCTIGA_FIT_OPTIMISE_H

#include "fit/energy.h"

/* Collective. Untangles the map of the energy's canvas, and then lowers its energy until a step
 * gains less than the fraction `enough`. The softening starts at `margin` at least, for a map that
 * is nearly folded too. `value` is the last energy, which is infinite if the map is still folded at
 * the energy's points. */
octiga_status octiga_optimise(octiga_energy *energy, double margin, double enough,
                              octiga_energy_value *value);

#endif
