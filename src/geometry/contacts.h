/* Sides that touch without matching. */
#ifndef OCTIGA_GEOMETRY_CONTACTS_H
#define OCTIGA_GEOMETRY_CONTACTS_H

#include "geometry/gluing.h"

/* Refuses free sides of which a piece lies on another, unless the options keep them apart. */
octiga_status octiga_contacts_check(octiga_gluing *gluing);

#endif
