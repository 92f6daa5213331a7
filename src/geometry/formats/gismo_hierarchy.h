/* G+Smo's hierarchical splines, as tensor-product patches with the knots that their boxes need. */
#ifndef OCTIGA_GEOMETRY_FORMATS_GISMO_HIERARCHY_H
#define OCTIGA_GEOMETRY_FORMATS_GISMO_HIERARCHY_H

#include "geometry/formats/gismo_numbers.h"
#include "geometry/patch.h"

/* The control points, level by level. */
typedef struct octiga_gismo_points {
  const octiga_numbers *numbers;
  size_t width;
  bool by_coordinate;
  int line;
} octiga_gismo_points;

/* Fills a patch that has the knots of level 0, from the boxes in `basis`. A refusal sets `line`. */
octiga_status octiga_gismo_unfold(const octiga_xml *xml, const octiga_xml_element *basis,
                                  bool is_truncated, const octiga_gismo_points *points,
                                  octiga_patch *patch, int *line);

#endif
