#include "fit/input/input.h"

#include <string.h>

#include "base/utf8.h"
#include "geometry/builder.h"
#include "geometry/formats/binary.h"
#include "geometry/formats/foreign.h"
#include "geometry/formats/formats.h"

typedef struct fit_input_parser {
  const char *name, *bytes;
  size_t size;
  double tolerance;
  octiga_fit_input *input;
  octiga_text inflated, text;
  octiga_polygons polygons;
  int line;
} fit_input_parser;

static bool name_ends(const char *name, const char *ending) {
  return strlen(name) > strlen(ending) &&
         octiga_same_word(name + strlen(name) - strlen(ending), ending);
}

static bool is_off(octiga_scanner first) {
  for (int k = 0; k < 6 && first.cursor < first.line_end && strchr("STCN4nOstco", *first.cursor);
       k++, first.cursor++)
    if (octiga_scanner_starts_with(&first, "OFF"))
      return true;
  return false;
}

/* Whether some line starts with the word. */
static bool has_line(octiga_scanner scanner, const char *word) {
  while (!octiga_scanner_take(&scanner, word))
    if (!octiga_scanner_next_line(&scanner))
      return false;
  return true;
}

static bool is_patches(const octiga_text *text, octiga_scanner first) {
  return octiga_scanner_starts_with(&first, "MFEM") ||
         octiga_scanner_starts_with(&first, "octiga") ||
         (text->data[0] == '#' && strstr(text->data, "# nurbs ") == text->data) ||
         has_line(first, "patch");
}

static octiga_status read_xml(fit_input_parser *self) {
  octiga_xml xml;
  octiga_status status = octiga_xml_parse(&self->text, &xml, &self->line);
  self->input->kind = status == OCTIGA_OK && octiga_gismo_has_curves(xml.elements.data)
                          ? OCTIGA_FIT_OUTLINE
                          : OCTIGA_FIT_FACES;
  if (self->input->kind == OCTIGA_FIT_OUTLINE)
    status = octiga_curves_read(xml.elements.data, self->name, self->tolerance / 200,
                                &self->input->outline, &self->line);
  octiga_xml_release(&xml);
  return status;
}

static octiga_status read_polygons(fit_input_parser *self, octiga_scanner first,
                                   octiga_status (*read)(octiga_scanner *, octiga_polygons *)) {
  const octiga_status status = read(&first, &self->polygons);
  self->line = first.line;
  return status;
}

/* Returns `status`, unless that is a refusal and `format` gives a better cause for it. */
static octiga_status name_format(const octiga_foreign_format *format, octiga_status status) {
  return status == OCTIGA_BAD_INPUT && format && format->fit_advice
             ? OCTIGA_REFUSE("the file is %s; %s", format->name, format->fit_advice)
             : status;
}

/* Finds the kind of the input from its content, and reads it, unless it is six faces. */
static octiga_status read_bytes(fit_input_parser *self) {
  OCTIGA_TRY(octiga_gzip_unwrap(&self->bytes, &self->size, OCTIGA_MAX_FIT_INPUT, &self->inflated));
  octiga_scanner first = octiga_scanner_start(self->bytes, self->size);
  if (octiga_scanner_take(&first, "ply"))
    return read_polygons(self, first, octiga_ply_read);
  if (octiga_is_petiga(self->bytes, self->size))
    return OCTIGA_REFUSE("it is a spline geometry already, in PetIGA's format");
  const octiga_foreign_format *foreign = octiga_foreign_binary(self->bytes, self->size);
  if (foreign && foreign->fit_advice)
    return name_format(foreign, OCTIGA_BAD_INPUT);
  if (octiga_is_binary_stl(self->bytes, self->size))
    return octiga_binary_stl_read(self->bytes, self->size, &self->polygons);
  OCTIGA_TRY(octiga_utf8_decode(self->bytes, self->size, OCTIGA_AS_LATIN1, &self->text));
  first = octiga_scanner_start(self->text.data, self->text.size);
  if (!octiga_scanner_next_line(&first))
    return OCTIGA_REFUSE("the file has nothing to fit");
  if (octiga_scanner_starts_with(&first, "<"))
    return read_xml(self);
  if (octiga_scanner_take(&first, "ply"))
    return read_polygons(self, first, octiga_ply_read);
  if (octiga_scanner_starts_with(&first, "solid"))
    return read_polygons(self, first, octiga_stl_read);
  if (is_off(first) || (name_ends(self->name, ".off") && octiga_scanner_at_number(&first)))
    return read_polygons(self, first, octiga_off_read);
  if (has_line(first, "v"))
    return read_polygons(self, first, octiga_obj_read);
  self->input->kind = is_patches(&self->text, first) ? OCTIGA_FIT_FACES : OCTIGA_FIT_OUTLINE;
  if (self->input->kind == OCTIGA_FIT_FACES)
    return OCTIGA_OK;
  const octiga_status status = octiga_points_read(&self->text, &self->input->outline, &self->line);
  return name_format(octiga_foreign_text(&self->text), status);
}

static void normalise_vertices(octiga_fit_input *input, octiga_vertex *vertices, size_t count) {
  input->normalisation = octiga_normalisation_around(vertices, count);
  for (size_t v = 0; v < count; v++)
    octiga_normalise(&input->normalisation, vertices[v].x, vertices[v].x);
}

static octiga_status make_disc(fit_input_parser *self) {
  octiga_fit_input *input = self->input;
  octiga_disc *disc = &input->disc;
  self->line = 0;
  OCTIGA_TRY(octiga_disc_weld(disc, &self->polygons));
  octiga_polygons_release(&self->polygons);
  OCTIGA_TRY(octiga_disc_connect(disc));
  input->num_given = disc->vertices.count;
  OCTIGA_TRY(octiga_disc_split_chords(disc));
  normalise_vertices(input, disc->vertices.data, disc->vertices.count);
  input->measure = octiga_disc_area(disc);
  for (size_t i = 0; i < disc->boundary.count; i++)
    OCTIGA_TRY(OCTIGA_APPEND(input->outline.points, disc->vertices.data[disc->boundary.data[i]]));
  return octiga_outline_measure(&input->outline);
}

static octiga_status make_outline(fit_input_parser *self) {
  octiga_fit_input *input = self->input;
  OCTIGA_TRY(octiga_outline_close(&input->outline, &self->line));
  normalise_vertices(input, input->outline.points.data, input->outline.points.count);
  input->measure = octiga_outline_area(&input->outline);
  return octiga_outline_measure(&input->outline);
}

static octiga_status make_faces(fit_input_parser *self) {
  octiga_fit_input *input = self->input;
  self->line = 0;
  OCTIGA_TRY(octiga_cube_faces_arrange(&input->faces, &input->normalisation, &input->measure));
  return octiga_normalisation_check(input->normalisation);
}

static octiga_status parse(fit_input_parser *self) {
  octiga_status status = read_bytes(self);
  free(self->text.data);
  const octiga_fit_input_kind kind = self->input->kind;
  if (status == OCTIGA_OK && kind == OCTIGA_FIT_FACES)
    OCTIGA_TRY(octiga_geometry_parse(self->name, self->bytes, self->size, NULL,
                                     &self->input->faces.geometry));
  if (status == OCTIGA_OK)
    status = kind == OCTIGA_FIT_SURFACE   ? make_disc(self)
             : kind == OCTIGA_FIT_OUTLINE ? make_outline(self)
                                          : make_faces(self);
  if (status == OCTIGA_OK && !(self->input->measure > 1e-12))
    status = OCTIGA_REFUSE("it has no %s", kind == OCTIGA_FIT_FACES ? "volume" : "area");
  if (status != OCTIGA_OK)
    octiga_error_set("%s%s: %s", self->name, octiga_line_label(self->line).text,
                     octiga_error_message());
  return status;
}

octiga_status octiga_fit_input_parse(const char *name, const char *bytes, size_t size,
                                     double tolerance, octiga_fit_input *input) {
  *input = (octiga_fit_input){0};
  fit_input_parser self = {
      .name = name, .bytes = bytes, .size = size, .tolerance = tolerance, .input = input};
  const octiga_status status = parse(&self);
  free(self.inflated.data);
  octiga_polygons_release(&self.polygons);
  return status;
}

void octiga_fit_input_release(octiga_fit_input *input) {
  octiga_disc_release(&input->disc);
  octiga_outline_release(&input->outline);
  octiga_geometry_destroy(input->faces.geometry);
  *input = (octiga_fit_input){0};
}
