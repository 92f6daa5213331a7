/* A geometry that is given element by element: a T-spline, or a Bézier extraction that was imported
 * from an .iga file.
 *
 * Each element is a Bézier patch. No sides are glued, since at a T-junction they do not meet whole.
 * Sides inside the domain have neither a neighbour nor a boundary part, and only T-spline spaces
 * are continuous across them. */
#ifndef OCTIGA_GEOMETRY_TSPLINE_GEOMETRY_H
#define OCTIGA_GEOMETRY_TSPLINE_GEOMETRY_H

#include "geometry/builder.h"
#include "geometry/formats/scanner.h"
#include "tmesh/refine.h"

/* An element of an imported extraction. */
typedef struct octiga_imported_element {
  size_t first_node, first_entry; /* in `nodes` and `entries` */
  int count;                      /* of the functions on it */
} octiga_imported_element;

/* Copies of a geometry share it. */
typedef struct octiga_tspline_geometry {
  int users;                   /* the reference count */
  OCTIGA_ARRAY(double) points; /* (w x, w y, w z, w) for each function */

  /* Of a T-spline. */
  octiga_tmesh mesh;
  octiga_rectangles rectangles; /* where each patch lies in the mesh */

  /* Of an extraction. `nodes` has the numbers of the functions on each element. `entries` has the
   * Bernstein coefficients of each of them there, in the degrees of the patch. */
  OCTIGA_ARRAY(octiga_imported_element) imported;
  OCTIGA_ARRAY(octiga_local) nodes;
  OCTIGA_ARRAY(double) entries;
  bool has_dependent_traces; /* some sum of the functions on the boundary may be 0 there */
} octiga_tspline_geometry;

static inline bool octiga_geometry_is_imported(const octiga_geometry *geometry) {
  return geometry->tspline && geometry->tspline->imported.count > 0;
}

/* Starts such a geometry in an empty builder. `format` is the name of the file format. */
octiga_status octiga_tspline_geometry_init(octiga_builder *builder, const char *format);

/* Drops a reference. NULL is allowed. */
void octiga_tspline_geometry_release(octiga_tspline_geometry *tspline);

/* Reads a control point as "x y z w", and gives it as (w x, w y, w z, w). One that leaves the plane
 * z = 0 raises the space dimension to 3. */
octiga_status octiga_tspline_geometry_read_point(octiga_scanner *scanner, octiga_geometry *geometry,
                                                 double point[4]);

/* Checks and orients the patch of an element, once it has its control points. */
octiga_status octiga_tspline_geometry_prepare_patch(octiga_geometry *geometry, octiga_patch *patch);

/* Once all elements are prepared, refuses folds on 0.1% of their area or more, and warns of less.
 */
octiga_status octiga_tspline_geometry_check_folds(octiga_builder *builder);

/* Makes the patches and the boundary parts of a geometry that has its T-mesh and its points. It
 * checks the folds too. */
octiga_status octiga_tspline_geometry_make_patches(octiga_builder *builder);

#endif
