#ifndef OCTIGA_SPACE_OCTREE_CELLS_H
#define OCTIGA_SPACE_OCTREE_CELLS_H

#include "space/space.h"

/* Gives each local cell its extraction operator and its dofs, from the space's basis. */
octiga_status octiga_extract_cells(octiga_space *space);

#endif
