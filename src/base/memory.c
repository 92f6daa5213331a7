#define _GNU_SOURCE /* for madvise */
#include "base/memory.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Faulting a large array in page by page can take a quarter of a step. The advice covers whole
 * pages, so that the mapping stays in one piece and realloc can move it without copying. */
static void *prefer_huge_pages(void *data, size_t bytes) {
#ifdef MADV_HUGEPAGE
  enum { LARGE = 4 << 20, MALLOC_SLACK = 16 };
  if (data && bytes >= LARGE) {
    const size_t offset = (uintptr_t)data % (size_t)sysconf(_SC_PAGESIZE);
    (void)madvise((char *)data - offset, offset + bytes + MALLOC_SLACK, MADV_HUGEPAGE);
  }
#else
  (void)bytes;
#endif
  return data;
}

static void report_shortage(size_t count, size_t size) {
  octiga_error_set("out of memory: could not get another %.3g GB on one rank",
                   (double)count * (double)size / 1e9);
}

void *octiga_allocate(size_t count, size_t size) {
  void *data = count <= PTRDIFF_MAX / size ? calloc(OCTIGA_MAX(count, 1), size) : NULL;
  if (!data)
    report_shortage(count, size);
  return prefer_huge_pages(data, count * size);
}

void *octiga_allocate_aligned(size_t alignment, size_t size) {
  void *data = aligned_alloc(alignment, size);
  if (!data)
    report_shortage(1, size);
  return data ? memset(data, 0, size) : NULL;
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
  return prefer_huge_pages(grown, count * size);
}
