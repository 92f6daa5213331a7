/* The XML format of G+Smo: tensor-product B-splines, NURBS and hierarchical splines. */
#include "geometry/formats/formats.h"

#include <limits.h>
#include <string.h>

#include "base/utf8.h"
#include "geometry/formats/gismo.h"
#include "geometry/patch.h"

/* A Geometry element under the root. */
typedef struct gismo_entry {
  const octiga_xml_element *element;
  bool has_id;
  int id;
  octiga_local patch; /* -1 while it is not chosen */
} gismo_entry;

typedef struct gismo_reader {
  const octiga_xml_element *root;
  octiga_builder *builder;
  OCTIGA_ARRAY(gismo_entry) entries;
  OCTIGA_ARRAY(gismo_entry) chosen; /* in the order of the patches */
} gismo_reader;

static octiga_status list_entries(gismo_reader *self) {
  int *line = &self->builder->line;
  for (const octiga_xml_element *element = octiga_xml_child(self->root, "Geometry"); element;
       element = octiga_xml_next(element, "Geometry")) {
    gismo_entry found = {element, octiga_xml_attribute(element, "id")[0] != '\0', 0, -1};
    *line = element->line;
    if (self->entries.count == OCTIGA_MAX_PATCHES)
      return OCTIGA_REFUSE("the limit is %d patches", OCTIGA_MAX_PATCHES);
    if (found.has_id)
      OCTIGA_TRY(octiga_gismo_integer(element, "id", -INT_MAX, INT_MAX, &found.id, line));
    OCTIGA_TRY(OCTIGA_APPEND(self->entries, found));
  }
  return OCTIGA_OK;
}

static int compare_entries(const void *left, const void *right) {
  const gismo_entry *a = left, *b = right;
  if (a->has_id != b->has_id)
    return a->has_id ? -1 : 1;
  return a->id != b->id ? OCTIGA_COMPARE(a->id, b->id) : OCTIGA_COMPARE(a->element, b->element);
}

/* The first of the sorted entries that has an id, or NULL. */
static gismo_entry *find_entry(const gismo_reader *self, int id) {
  size_t low = 0, high = self->entries.count;
  while (low < high) {
    const size_t middle = low + (high - low) / 2;
    if (self->entries.data[middle].has_id && self->entries.data[middle].id < id)
      low = middle + 1;
    else
      high = middle;
  }
  gismo_entry *found = low < self->entries.count ? &self->entries.data[low] : NULL;
  return found && found->has_id && found->id == id ? found : NULL;
}

static octiga_status choose_id(gismo_reader *self, int id) {
  gismo_entry *found = find_entry(self, id);
  if (!found)
    return OCTIGA_REFUSE("the MultiPatch has the patch with id %d, but no Geometry has that id",
                         id);
  if (found->patch >= 0)
    return OCTIGA_REFUSE("the MultiPatch has the patch with id %d twice", id);
  found->patch = (octiga_local)self->chosen.count;
  return OCTIGA_APPEND(self->chosen, *found);
}

/* A whole number of a list, whose end must not come first. */
static octiga_status read_listed(gismo_reader *self, octiga_scanner *scanner, const char *what,
                                 int lowest, int highest, int *value) {
  const bool found = octiga_scanner_seek_word(scanner);
  self->builder->line = OCTIGA_MAX(scanner->line, self->builder->line);
  if (!found)
    return OCTIGA_REFUSE("the list ends before %s: it has too few numbers", what);
  return octiga_scanner_integer(scanner, what, lowest, highest, value);
}

static octiga_status choose_listed(gismo_reader *self, const octiga_xml_element *multipatch) {
  const octiga_xml_element *list = octiga_xml_child(multipatch, "patches");
  self->builder->line = list ? list->line : multipatch->line;
  const char *type = list ? octiga_xml_attribute(list, "type") : "";
  const bool is_range = octiga_same_word(type, "id_range");
  if (!list || (!is_range && !octiga_same_word(type, "id_index")))
    return OCTIGA_REFUSE("a MultiPatch needs <patches> of the type id_range or id_index");
  if (self->entries.count > 0)
    qsort(self->entries.data, self->entries.count, sizeof(gismo_entry), compare_entries);
  octiga_scanner scanner = octiga_gismo_scanner(list);
  do {
    int first = 0, last = 0;
    OCTIGA_TRY(read_listed(self, &scanner, "a patch's id", -INT_MAX, INT_MAX - 1, &first));
    last = first;
    if (is_range)
      OCTIGA_TRY(read_listed(self, &scanner, "the last id", first, INT_MAX - 1, &last));
    for (int id = first; id <= last; id++)
      OCTIGA_TRY(choose_id(self, id));
  } while (octiga_scanner_seek_word(&scanner));
  return OCTIGA_OK;
}

/* Without a MultiPatch, the domain is all geometries of the highest dimension. Those of an unknown
 * type are chosen too, to be refused. */
static octiga_status choose_all(gismo_reader *self) {
  int highest = 0;
  for (size_t i = 0; i < self->entries.count; i++)
    highest = OCTIGA_MAX(highest, octiga_gismo_dimension(self->entries.data[i].element));
  for (size_t i = 0; i < self->entries.count; i++) {
    const gismo_entry *next = &self->entries.data[i];
    const int dimension = octiga_gismo_dimension(next->element);
    if (dimension == highest || dimension == 0)
      OCTIGA_TRY(OCTIGA_APPEND(self->chosen, *next));
    else
      OCTIGA_TRY(octiga_builder_warn(self->builder, next->element->line,
                                     "this Geometry of dimension %d is left out, as others have %d",
                                     dimension, highest));
  }
  return OCTIGA_OK;
}

static octiga_status refuse_boundary_only(void) {
  return OCTIGA_REFUSE("the file has only boundary curves, but a domain needs patches that fill "
                       "it; 'octiga fit' makes one");
}

static octiga_status check_no_trimming(gismo_reader *self) {
  for (const octiga_xml_element *element = octiga_xml_child(self->root, NULL); element;
       element = octiga_xml_next(element, NULL)) {
    self->builder->line = element->line;
    if (octiga_xml_is(element, "TrimSurface") || octiga_xml_is(element, "Solid"))
      return OCTIGA_REFUSE("the file has trimmed patches, but only whole ones can be meshed");
    if (self->entries.count == 0 &&
        (octiga_xml_is(element, "PlanarDomain") || octiga_xml_is(element, "CurveLoop")))
      return refuse_boundary_only();
  }
  return OCTIGA_OK;
}

static octiga_status read_patch(gismo_reader *self, octiga_local index) {
  octiga_geometry *geometry = self->builder->geometry;
  const octiga_xml_element *element = self->chosen.data[index].element;
  const int dimension = octiga_gismo_dimension(element);
  self->builder->line = element->line;
  if (dimension == 0)
    return OCTIGA_REFUSE("its type must be TensorBSpline2, TensorNurbs2, THBSpline2 or HBSpline2, "
                         "or one of these with 3");
  if (index == 0)
    geometry->dimension = geometry->space_dimension = dimension;
  if (dimension != geometry->dimension)
    return OCTIGA_REFUSE("it has %d parameters, but the first patch has %d", dimension,
                         geometry->dimension);
  if (dimension == 1)
    return refuse_boundary_only();
  return octiga_gismo_read_patch(element, self->builder, index);
}

/* Sets `patch` to -1 for an id or side that the MultiPatch lacks. */
static octiga_status read_side(gismo_reader *self, octiga_scanner *scanner, octiga_local *patch,
                               int *side) {
  int id = 0;
  OCTIGA_TRY(read_listed(self, scanner, "a patch's id", -INT_MAX, INT_MAX, &id));
  OCTIGA_TRY(read_listed(self, scanner, "a side", -INT_MAX, INT_MAX, side));
  const gismo_entry *found = find_entry(self, id);
  *patch =
      found && *side >= 1 && *side <= 2 * self->builder->geometry->dimension ? found->patch : -1;
  if (*patch < 0)
    return octiga_builder_warn(self->builder, scanner->line,
                               "the MultiPatch has no side %d of a patch with id %d; the entry is "
                               "ignored",
                               *side, id);
  --*side;
  return OCTIGA_OK;
}

/* A row of interfaces starts with two sides, as an id and a side each. Today a direction and an
 * orientation follow for each of the d directions. Older files have from 1 to d flags there. */
enum { SIDE_NUMBERS = 4, ROW_PER_LINE = 0 };

static int full_width(const gismo_reader *self) {
  return SIDE_NUMBERS + 2 * self->builder->geometry->dimension;
}

/* Takes a row of `width` numbers, and tells whether each is in the range of its place. */
static bool take_plausible_row(const gismo_reader *self, octiga_scanner *scanner, size_t width) {
  const int dimension = self->builder->geometry->dimension;
  const bool is_full = width == (size_t)full_width(self);
  if (!is_full && (width <= SIDE_NUMBERS || width > SIDE_NUMBERS + (size_t)dimension))
    return false;
  for (int k = 0, value = 0; k < (int)width; k++) {
    const bool is_id = k == 0 || k == 2, is_side = k == 1 || k == 3;
    const int lowest = is_id ? -INT_MAX : is_side ? 1 : -1;
    const int highest = is_id                                     ? INT_MAX
                        : is_side                                 ? 2 * dimension
                        : is_full && k < SIDE_NUMBERS + dimension ? dimension - 1
                                                                  : 1;
    if (octiga_scanner_integer(scanner, "", lowest, highest, &value) != OCTIGA_OK)
      return false;
  }
  return true;
}

static bool has_rows_of(const gismo_reader *self, octiga_scanner scanner, int width) {
  while (octiga_scanner_seek_word(&scanner))
    if (!take_plausible_row(self, &scanner,
                            width == ROW_PER_LINE ? octiga_scanner_count_words(&scanner)
                                                  : (size_t)width))
      return false;
  return true;
}

/* The numbers in each row of a list, or ROW_PER_LINE. Line breaks mean nothing to G+Smo, but where
 * they are, they are the best guide. A list that fits no form is read as today's. */
static int find_row_width(const gismo_reader *self, octiga_scanner scanner) {
  if (has_rows_of(self, scanner, ROW_PER_LINE))
    return ROW_PER_LINE;
  for (int width = full_width(self); width > SIDE_NUMBERS; width--)
    if (has_rows_of(self, scanner, width))
      return width;
  return full_width(self);
}

static octiga_status read_interface(gismo_reader *self, octiga_scanner *scanner, int width) {
  const int dimension = self->builder->geometry->dimension;
  octiga_declared_interface declared = {.line = scanner->line,
                                        .has_orientation = width == full_width(self)};
  octiga_interface *interface = &declared.interface;
  int images[3] = {0, 1, 2}, same[3] = {1, 1, 1};
  for (int end = 0; end < 2; end++)
    OCTIGA_TRY(read_side(self, scanner, &interface->patches[end], &interface->sides[end]));
  for (int k = SIDE_NUMBERS, flag = 0; !declared.has_orientation && k < width; k++)
    OCTIGA_TRY(read_listed(self, scanner, "a flag", -1, 1, &flag));
  for (int j = 0; declared.has_orientation && j < dimension; j++)
    OCTIGA_TRY(read_listed(self, scanner, "a direction", -INT_MAX, INT_MAX, &images[j]));
  for (int j = 0; declared.has_orientation && j < dimension; j++)
    OCTIGA_TRY(read_listed(self, scanner, "an orientation", -INT_MAX, INT_MAX, &same[j]));
  if (interface->patches[0] < 0 || interface->patches[1] < 0)
    return OCTIGA_OK;
  const int first = octiga_side_axis(interface->sides[0], 0);
  const int second = octiga_side_axis(interface->sides[0], 1);
  interface->transposed = dimension == 3 && images[first] > images[second];
  interface->reversed[0] = same[first] == 0;
  interface->reversed[1] = same[second] == 0;
  return OCTIGA_APPEND(self->builder->interfaces, declared);
}

static octiga_status read_interfaces(gismo_reader *self, const octiga_xml_element *list) {
  octiga_scanner scanner = octiga_gismo_scanner(list);
  const int common = find_row_width(self, scanner);
  bool has_old_rows = false;
  while (octiga_scanner_seek_word(&scanner)) {
    const int width = common == ROW_PER_LINE ? (int)octiga_scanner_count_words(&scanner) : common;
    has_old_rows = has_old_rows || width < full_width(self);
    OCTIGA_TRY(read_interface(self, &scanner, width));
  }
  if (!has_old_rows)
    return OCTIGA_OK;
  return octiga_builder_warn(
      self->builder, list->line,
      "the interfaces have rows of an older form, with fewer than %d "
      "numbers; their flags are ignored, and the sides are glued as they lie",
      full_width(self));
}

static octiga_status read_boundary(gismo_reader *self, const octiga_xml_element *list) {
  const octiga_geometry *geometry = self->builder->geometry;
  const char *name = octiga_xml_attribute(list, "name");
  /* A lone patch is better served by a part for each side than by one list of them all. */
  if (geometry->num_patches == 1 && geometry->num_parts == 0 && !name[0] &&
      !octiga_xml_next(list, "boundary"))
    return OCTIGA_OK;
  const int part = geometry->num_parts;
  OCTIGA_TRY(octiga_builder_add_part(self->builder, part + 1, name, strlen(name)));
  octiga_scanner scanner = octiga_gismo_scanner(list);
  while (octiga_scanner_seek_word(&scanner)) {
    octiga_local patch = 0;
    int side = 0;
    OCTIGA_TRY(read_side(self, &scanner, &patch, &side));
    if (patch >= 0)
      OCTIGA_TRY(octiga_builder_list_side(self->builder, patch, side, part, scanner.line));
  }
  return OCTIGA_OK;
}

static octiga_status read_lists(gismo_reader *self, const octiga_xml_element *multipatch) {
  for (const octiga_xml_element *list = octiga_xml_child(multipatch, NULL); list;
       list = octiga_xml_next(list, NULL)) {
    self->builder->line = list->line;
    if (octiga_xml_is(list, "boundary"))
      OCTIGA_TRY(read_boundary(self, list));
    if (octiga_xml_is(list, "interfaces"))
      OCTIGA_TRY(read_interfaces(self, list));
  }
  const octiga_xml_element *another = octiga_xml_next(multipatch, "MultiPatch");
  return another ? octiga_builder_warn(self->builder, another->line,
                                       "only the first MultiPatch of the file is read")
                 : OCTIGA_OK;
}

static octiga_status read_document(gismo_reader *self) {
  octiga_builder *builder = self->builder;
  const octiga_xml_element *multipatch = octiga_xml_child(self->root, "MultiPatch");
  builder->geometry->format = "G+Smo XML";
  OCTIGA_TRY(list_entries(self));
  OCTIGA_TRY(check_no_trimming(self));
  OCTIGA_TRY(multipatch ? choose_listed(self, multipatch) : choose_all(self));
  builder->line = self->root->line;
  if (self->chosen.count == 0)
    return OCTIGA_REFUSE("the file is XML, but has no <Geometry> of G+Smo under its root");
  OCTIGA_TRY(octiga_builder_allocate(builder, (octiga_local)self->chosen.count));
  for (octiga_local p = 0; p < (octiga_local)self->chosen.count; p++) {
    const gismo_entry *chosen = &self->chosen.data[p];
    builder->sources[p] = (octiga_patch_source){chosen->element->line, chosen->has_id, chosen->id};
    OCTIGA_TRY(octiga_builder_blame_patch(builder, p, read_patch(self, p)));
  }
  return multipatch ? read_lists(self, multipatch) : OCTIGA_OK;
}

octiga_status octiga_gismo_read(octiga_text *text, octiga_builder *builder) {
  octiga_xml xml;
  gismo_reader self = {.builder = builder};
  octiga_status status = octiga_xml_parse(text, &xml, &builder->line);
  self.root = xml.elements.data;
  if (status == OCTIGA_OK)
    status = read_document(&self);
  free(self.entries.data);
  free(self.chosen.data);
  octiga_xml_release(&xml);
  return status;
}
