/* A balanced tree over the boxes, in the Morton order of their centres. */
#include "geometry/boxes.h"

#include <math.h>

enum { KEY_BITS = 21 };

static const octiga_box nothing = {
    {INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}, -1};

typedef struct keyed {
  uint64_t key;
  size_t leaf;
} keyed;

octiga_status octiga_boxes_add(octiga_boxes *boxes, int item, const double lower[3],
                               const double upper[3], double margin) {
  octiga_box box = {.item = item};
  for (int c = 0; c < 3; c++) {
    box.lower[c] = lower[c] - margin;
    box.upper[c] = upper[c] + margin;
  }
  return OCTIGA_APPEND(boxes->leaves, box);
}

static void include(octiga_box *whole, const octiga_box *part) {
  for (int c = 0; c < 3; c++) {
    whole->lower[c] = OCTIGA_MIN(whole->lower[c], part->lower[c]);
    whole->upper[c] = OCTIGA_MAX(whole->upper[c], part->upper[c]);
  }
}

static uint64_t morton_key(const octiga_box *box, const octiga_box *whole) {
  double size = 0;
  for (int c = 0; c < 3; c++)
    size = fmax(size, whole->upper[c] - whole->lower[c]);
  uint64_t key = 0;
  for (int c = 0; size > 0 && c < 3; c++) {
    const double fraction = ((box->lower[c] + box->upper[c]) / 2 - whole->lower[c]) / size;
    const uint64_t place = (uint64_t)(fraction * ((1 << KEY_BITS) - 1));
    for (int bit = 0; bit < KEY_BITS; bit++)
      key |= (place >> bit & 1) << (3 * bit + c);
  }
  return key;
}

static int compare_keys(const void *left, const void *right) {
  const keyed *a = left, *b = right;
  return a->key != b->key ? OCTIGA_COMPARE(a->key, b->key) : OCTIGA_COMPARE(a->leaf, b->leaf);
}

octiga_status octiga_boxes_build(octiga_boxes *boxes) {
  const size_t count = boxes->leaves.count;
  for (boxes->width = 1; boxes->width < count;)
    boxes->width *= 2;
  keyed *order = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(boxes->nodes, 2 * boxes->width));
  OCTIGA_TRY(OCTIGA_ALLOCATE(order, count));
  octiga_box whole = nothing;
  for (size_t i = 0; i < count; i++)
    include(&whole, &boxes->leaves.data[i]);
  for (size_t i = 0; i < count; i++)
    order[i] = (keyed){morton_key(&boxes->leaves.data[i], &whole), i};
  qsort(order, count, sizeof *order, compare_keys);
  for (size_t i = 0; i < boxes->width; i++)
    boxes->nodes[boxes->width + i] = i < count ? boxes->leaves.data[order[i].leaf] : nothing;
  free(order);
  for (size_t n = boxes->width - 1; n > 0; n--) {
    boxes->nodes[n] = boxes->nodes[2 * n];
    include(&boxes->nodes[n], &boxes->nodes[2 * n + 1]);
  }
  return OCTIGA_OK;
}

static int search_below(const octiga_boxes *boxes, size_t node, const double point[3], int *items,
                        int count) {
  const octiga_box *box = &boxes->nodes[node];
  for (int c = 0; c < 3; c++)
    if (point[c] < box->lower[c] || point[c] > box->upper[c])
      return count;
  if (node >= boxes->width) {
    items[count] = box->item;
    return count + 1;
  }
  count = search_below(boxes, 2 * node, point, items, count);
  return count < OCTIGA_MOST_HITS ? search_below(boxes, 2 * node + 1, point, items, count) : count;
}

int octiga_boxes_search(const octiga_boxes *boxes, const double point[3],
                        int items[OCTIGA_MOST_HITS]) {
  return search_below(boxes, 1, point, items, 0);
}

void octiga_boxes_release(octiga_boxes *boxes) {
  free(boxes->leaves.data);
  free(boxes->nodes);
  *boxes = (octiga_boxes){0};
}
