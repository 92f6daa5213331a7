/* Input files. Rank 0 reads one, and every rank parses the same bytes and so fails alike. */
#ifndef OCTIGA_BASE_TEXT_H
#define OCTIGA_BASE_TEXT_H

#include "base/error.h"

typedef struct octiga_text {
  char *data; /* followed by a NUL; released with free */
  size_t size;
} octiga_text;

/* Collective. Reads the file at `path`, and refuses one of more than `limit` bytes (below 2 GiB).
 * `kind` is what messages call it, such as "case file". `comm` may be MPI_COMM_NULL. */
octiga_status octiga_text_load(MPI_Comm comm, const char *path, const char *kind, size_t limit,
                               octiga_text *text);

#endif
