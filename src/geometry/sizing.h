/* Trees that are nearly cubes, and the level at which their cells have a given size.
 *
 * The multigrid coarsens all directions alike, so it needs cells that are not stretched. It also
 * needs few trees, since they are its coarsest level and every rank holds them all. doc/geometry.md
 * has the rules by which the size, the shape and the number of trees are weighed. */
#ifndef OCTIGA_GEOMETRY_SIZING_H
#define OCTIGA_GEOMETRY_SIZING_H

#include "geometry/geometry.h"

/* A T-spline's elements and a fitted map's one tree can only be halved. */
static inline bool octiga_geometry_can_be_cut(const octiga_geometry *geometry) {
  return !geometry->tspline && !octiga_geometry_is_fitted(geometry);
}

/* Cuts the spans, in place of any earlier cuts, and sets `cell_size` and `cell_level`. Each axis
 * gets its `needed_spans` at least. A geometry that cannot be cut gets only the level. */
octiga_status octiga_geometry_cut_to_size(octiga_geometry *geometry, double size);

/* Whether an axis has fewer spans than its `needed_spans`. */
bool octiga_geometry_lacks_spans(const octiga_geometry *geometry);

/* The trees of a geometry, each taken as a box with the lengths of its spans. */
typedef struct octiga_tree_shapes {
  double count;
  double edge;    /* of a square or cube with their mean area or volume */
  double stretch; /* the geometric mean of their ratios of longest to shortest edge */
} octiga_tree_shapes;

octiga_status octiga_geometry_measure_trees(const octiga_geometry *geometry,
                                            octiga_tree_shapes *shapes);

/* What octiga_geometry_cut_to_size would make. */
typedef struct octiga_sized_mesh {
  octiga_tree_shapes trees;
  int level;
  double cells;
} octiga_sized_mesh;

octiga_status octiga_geometry_try_size(const octiga_geometry *geometry, double size,
                                       octiga_sized_mesh *mesh);

#endif
