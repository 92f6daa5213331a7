#include "base/catalogue.h"

/* Open addressing with linear probing, at most half full. */
struct octiga_catalogue_slot {
  uint32_t hash;
  octiga_local entry; /* the key's number + 1; 0 in a free slot */
};

static uint64_t load_word(const void *key, size_t index) {
  uint64_t word = 0;
  memcpy(&word, (const char *)key + index * sizeof word, sizeof word);
  return word;
}

static uint32_t hash_key(const void *key, size_t length) {
  const uint64_t golden = 0x9e3779b97f4a7c15U;
  uint64_t hash = 0;
  for (size_t i = 0; i < length; i++) {
    hash = (hash ^ load_word(key, i)) * golden;
    hash ^= hash >> 29U;
  }
  return (uint32_t)((hash * golden) >> 32U);
}

static bool has_key(const octiga_catalogue *catalogue, octiga_local number, const void *key,
                    size_t length) {
  const uint64_t *words = octiga_catalogue_key(catalogue, number);
  if (words + length != catalogue->words.data + catalogue->ends.data[number])
    return false;
  for (size_t i = 0; i < length; i++)
    if (words[i] != load_word(key, i))
      return false;
  return true;
}

/* The key's slot, or the free one where it belongs. */
static struct octiga_catalogue_slot *probe(const octiga_catalogue *catalogue, const void *key,
                                           size_t length, uint32_t hash) {
  for (size_t i = hash;; i++) {
    struct octiga_catalogue_slot *slot = &catalogue->slots[i & (catalogue->num_slots - 1)];
    if (!slot->entry || (slot->hash == hash && has_key(catalogue, slot->entry - 1, key, length)))
      return slot;
  }
}

octiga_local octiga_catalogue_find(const octiga_catalogue *catalogue, const void *key,
                                   size_t size) {
  const size_t length = size / sizeof(uint64_t);
  return catalogue->slots ? probe(catalogue, key, length, hash_key(key, length))->entry - 1 : -1;
}

static octiga_status add_slots(octiga_catalogue *catalogue, size_t count) {
  struct octiga_catalogue_slot *slots = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(slots, count));
  for (size_t old = 0; old < catalogue->num_slots; old++) {
    if (!catalogue->slots[old].entry)
      continue;
    size_t i = catalogue->slots[old].hash;
    while (slots[i & (count - 1)].entry)
      i++;
    slots[i & (count - 1)] = catalogue->slots[old];
  }
  free(catalogue->slots);
  catalogue->slots = slots;
  catalogue->num_slots = count;
  return OCTIGA_OK;
}

octiga_status octiga_catalogue_enter(octiga_catalogue *catalogue, const void *key, size_t size,
                                     octiga_local *number) {
  if (2 * catalogue->ends.count >= catalogue->num_slots)
    OCTIGA_TRY(add_slots(catalogue, OCTIGA_MAX(4 * catalogue->num_slots, 64)));
  const size_t length = size / sizeof(uint64_t);
  const uint32_t hash = hash_key(key, length);
  struct octiga_catalogue_slot *slot = probe(catalogue, key, length, hash);
  if (!slot->entry) {
    OCTIGA_TRY(OCTIGA_RESERVE(catalogue->words, catalogue->words.count + length));
    OCTIGA_TRY(OCTIGA_APPEND(catalogue->ends, catalogue->words.count + length));
    memcpy(catalogue->words.data + catalogue->words.count, key, size);
    catalogue->words.count += length;
    *slot = (struct octiga_catalogue_slot){hash, octiga_catalogue_count(catalogue)};
  }
  *number = slot->entry - 1;
  return OCTIGA_OK;
}

octiga_status octiga_catalogue_reserve(octiga_catalogue *catalogue, size_t count, size_t size) {
  size_t slots = 64;
  while (slots <= 2 * count)
    slots *= 2;
  if (slots > catalogue->num_slots)
    OCTIGA_TRY(add_slots(catalogue, slots));
  OCTIGA_TRY(OCTIGA_RESERVE(catalogue->ends, count));
  return OCTIGA_RESERVE(catalogue->words, count * size / sizeof(uint64_t));
}

void octiga_catalogue_release(octiga_catalogue *catalogue) {
  free(catalogue->words.data);
  free(catalogue->ends.data);
  free(catalogue->slots);
  *catalogue = (octiga_catalogue){0};
}
