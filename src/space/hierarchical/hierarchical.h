/* The parts of the family of hierarchical splines. Those of family.h have their meaning there. */
#ifndef OCTIGA_SPACE_HIERARCHICAL_HIERARCHICAL_H
#define OCTIGA_SPACE_HIERARCHICAL_HIERARCHICAL_H

#include "space/family.h"
#include "space/hierarchical/selection.h"

/* Collective. Gives each local cell its operator and its dofs, and the layout its ghosts. */
octiga_status octiga_hierarchical_extract(octiga_space *space, octiga_census *census);

/* Collective. Refines the space's forest until it is admissible of class max_overlap + 1. */
octiga_status octiga_hierarchical_admit(octiga_space *space);

octiga_status octiga_hierarchical_refine(const octiga_space *space, const octiga_cells *cells,
                                         const octiga_forest *onto, octiga_forest **refined);
octiga_status octiga_hierarchical_unity(const octiga_space *space, double *unity);
octiga_status octiga_hierarchical_transfer(const octiga_space *coarse, const double *field,
                                           const octiga_space *fine, double *transferred);

#endif
