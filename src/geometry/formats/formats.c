#include "geometry/formats/formats.h"

#include "base/utf8.h"
#include "geometry/formats/binary.h"
#include "geometry/formats/fitted.h"
#include "geometry/formats/foreign.h"
#include "geometry/formats/iga.h"
#include "geometry/formats/tmesh.h"

static octiga_status refuse_foreign(const octiga_foreign_format *format) {
  return OCTIGA_REFUSE("the file is %s; %s", format->name, format->advice);
}

static octiga_status read_text(octiga_text *text, octiga_builder *builder) {
  const octiga_scanner scanner = octiga_scanner_start(text->data, text->size);
  octiga_scanner first = scanner;
  (void)octiga_scanner_next_line(&first);
  builder->line = first.line;
  if (octiga_scanner_starts_with(&first, "<"))
    return octiga_gismo_read(text, builder);
  if (octiga_scanner_starts_with(&first, "MFEM"))
    return octiga_mfem_read(first, builder);
  if (octiga_scanner_starts_with(&first, "type"))
    return octiga_iga_read(first, builder);
  if (octiga_is_fitted(first))
    return octiga_fitted_read(first, builder);
  if (octiga_scanner_starts_with(&first, "octiga"))
    return octiga_tmesh_read(first, builder);
  /* GeoPDEs has no signature, and its comments may look like another format's. */
  const octiga_status status = octiga_geopdes_read(scanner, builder);
  const octiga_foreign_format *foreign =
      status == OCTIGA_BAD_INPUT ? octiga_foreign_text(text) : NULL;
  if (!foreign)
    return status;
  builder->line = first.line;
  return refuse_foreign(foreign);
}

static octiga_status read_bytes(const char *bytes, size_t size, octiga_builder *builder) {
  if (octiga_is_petiga(bytes, size))
    return octiga_petiga_read(bytes, size, builder);
  const octiga_foreign_format *foreign = octiga_foreign_binary(bytes, size);
  if (foreign)
    return refuse_foreign(foreign);
  octiga_text text = {0};
  octiga_status status = octiga_utf8_decode(bytes, size, OCTIGA_AS_LATIN1, &text);
  if (status == OCTIGA_OK)
    status = read_text(&text, builder);
  free(text.data);
  return status;
}

octiga_status octiga_formats_read(const char *bytes, size_t size, octiga_builder *builder) {
  if (size > OCTIGA_MAX_GEOMETRY_FILE)
    return OCTIGA_REFUSE("a geometry file may have at most %d MiB", OCTIGA_MAX_GEOMETRY_FILE >> 20);
  octiga_text inflated;
  octiga_status status = octiga_gzip_unwrap(&bytes, &size, OCTIGA_MAX_GEOMETRY_FILE, &inflated);
  if (status == OCTIGA_OK)
    status = read_bytes(bytes, size, builder);
  free(inflated.data);
  return status;
}
