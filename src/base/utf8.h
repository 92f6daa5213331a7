/* Text from users is any bytes, but some formats must be Unicode. */
#ifndef OCTIGA_BASE_UTF8_H
#define OCTIGA_BASE_UTF8_H

#include "base/types.h"

/* The length of the UTF-8 character at `start`, or 0 for bytes that are none: cut off, longer than
 * needed, a surrogate or beyond Unicode. */
size_t octiga_utf8_length(const char *start);

#endif
