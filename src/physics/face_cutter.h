/* Cuts a boundary face into the regions on which each condition holds.
 *
 * Samples of `where` alone would miss a region between them. But each comparison a < b in it has a
 * level set function a - b, whose roots are the region's edges, and whose samples show where a root
 * may hide: where the function is smaller than its second differences. Interval arithmetic shows
 * where a peak may hide that leaves no trace in the samples. Only at these places does the search
 * go finer.
 *
 * In 2D the regions are the intervals between the roots. In 3D the integral over a region is an
 * outer Gauss rule of integrals along lines, each of which is cut at its own roots. The outer
 * interval is cut where roots meet the ends of the lines, and a box is split into four until all
 * lines of an interval meet the same regions in the same order, at smoothly varying places. */
#ifndef OCTIGA_PHYSICS_FACE_CUTTER_H
#define OCTIGA_PHYSICS_FACE_CUTTER_H

#include "operator/iterator.h"
#include "physics/problem.h"

typedef struct octiga_face_region {
  int entry; /* the last condition that holds there; -1 for none */
  octiga_face_piece piece;
} octiga_face_region;

typedef struct octiga_face_cutter {
  /* Of the last face. If one condition holds on all of it, its one region has a whole piece. */
  OCTIGA_ARRAY(octiga_face_region) regions;
  bool is_inexact;       /* that face had more detail than could be followed */
  octiga_sample *sample; /* free for the caller's use between two faces */
  struct octiga_face_search *search;
} octiga_face_cutter;

/* The cutter is to be released even if this fails. Of the space it uses only the geometry. */
octiga_status octiga_face_cutter_init(octiga_face_cutter *cutter, const octiga_space *space);

void octiga_face_cutter_release(octiga_face_cutter *cutter);

/* Sets the regions of a face in a part of the boundary. The cell need not be a leaf. */
octiga_status octiga_face_cut(octiga_face_cutter *cutter, int num_conditions,
                              const octiga_condition *conditions, const octiga_cell *cell,
                              int face);

#endif
