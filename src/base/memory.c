#include "base/memory.h"

static void report_shortage(size_t count, size_t size) {
  octiga_error_set("out of memory: could not get another %.3g GB on one rank",
                   (double)count * (double)size / 1e9);
}

void *octiga_allocate(size_t count, size_t size) {
  void *data = count <= PTRDIFF_MAX / size ? calloc(OCTIGA_MAX(count, 1), size) : NULL;
  if (!data)
    report_shortage(count, size);
  return data;
}

void *octiga_grow(void *data, size_t *capacity, size_t needed, size_t size) {
  const size_t generous = *capacity + *capacity / 2 + 16;
  const size_t count = OCTIGA_MAX(needed, generous);
  void *grown = count <= PTRDIFF_MAX / size ? realloc(data, count * size) : NULL;
  if (!grown) {
    report_shortage(count, size);
    return data;
  }
  *capacity = count;
  return grown;
}
