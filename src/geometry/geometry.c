#include "geometry/geometry.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "geometry/builtin.h"
#include "geometry/formats/geopdes.h"
#include "geometry/parts.h"
#include "geometry/patch.h"
#include "geometry/spans.h"

enum { MAX_FILE_SIZE = 256 << 20 };

/* Formats that users are likely to bring, known by how their first line starts. */
static const struct {
  const char *start, *format;
} foreign_formats[] = {
    {"<", "XML"},
    {"MFEM", "an MFEM mesh"},
    {"ISO-10303", "STEP"},
    {"solid", "STL"},
    {"type ", "a T-spline file"},
    {"$MeshFormat", "a Gmsh mesh"},
    {"PK\x03", "a ZIP archive"},
    {"\x1f\x8b", "compressed with gzip"},
};

static const char *recognise_foreign(octiga_scanner ahead) {
  if (!octiga_scanner_next_line(&ahead))
    return NULL;
  for (size_t f = 0; f < sizeof foreign_formats / sizeof *foreign_formats; f++)
    if (octiga_scanner_starts_with(&ahead, foreign_formats[f].start))
      return foreign_formats[f].format;
  /* The first record of IGES has 80 columns, of which the last eight say "start section, line 1".
   */
  const char *end = ahead.line_end;
  if (end - ahead.cursor >= 8 && end[-8] == 'S' && end[-1] == '1' &&
      (memcmp(end - 7, "      ", 6) == 0 || memcmp(end - 7, "000000", 6) == 0))
    return "IGES";
  return NULL;
}

static octiga_status read_text(octiga_geometry *geometry, const char *text, size_t size) {
  if (size > MAX_FILE_SIZE)
    return OCTIGA_REFUSE("%s: a geometry file may have at most %d MiB", geometry->name,
                         MAX_FILE_SIZE >> 20);
  octiga_scanner scanner;
  OCTIGA_TRY(octiga_scanner_open(&scanner, text, size));
  const char *foreign = recognise_foreign(scanner);
  const octiga_status status =
      foreign ? OCTIGA_REFUSE("the file is %s, but only GeoPDEs 2.1 is read", foreign)
              : octiga_geopdes_read(&scanner, geometry);
  if (status != OCTIGA_OK)
    octiga_error_set("%s:%d: %s", geometry->name, OCTIGA_MAX(scanner.line, 1),
                     octiga_error_message());
  octiga_scanner_close(&scanner);
  return status;
}

static void bound(octiga_geometry *geometry) {
  for (octiga_local p = 0; p < geometry->num_patches; p++) {
    double lower[3], upper[3];
    octiga_patch_bound(&geometry->patches[p], lower, upper);
    for (int c = 0; c < 3; c++) {
      geometry->lower[c] = p == 0 ? lower[c] : fmin(geometry->lower[c], lower[c]);
      geometry->upper[c] = p == 0 ? upper[c] : fmax(geometry->upper[c], upper[c]);
    }
  }
}

static octiga_status fill(octiga_geometry *geometry, const char *name, const char *text,
                          size_t size) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(geometry->name, strlen(name) + 1));
  memcpy(geometry->name, name, strlen(name) + 1);
  OCTIGA_TRY(text ? read_text(geometry, text, size) : octiga_builtin_make(geometry));
  OCTIGA_TRY(octiga_geometry_complete_parts(geometry));
  bound(geometry);
  return octiga_geometry_conform_spans(geometry);
}

/* Without `text`, the built-in shape. */
static octiga_status create(const char *name, const char *text, size_t size,
                            octiga_geometry **geometry) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(*geometry, 1));
  const octiga_status status = fill(*geometry, name, text, size);
  if (status != OCTIGA_OK) {
    octiga_geometry_destroy(*geometry);
    *geometry = NULL;
  }
  return status;
}

octiga_status octiga_geometry_parse(const char *name, const char *text, size_t size,
                                    octiga_geometry **geometry) {
  return create(name, text, size, geometry);
}

octiga_status octiga_geometry_load(MPI_Comm comm, const char *name, octiga_geometry **geometry) {
  *geometry = NULL;
  octiga_text text = {0};
  if (!octiga_geometry_is_builtin(name))
    OCTIGA_TRY(octiga_text_load(comm, name, "geometry file", MAX_FILE_SIZE, &text));
  const octiga_status status = octiga_agree(comm, create(name, text.data, text.size, geometry));
  free(text.data);
  if (status != OCTIGA_OK) {
    octiga_geometry_destroy(*geometry);
    *geometry = NULL;
  }
  return status;
}

void octiga_geometry_destroy(octiga_geometry *geometry) {
  if (!geometry)
    return;
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    octiga_patch_release(&geometry->patches[p]);
  for (int part = 0; part < geometry->num_parts; part++)
    free(geometry->parts[part].name);
  free(geometry->patches);
  free(geometry->parts);
  free(geometry->name);
  free(geometry);
}
