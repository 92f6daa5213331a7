#include "geometry/formats/foreign.h"

#include <string.h>

#include "geometry/formats/binary.h"
#include "geometry/formats/formats.h"

#define GIVE_PATCHES "give a GeoPDEs, G+Smo XML, MFEM NURBS, PetIGA or T-spline file"
#define GIVE_FIT_INPUT "give triangles as OFF, OBJ, PLY or STL, or an outline as rows of x and y"
#define TRIMMED ", which holds trimmed surfaces and no patches that fill the domain"
#define TRIANGLES ", whose triangles 'octiga fit' turns into a spline"
#define EXPORT_STL "export a face as STL from a CAD program such as FreeCAD"
#define NRBEXPORT                                                                                  \
  "load it there, and write a GeoPDEs file with the NURBS toolbox: nrbexport(nurbs, 'shape.txt')"
#define DLMWRITE                                                                                   \
  "load it there, and write an outline with dlmwrite('outline.csv', points, 'precision', 17), or " \
  "six faces with nrbexport(faces, 'faces.txt')"
#define SAVE_WITH_GISMO                                                                            \
  "convert it to XML with G+Smo: gsFileData<>(\"shape.g2\").save(\"shape.xml\")"
#define GEOMDL_SCRIPT                                                                              \
  "convert it to a GeoPDEs file, with the Python script in the manual's formats.md"

static const octiga_foreign_format
    step = {"STEP" TRIMMED, GIVE_PATCHES, EXPORT_STL},
    iges = {"IGES" TRIMMED, GIVE_PATCHES, EXPORT_STL},
    rhino = {"a Rhino model" TRIMMED, GIVE_PATCHES, EXPORT_STL},
    brep = {"Open CASCADE's BREP (.brep)" TRIMMED,
            "to convert it, " EXPORT_STL ", and give that to 'octiga fit'", EXPORT_STL},
    stl = {"STL" TRIANGLES, GIVE_PATCHES, NULL}, off = {"OFF" TRIANGLES, GIVE_PATCHES, NULL},
    ply = {"PLY" TRIANGLES, GIVE_PATCHES, NULL}, obj = {"OBJ" TRIANGLES, GIVE_PATCHES, NULL},
    points = {"a list of points, whose outline 'octiga fit' turns into a spline", GIVE_PATCHES,
              NULL},
    gmsh = {"a Gmsh mesh", GIVE_PATCHES, "export its surface as STL"},
    zip = {"a ZIP archive", GIVE_PATCHES, "unpack it, or save a spreadsheet as CSV"},
    packed = {"compressed twice, or not with gzip", GIVE_PATCHES, GIVE_FIT_INPUT},
    matlab = {"a MATLAB .mat file", NRBEXPORT, DLMWRITE},
    octave = {"saved by Octave, like a MATLAB .mat file", NRBEXPORT, DLMWRITE},
    octave_matrix = {"a matrix saved by Octave, like a MATLAB .mat file", NRBEXPORT, NULL},
    hdf5 = {"HDF5", "if Octave or MATLAB saved it, " NRBEXPORT, GIVE_FIT_INPUT},
    gotools = {"in the .g2 format of GoTools and Splipy", SAVE_WITH_GISMO, SAVE_WITH_GISMO},
    geomdl = {"the JSON of geomdl (NURBS-Python)", GEOMDL_SCRIPT,
              "write a curve's evalpts as rows of x and y, or a surface with exchange.export_stl"},
    json = {"JSON", GIVE_PATCHES, GIVE_FIT_INPUT},
    petsc_vector = {"a PETSc vector, such as a solution of PetIGA",
                    "give the file that IGAWrite or igakit's PetIGA().write makes", GIVE_FIT_INPUT};

static bool starts_with(const char *bytes, size_t size, const char *start) {
  return size >= strlen(start) && memcmp(bytes, start, strlen(start)) == 0;
}

/* A MAT-file of level 4 has no signature. It starts with five integers of 4 bytes: a type, the
 * numbers of rows and columns, whether the matrix is complex, and the length of its name. The name
 * follows, with its NUL. The type's thousands are 0 for little-endian and 1 for big-endian. */
static bool is_matlab_4(const char *bytes, size_t size, bool is_big_endian) {
  enum { HEADER = 20, LONGEST_NAME = 64, LAST_TYPE = 52 };
  if (size <= HEADER)
    return false;
  const uint64_t type = octiga_unpack(bytes, 4, is_big_endian) - (is_big_endian ? 1000 : 0);
  const uint64_t length = octiga_unpack(bytes + 16, 4, is_big_endian);
  return type <= LAST_TYPE && octiga_unpack(bytes + 12, 4, is_big_endian) <= 1 && length >= 2 &&
         length <= LONGEST_NAME && HEADER + length <= size &&
         memchr(bytes + HEADER, '\0', length) == bytes + HEADER + length - 1;
}

/* Later levels start with "MATLAB 5.0 MAT-file" or "MATLAB 7.3 MAT-file". */
static bool is_matlab(const char *bytes, size_t size) {
  const size_t version_end = strlen("MATLAB 5.0");
  return (starts_with(bytes, size, "MATLAB ") && size > version_end &&
          starts_with(bytes + version_end, size - version_end, " MAT-file")) ||
         is_matlab_4(bytes, size, false) || is_matlab_4(bytes, size, true);
}

/* A header of 80 bytes, the number of triangles, and 50 bytes for each. */
static bool is_binary_stl(const char *bytes, size_t size) {
  return size > 84 && size == 84 + 50 * octiga_unpack(bytes + 80, 4, false);
}

const octiga_foreign_format *octiga_foreign_binary(const char *bytes, size_t size) {
  return is_binary_stl(bytes, size)                ? &stl
         : is_matlab(bytes, size)                  ? &matlab
         : starts_with(bytes, size, "Octave-1-")   ? &octave
         : starts_with(bytes, size, "\x89HDF\r\n") ? &hdf5
         : starts_with(bytes, size, "PK\x03\x04")  ? &zip
         : octiga_is_petsc_vector(bytes, size)     ? &petsc_vector
                                                   : NULL;
}

/* Octave's text has the lines "# name: ..." and "# type: ..." before each variable, which are
 * comments to other readers. A file of matrices alone may be an outline. */
static const octiga_foreign_format *recognise_octave(octiga_scanner scanner) {
  const octiga_foreign_format *found = NULL;
  for (bool is_named = false; octiga_scanner_next_raw_line(&scanner);) {
    if (is_named && octiga_scanner_starts_with(&scanner, "# type: matrix"))
      found = &octave_matrix;
    else if (is_named && octiga_scanner_starts_with(&scanner, "# type: "))
      return &octave;
    else if (!found && octiga_scanner_word_length(&scanner) > 0)
      break;
    is_named = octiga_scanner_starts_with(&scanner, "# name: ");
  }
  return found;
}

/* Each object starts with its class, such as 200 for a surface, the version 1 0, and the number of
 * further values, which give a colour. */
static bool is_gotools(octiga_scanner first) {
  const size_t words = octiga_scanner_count_words(&first);
  if (words < 4 || octiga_scanner_word_length(&first) != 3 || !octiga_scanner_at_number(&first))
    return false;
  octiga_scanner_skip_word(&first);
  return octiga_scanner_take(&first, "1") && octiga_scanner_take(&first, "0") &&
         octiga_scanner_take(&first, words == 4 ? "0" : "4");
}

/* IGES starts with 80 columns, of which the last eight say "start section, line 1". */
static bool is_iges(const octiga_scanner *first) {
  const char *end = first->line_end;
  return end - first->cursor >= 8 && end[-8] == 'S' && end[-1] == '1' &&
         (memcmp(end - 7, "      ", 6) == 0 || memcmp(end - 7, "000000", 6) == 0);
}

static const octiga_foreign_format *recognise_start(const octiga_scanner *first) {
  static const struct {
    const char *start;
    const octiga_foreign_format *format;
  } starts[] = {{"ISO-10303", &step},
                {"3D Geometry File", &rhino},
                {"DBRep_DrawableShape", &brep},
                {"CASCADE Topology", &brep},
                {"Open CASCADE Topology", &brep},
                {"solid", &stl},
                {"OFF", &off},
                {"COFF", &off},
                {"ply", &ply},
                {"v ", &obj},
                {"o ", &obj},
                {"g ", &obj},
                {"mtllib ", &obj},
                {"x,", &points},
                {"x;", &points},
                {"x\t", &points},
                {"x ", &points},
                {"\"x\"", &points},
                {"$MeshFormat", &gmsh},
                {"\x1f", &packed}};
  for (size_t k = 0; k < sizeof starts / sizeof *starts; k++)
    if (octiga_scanner_starts_with(first, starts[k].start))
      return starts[k].format;
  return NULL;
}

const octiga_foreign_format *octiga_foreign_text(const octiga_text *text) {
  octiga_scanner first = octiga_scanner_start(text->data, text->size);
  const octiga_foreign_format *saved = recognise_octave(first);
  if (saved || !octiga_scanner_next_line(&first))
    return saved;
  if (*first.cursor == '{' || *first.cursor == '[')
    return strstr(text->data, "\"knotvector") ? &geomdl : *first.cursor == '{' ? &json : NULL;
  return is_gotools(first) ? &gotools : is_iges(&first) ? &iges : recognise_start(&first);
}
