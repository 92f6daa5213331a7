/* Allocation that reports failure, and growing arrays. Everything is released with free. */
#ifndef OCTIGA_BASE_MEMORY_H
#define OCTIGA_BASE_MEMORY_H

#include <stdlib.h>

#include "base/error.h"

/* Zeroed room for `count` items, which may be 0. On failure NULL, with the message set. */
void *octiga_allocate(size_t count, size_t size);

/* The same for one item whose size is a multiple of its alignment. */
void *octiga_allocate_aligned(size_t alignment, size_t size);

/* Points `pointer` at `count` zeroed items; the value is a status. */
#define OCTIGA_ALLOCATE(pointer, count)                                                            \
  (((pointer) = octiga_allocate((size_t)(count), sizeof *(pointer))) ? OCTIGA_OK : OCTIGA_FAILURE)

/* The type of a growing array. All zero is the empty array. */
#define OCTIGA_ARRAY(type)                                                                         \
  struct {                                                                                         \
    type *data; /* NOLINT(bugprone-macro-parentheses): a type takes none */                        \
    size_t count, capacity;                                                                        \
  }

/* Returns `data` with room for `needed` items. On failure it and `capacity` stay as they were. */
void *octiga_grow(void *data, size_t *capacity, size_t needed, size_t size);

/* Makes room for `needed` items in all, new ones not zeroed; the value is a status. */
#define OCTIGA_RESERVE(array, needed)                                                              \
  ((array).data && (size_t)(needed) <= (array).capacity                                            \
       ? OCTIGA_OK                                                                                 \
       : ((array).data = octiga_grow((array).data, &(array).capacity, (size_t)(needed),            \
                                     sizeof *(array).data),                                        \
          (array).data && (size_t)(needed) <= (array).capacity ? OCTIGA_OK : OCTIGA_FAILURE))

/* Adds `item` at the end; the value is a status. */
#define OCTIGA_APPEND(array, item)                                                                 \
  (OCTIGA_RESERVE(array, (array).count + 1) == OCTIGA_OK                                           \
       ? ((array).data[(array).count++] = (item), OCTIGA_OK)                                       \
       : OCTIGA_FAILURE)

#endif
