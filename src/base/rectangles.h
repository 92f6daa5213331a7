/* Finds the rectangles that overlap another. */
#ifndef OCTIGA_BASE_RECTANGLES_H
#define OCTIGA_BASE_RECTANGLES_H

#include "base/memory.h"

/* It holds its lower sides, and not its upper ones. */
typedef struct octiga_rectangle {
  int64_t ends[2][2]; /* [direction][side] */
} octiga_rectangle;

typedef OCTIGA_ARRAY(octiga_local) octiga_hits;

/* All zero is empty. Coordinates lie from 0 to 2^62. */
typedef struct octiga_rectangles {
  OCTIGA_ARRAY(octiga_rectangle) items;
  struct octiga_ranked *order;
  octiga_rectangle *bounds; /* a binary heap over runs of `order` */
  size_t num_runs;
} octiga_rectangles;

static inline bool octiga_rectangles_overlap(const octiga_rectangle *a, const octiga_rectangle *b) {
  return a->ends[0][0] < b->ends[0][1] && b->ends[0][0] < a->ends[0][1] &&
         a->ends[1][0] < b->ends[1][1] && b->ends[1][0] < a->ends[1][1];
}

static inline octiga_rectangle octiga_rectangle_at(int64_t x, int64_t y) {
  return (octiga_rectangle){{{x, x + 1}, {y, y + 1}}};
}

/* Once the items are there. */
octiga_status octiga_rectangles_build(octiga_rectangles *self);

/* Replaces `found` by the numbers of those that overlap. */
octiga_status octiga_rectangles_search(const octiga_rectangles *self,
                                       const octiga_rectangle *wanted, octiga_hits *found);

/* The number of one that overlaps, or -1. */
octiga_local octiga_rectangles_find(const octiga_rectangles *self, const octiga_rectangle *wanted);

void octiga_rectangles_release(octiga_rectangles *self);

#endif
