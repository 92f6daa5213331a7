/* The first T-mesh of a space, and where the forest lies on it. The geometry is a T-spline, whose
 * tiles are the trees, or else one patch, whose breaks are the roots. */
#ifndef OCTIGA_SPACE_TSPLINE_CHART_H
#define OCTIGA_SPACE_TSPLINE_CHART_H

#include "forest/forest.h"
#include "geometry/elements.h"
#include "space/settings.h"

/* It is to be released even if this fails. A mesh that does not suit the settings is repaired or
 * refused, as they say. */
octiga_status octiga_chart_first_mesh(const octiga_geometry *geometry,
                                      const octiga_space_settings *settings, octiga_tmesh *mesh);

octiga_rectangle octiga_chart_rectangle(const octiga_geometry *geometry, const octiga_cell *cell);

/* The tree that holds a place. */
octiga_cell octiga_chart_tree(const octiga_geometry *geometry, const int64_t place[2]);

/* The rank whose leaf holds a place. */
int octiga_chart_owner(const octiga_forest *forest, const int64_t place[2]);

/* Refuses a geometry that splines of a degree cannot hold. */
octiga_status octiga_chart_check_degree(const octiga_geometry *geometry, int degree);

/* The geometry's control points, (w x, w y, w z, w) each, on a refinement of its first mesh. */
octiga_status octiga_chart_points(const octiga_geometry *geometry, const octiga_tbasis *basis,
                                  double *points);

#endif
