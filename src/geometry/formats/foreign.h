/* Formats that users are likely to bring and that hold no geometry which octiga reads. They are
 * recognised so that a refusal can name them, and say how to convert them. */
#ifndef OCTIGA_GEOMETRY_FORMATS_FOREIGN_H
#define OCTIGA_GEOMETRY_FORMATS_FOREIGN_H

#include "base/text.h"

typedef struct octiga_foreign_format {
  const char *name;   /* completes "the file is" */
  const char *advice; /* how to get a geometry from it */
  /* How to get an input of `octiga fit` from it. NULL if the file may be one already. */
  const char *fit_advice;
} octiga_foreign_format;

/* These return NULL for a file that they do not know. The first takes the bytes as they are, and
 * the second the text that they decode to. */
const octiga_foreign_format *octiga_foreign_binary(const char *bytes, size_t size);
const octiga_foreign_format *octiga_foreign_text(const octiga_text *text);

#endif
