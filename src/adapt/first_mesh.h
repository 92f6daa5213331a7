#ifndef OCTIGA_ADAPT_FIRST_MESH_H
#define OCTIGA_ADAPT_FIRST_MESH_H

#include "adapt/settings.h"
#include "forest/forest.h"

/* Collective. The uniform forest, refined at the settings' points. A point that asks for more than
 * the depth limit gets the limit, and a warning on `warnings`. */
octiga_status octiga_first_mesh(MPI_Comm comm, const octiga_geometry *geometry,
                                const octiga_mesh_settings *settings, FILE *warnings,
                                octiga_forest **forest);

#endif
