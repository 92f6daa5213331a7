/* The output directory, and files that appear in it whole or not at all. */
#ifndef OCTIGA_OUTPUT_FILE_H
#define OCTIGA_OUTPUT_FILE_H

#include "base/error.h"
#include "output/settings.h"

/* Collective. Makes the directory and its parents, and refuses one in which some rank cannot write.
 * A full disk is a failure instead. `comm` may be MPI_COMM_NULL. */
octiga_status octiga_directory_prepare(MPI_Comm comm, const octiga_output_settings *settings);

/* A file being written by one rank under a temporary name. All zero is no file. */
typedef struct octiga_file {
  FILE *stream;
  char *path, *temporary;
  int error; /* the errno of the first write that failed */
} octiga_file;

/* Starts the file `name` in `directory`; without one, `name` is its path. After a failure there is
 * nothing to release; after success the file must be committed or discarded. */
octiga_status octiga_file_open(const char *directory, const char *name, octiga_file *file);

/* These two keep a failure for close or commit to report. Numbers are printed in the C locale,
 * whatever the program's is. */
void octiga_file_write(octiga_file *file, const void *data, size_t size);
void octiga_file_print(octiga_file *file, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Where the next write goes, in bytes from the start. That may be moved past the end, as long as
 * the gap is filled later. Both keep a failure as a write does. */
uint64_t octiga_file_tell(octiga_file *file);
void octiga_file_seek(octiga_file *file, uint64_t position);

/* Ends the writing and says whether all of it succeeded, but leaves an earlier file of the name in
 * place. This is for files that must appear together; commit or discard must follow. */
octiga_status octiga_file_close(octiga_file *file);

/* Closes the file if it is open and, if it is whole, puts it in the place of any earlier one.
 * Releases `file` either way. */
octiga_status octiga_file_commit(octiga_file *file);

/* Removes what was written and releases `file`. Does nothing to one that is already released. */
void octiga_file_discard(octiga_file *file);

#endif
