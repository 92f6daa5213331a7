#include "output/shelf.h"

#include <stdatomic.h>

#include "base/memory.h"

enum { SLOTS = 16 };

typedef struct block {
  size_t capacity;
  max_align_t data[];
} block;

static _Atomic(block *) slots[SLOTS];

static void shelve(block *spare) {
  for (int k = 0; spare && k < SLOTS; k++)
    spare = atomic_exchange(&slots[k], spare);
  free(spare);
}

static size_t misfit(const block *spare, size_t size) {
  return OCTIGA_MAX(spare->capacity, size) - OCTIGA_MIN(spare->capacity, size);
}

void *octiga_shelf_take(size_t bytes) {
  const size_t size = sizeof(block) + bytes;
  block *spares[SLOTS], *best = NULL;
  for (int k = 0; k < SLOTS; k++) {
    block *spare = spares[k] = atomic_exchange(&slots[k], NULL);
    if (spare && spare->capacity / 2 <= size && (!best || misfit(spare, size) < misfit(best, size)))
      best = spare;
  }
  for (int k = 0; k < SLOTS; k++)
    shelve(spares[k] == best ? NULL : spares[k]);
  size_t capacity = best ? best->capacity : 0;
  block *grown = capacity < size ? octiga_grow(best, &capacity, size, 1) : best;
  if (!grown || capacity < size) {
    free(grown);
    return NULL;
  }
  grown->capacity = capacity;
  return grown->data;
}

void octiga_shelf_return(void *data) {
  if (data)
    shelve((block *)(void *)((char *)data - offsetof(block, data)));
}

void octiga_shelf_clear(void) {
  for (int k = 0; k < SLOTS; k++)
    free(atomic_exchange(&slots[k], NULL));
}
