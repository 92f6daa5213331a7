/* The files that are in a directory already: finding, recognising, removing and renaming them. */
#ifndef OCTIGA_OUTPUT_DIRECTORY_H
#define OCTIGA_OUTPUT_DIRECTORY_H

#include <limits.h>

#include "base/error.h"

typedef struct octiga_path {
  char text[PATH_MAX];
} octiga_path;

/* The path of the file whose name the format prints. It is "" if it would be too long. */
octiga_path octiga_path_in(const char *directory, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

bool octiga_path_exists(const char *path);

/* Whether two paths lead to one file, through any links; or, if there is none yet, would. */
bool octiga_same_file(const char *a, const char *b);

/* Refuses to write at `path` if that is the file `input`, which may be NULL. */
octiga_status octiga_protect_input(const char *path, const char *input);

/* Reads up to `size` bytes from the start of a plain file. Returns their number, or -1 for a link
 * and for whatever else no run can have written. */
int octiga_file_peek(const char *path, void *bytes, int size);

/* Whether a plain file starts with `text`, which has at most 255 bytes. */
bool octiga_file_starts_with(const char *path, const char *text);

/* Removes a file of an earlier run. It need not be there. */
octiga_status octiga_file_remove(const char *path);

#define OCTIGA_SET_ASIDE_PREFIX "earlier_"
enum { OCTIGA_FILE_NAME_SIZE = 64 };

/* Renames the file `name` to the first of earlier_NAME, earlier_2_NAME and so on that is free. */
octiga_status octiga_directory_set_aside(const char *directory, const char *name,
                                         char new_name[OCTIGA_FILE_NAME_SIZE]);

/* Is given a file's path, and the numbers in its name. It may remove the file. */
typedef octiga_status octiga_file_visitor(void *context, const char *path,
                                          const octiga_global numbers[2]);

/* Visits the files whose names `format` can print, in any order. It has up to two conversions, and
 * each is %04d. */
octiga_status octiga_directory_visit(const char *directory, const char *format,
                                     octiga_file_visitor *visit, void *context);

#endif
