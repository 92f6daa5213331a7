/* Finds the boxes that hold a point, in a time that grows with the logarithm of their number. */
#ifndef OCTIGA_GEOMETRY_BOXES_H
#define OCTIGA_GEOMETRY_BOXES_H

#include "base/memory.h"

typedef struct octiga_box {
  double lower[3], upper[3];
  int item; /* the caller's */
} octiga_box;

/* Add to `leaves`, build, and then search. All zero is empty. */
typedef struct octiga_boxes {
  OCTIGA_ARRAY(octiga_box) leaves;
  size_t width;      /* a power of two; leaf i is node width + i */
  octiga_box *nodes; /* node n holds nodes 2 n and 2 n + 1 */
} octiga_boxes;

/* Adds a box, widened by `margin` all round. */
octiga_status octiga_boxes_add(octiga_boxes *boxes, int item, const double lower[3],
                               const double upper[3], double margin);

octiga_status octiga_boxes_build(octiga_boxes *boxes);

enum { OCTIGA_MOST_HITS = 64 };

/* Returns the number of items found, which stops at the size of the array. */
int octiga_boxes_search(const octiga_boxes *boxes, const double point[3],
                        int items[OCTIGA_MOST_HITS]);

void octiga_boxes_release(octiga_boxes *boxes);

#endif
