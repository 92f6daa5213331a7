/* The readers of geometry files, and the choice of one by a file's content. Each fills an empty
 * builder. A format that octiga also writes has a header of its own. */
#ifndef OCTIGA_GEOMETRY_FORMATS_FORMATS_H
#define OCTIGA_GEOMETRY_FORMATS_FORMATS_H

#include "base/text.h"
#include "geometry/builder.h"
#include "geometry/formats/scanner.h"

/* In bytes, also after inflating. */
enum { OCTIGA_MAX_GEOMETRY_FILE = 256 << 20 };

/* Reads `size` bytes in any of the formats, which are followed by a NUL. */
octiga_status octiga_formats_read(const char *bytes, size_t size, octiga_builder *builder);

/* The scanner is before the first line. */
octiga_status octiga_geopdes_read(octiga_scanner scanner, octiga_builder *builder);

/* Overwrites parts of the text. */
octiga_status octiga_gismo_read(octiga_text *text, octiga_builder *builder);

/* The scanner is at the start of the header line. */
octiga_status octiga_mfem_read(octiga_scanner scanner, octiga_builder *builder);

/* Whether the bytes start as PetIGA's geometry does, or as a vector that PETSc has written. */
bool octiga_is_petiga(const char *bytes, size_t size);
bool octiga_is_petsc_vector(const char *bytes, size_t size);

/* Its refusals give the byte in place of a line. */
octiga_status octiga_petiga_read(const char *bytes, size_t size, octiga_builder *builder);

#endif
