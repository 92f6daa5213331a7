/* Files that gzip has compressed. */
#ifndef OCTIGA_GEOMETRY_FORMATS_GZIP_H
#define OCTIGA_GEOMETRY_FORMATS_GZIP_H

#include "base/text.h"

bool octiga_is_gzip(const char *bytes, size_t size);

/* Refuses what would grow beyond `limit` bytes, before it allocates them. Both sizes are below
 * 2 GiB. The text is to be released even if this fails. */
octiga_status octiga_gzip_inflate(const char *bytes, size_t size, size_t limit, octiga_text *text);

#endif
