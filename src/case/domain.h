/* The geometry section: a name, or a map that also has slits and periodic boundaries. */
#ifndef OCTIGA_CASE_DOMAIN_H
#define OCTIGA_CASE_DOMAIN_H

#include "case/sections.h"

/* The slits and periodic sides of a map. The case owns what they point to. */
octiga_status octiga_case_read_gluing(octiga_case *loaded, const octiga_node *section,
                                      octiga_geometry_options *options);

/* Collective. */
octiga_status octiga_case_load_geometry(MPI_Comm comm, octiga_case *loaded,
                                        const octiga_node *root);

#endif
