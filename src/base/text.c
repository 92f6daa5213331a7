#include "base/text.h"

#include <errno.h>
#include <string.h>

#include "base/memory.h"

typedef OCTIGA_ARRAY(char) byte_array;

/* Reads in blocks rather than by the file's size, so that pipes work too. */
static octiga_status read_stream(FILE *file, const char *path, const char *kind, size_t limit,
                                 byte_array *bytes) {
  enum { BLOCK = 1 << 16 };
  size_t got = BLOCK;
  while (got == BLOCK) {
    OCTIGA_TRY(OCTIGA_RESERVE(*bytes, bytes->count + BLOCK + 1));
    got = fread(bytes->data + bytes->count, 1, BLOCK, file);
    bytes->count += got;
    if (bytes->count > limit)
      return OCTIGA_REFUSE("%s: a %s may have at most %zu MiB", path, kind, limit >> 20);
  }
  if (ferror(file))
    return OCTIGA_REFUSE("%s: cannot read the %s: %s", path, kind, strerror(errno));
  bytes->data[bytes->count] = '\0';
  return OCTIGA_OK;
}

static octiga_status read_file(const char *path, const char *kind, size_t limit,
                               octiga_text *text) {
  FILE *file = fopen(path, "rb");
  if (!file)
    return OCTIGA_REFUSE("%s: cannot open the %s: %s", path, kind, strerror(errno));
  byte_array bytes = {0};
  const octiga_status status = read_stream(file, path, kind, limit, &bytes);
  (void)fclose(file);
  *text = (octiga_text){bytes.data, bytes.count};
  return status;
}

octiga_status octiga_text_load(MPI_Comm comm, const char *path, const char *kind, size_t limit,
                               octiga_text *text) {
  int rank = 0;
  if (comm != MPI_COMM_NULL)
    MPI_Comm_rank(comm, &rank);
  *text = (octiga_text){0};
  octiga_status status =
      octiga_agree(comm, rank == 0 ? read_file(path, kind, limit, text) : OCTIGA_OK);
  if (status == OCTIGA_OK && comm == MPI_COMM_NULL)
    return OCTIGA_OK;
  if (status == OCTIGA_OK) {
    int size = (int)text->size;
    MPI_Bcast(&size, 1, MPI_INT, 0, comm);
    text->size = (size_t)size;
    status = octiga_agree(comm, rank == 0 ? OCTIGA_OK : OCTIGA_ALLOCATE(text->data, size + 1));
  }
  if (status == OCTIGA_OK) {
    MPI_Bcast(text->data, (int)text->size, MPI_CHAR, 0, comm);
  } else {
    free(text->data);
    *text = (octiga_text){0};
  }
  return status;
}
