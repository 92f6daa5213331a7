/* Numbers distinct keys in the order in which they are first seen, and keeps them. */
#ifndef OCTIGA_BASE_CATALOGUE_H
#define OCTIGA_BASE_CATALOGUE_H

#include <string.h>

#include "base/memory.h"

/* All zero is empty. A key is a whole number of 8-byte words, with no unset padding. */
typedef struct octiga_catalogue {
  OCTIGA_ARRAY(uint64_t) words;
  OCTIGA_ARRAY(size_t) ends; /* where each key ends in `words` */
  struct octiga_catalogue_slot *slots;
  size_t num_slots;
} octiga_catalogue;

static inline octiga_local octiga_catalogue_count(const octiga_catalogue *catalogue) {
  return (octiga_local)catalogue->ends.count;
}

/* Valid until the next key is entered. */
static inline const void *octiga_catalogue_key(const octiga_catalogue *catalogue,
                                               octiga_local number) {
  return catalogue->words.data + (number > 0 ? catalogue->ends.data[number - 1] : 0);
}

/* The key's number, or -1. */
octiga_local octiga_catalogue_find(const octiga_catalogue *catalogue, const void *key, size_t size);

/* The key's number, after adding it if it is new. */
octiga_status octiga_catalogue_enter(octiga_catalogue *catalogue, const void *key, size_t size,
                                     octiga_local *number);

/* Makes room for `count` keys in all, of `size` bytes each. */
octiga_status octiga_catalogue_reserve(octiga_catalogue *catalogue, size_t count, size_t size);

/* Whether `guess`, which is 0 or any key's number, is this key's. All keys have the same size. */
static inline bool octiga_catalogue_is_at(const octiga_catalogue *catalogue, const void *key,
                                          size_t size, octiga_local guess) {
  return guess < octiga_catalogue_count(catalogue) &&
         memcmp((const char *)catalogue->words.data + (size_t)guess * size, key, size) == 0;
}

/* octiga_catalogue_enter that tries the `number` that it is given first. */
static inline octiga_status octiga_catalogue_enter_near(octiga_catalogue *catalogue,
                                                        const void *key, size_t size,
                                                        octiga_local *number) {
  return octiga_catalogue_is_at(catalogue, key, size, *number)
             ? OCTIGA_OK
             : octiga_catalogue_enter(catalogue, key, size, number);
}

void octiga_catalogue_release(octiga_catalogue *catalogue);

#endif
