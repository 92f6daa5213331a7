/* T-splines on one level. Every rank refines the whole T-mesh alike. The forest follows it: a cell
 * is one Bézier element, two halves of itself, or a part of a longer element. */
#ifndef OCTIGA_SPACE_TSPLINE_SINGLE_H
#define OCTIGA_SPACE_TSPLINE_SINGLE_H

#include "space/tspline/tspace.h"

/* Collective. Inserts the midlines of the forest's cells that are split. */
octiga_status octiga_single_follow_forest(const octiga_forest *forest, octiga_algorithm algorithm,
                                          octiga_tmesh *mesh);

octiga_status octiga_single_refine(const octiga_space *space, const octiga_cells *cells,
                                   const octiga_forest *onto, octiga_forest **refined);

/* Collective. Splits the space's cells until the knots cut none but in halves. */
octiga_status octiga_single_resolve(octiga_space *space);

#endif
