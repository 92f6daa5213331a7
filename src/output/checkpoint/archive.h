/* The container of a checkpoint: a JSON header and sections of bytes, each with a checksum.
 *
 * A section is the ranks' parts one after the other, however many ranks write or read it.
 * doc/checkpoints.md has the layout. */
#ifndef OCTIGA_OUTPUT_CHECKPOINT_ARCHIVE_H
#define OCTIGA_OUTPUT_CHECKPOINT_ARCHIVE_H

#include "base/error.h"
#include "output/json.h"

enum { OCTIGA_CHECKPOINT_FORMAT = 1 };

/* The first bytes of a checkpoint. */
#define OCTIGA_CHECKPOINT_MAGIC "OCTIGACP"

/* This rank's part of a section. */
typedef struct octiga_section_part {
  const char *name;
  const void *data;
  size_t size;
} octiga_section_part;

/* Collective. Writes `count` sections. The file appears at `path`, which is in `directory`, once
 * all of it is on the disk. The list of the sections is added to `header`. */
octiga_status octiga_archive_write(MPI_Comm comm, const char *directory, const char *path,
                                   json_t *header, int count, const octiga_section_part *parts);

typedef struct octiga_archive {
  MPI_Comm comm;
  int descriptor;
  json_t *header;
  size_t next;     /* the index of the section that is read next */
  int64_t offset;  /* where that starts */
  int64_t size;    /* of the file */
  bool is_damaged; /* the last call has failed because the file is damaged */
} octiga_archive;

/* Collective. An error's message has the cause but not the path. The archive is to be closed even
 * if this fails. */
octiga_status octiga_archive_open(octiga_archive *self, MPI_Comm comm, const char *path);

/* The size of the next section; 0 if there is none. */
int64_t octiga_archive_peek(const octiga_archive *self);

/* Collective. Reads the next section, which must have that name and be as long as the ranks' parts.
 */
octiga_status octiga_archive_read(octiga_archive *self, const char *name, void *data, size_t size);

/* For damage that only the reader of the contents can see. */
#define OCTIGA_DAMAGED(archive, ...) ((archive)->is_damaged = true, OCTIGA_REFUSE(__VA_ARGS__))

void octiga_archive_close(octiga_archive *self);

#endif
