/* The text format of GeoPDEs, versions 0.6, 0.7 and 2.1. */
#include "geometry/formats/formats.h"

#include <string.h>

#include "geometry/patch.h"

enum { MAX_SIDES = 6 * OCTIGA_MAX_PATCHES };

/* The kinds of record, in the order of the file. */
typedef enum geopdes_section {
  PATCH,
  INTERFACE,
  SUBDOMAIN,
  BOUNDARY,
  NUM_SECTIONS
} geopdes_section;

static const char *const section_names[NUM_SECTIONS] = {"patch", "interface", "subdomain",
                                                        "boundary"};

/* Versions 0.6 and 0.7 lack the space dimension, and differ from each other only in what 2.1 has as
 * options. */
typedef enum geopdes_version { UNKNOWN, OLD, NEW } geopdes_version;

static geopdes_version find_stated_version(octiga_scanner ahead) {
  static const char *const titles[] = {"nurbs mesh v.", "nurbs geometry v."};
  while (octiga_scanner_next_raw_line(&ahead) && octiga_scanner_count_words(&ahead) == 0) {
    while (octiga_scanner_starts_with(&ahead, "#") || octiga_scanner_starts_with(&ahead, " ") ||
           octiga_scanner_starts_with(&ahead, "\t"))
      ahead.cursor++;
    for (size_t k = 0; k < sizeof titles / sizeof *titles; k++)
      if (octiga_scanner_starts_with(&ahead, titles[k])) {
        ahead.cursor += strlen(titles[k]);
        return octiga_scanner_starts_with(&ahead, "0.") ? OLD : NEW;
      }
  }
  return UNKNOWN;
}

/* Files are often made from copies of others, so a first line that fits only one version counts
 * for more than the comment at the top. */
static geopdes_version find_version(octiga_scanner ahead) {
  const geopdes_version stated = find_stated_version(ahead);
  double first = 0, second = 0;
  if (!octiga_scanner_next_line(&ahead) || octiga_scanner_count_words(&ahead) > 4 ||
      octiga_scanner_real(&ahead, "", &first) != OCTIGA_OK ||
      octiga_scanner_real(&ahead, "", &second) != OCTIGA_OK)
    return NEW;
  return second < first || second > 3 ? OLD : stated;
}

static octiga_status read_counts(octiga_scanner *scanner, geopdes_version version,
                                 octiga_geometry *geometry, int counts[NUM_SECTIONS]) {
  size_t words = octiga_scanner_count_words(scanner);
  OCTIGA_TRY(octiga_scanner_integer(scanner, "the dimension", 2, 3, &geometry->dimension));
  if (words < 2 || words > 5)
    return OCTIGA_REFUSE("expected 2 to 5 numbers, but found %zu", words);
  geometry->space_dimension = geometry->dimension;
  if (version == OLD)
    words++;
  else
    OCTIGA_TRY(octiga_scanner_integer(scanner, "the space dimension", geometry->dimension, 3,
                                      &geometry->space_dimension));
  counts[PATCH] = 1;
  if (words > 2)
    OCTIGA_TRY(octiga_scanner_integer(scanner, "the number of patches", 1, OCTIGA_MAX_PATCHES,
                                      &counts[PATCH]));
  if (words > 3)
    OCTIGA_TRY(octiga_scanner_integer(scanner, "the number of interfaces", 0,
                                      geometry->dimension * counts[PATCH], &counts[INTERFACE]));
  if (words > 4)
    OCTIGA_TRY(octiga_scanner_integer(scanner, "the number of subdomains", 0, OCTIGA_MAX_PATCHES,
                                      &counts[SUBDOMAIN]));
  return OCTIGA_OK;
}

static octiga_status read_header(octiga_scanner *scanner, geopdes_version version,
                                 octiga_builder *builder, int counts[NUM_SECTIONS]) {
  enum { FEWEST_NUMBERS = 24 }; /* those of a bilinear patch in the plane */
  if (!octiga_scanner_next_line(scanner))
    return OCTIGA_REFUSE("the file ends before any data: it is empty or cut off");
  builder->geometry->format = version == OLD ? "GeoPDEs 0.6 or 0.7" : "GeoPDEs 2.1";
  if (read_counts(scanner, version, builder->geometry, counts) != OCTIGA_OK)
    return OCTIGA_REFUSE("%s (a %s file starts with \"dimension %spatches interfaces subdomains\"; "
                         "G+Smo XML, MFEM NURBS meshes and PetIGA files are read too)",
                         octiga_error_message(), builder->geometry->format,
                         version == OLD ? "" : "space_dimension ");
  OCTIGA_TRY(
      octiga_scanner_expect_room(scanner, "its patches", (double)FEWEST_NUMBERS * counts[PATCH]));
  return octiga_builder_allocate(builder, counts[PATCH]);
}

/* Goes to the line that names a record. Names are free, but a wrong count shows here: as numbers,
 * or as the usual name of another kind of record, such as "PATCH 3". */
static octiga_status expect_name(octiga_scanner *scanner, geopdes_section kind) {
  OCTIGA_TRY(octiga_scanner_expect_line(scanner, "its name"));
  if (octiga_scanner_at_number(scanner))
    return OCTIGA_REFUSE("expected its name, but found a number: a count is wrong, or the file is "
                         "of another version");
  if (memchr(scanner->cursor, '\0', (size_t)(scanner->line_end - scanner->cursor)))
    return OCTIGA_REFUSE("expected its name, but found binary data");
  for (int other = 0; other < NUM_SECTIONS; other++) {
    const char *name = section_names[other];
    if (other != (int)kind && octiga_scanner_starts_with(scanner, name) &&
        octiga_scanner_word_length(scanner) == strlen(name) &&
        octiga_scanner_count_words(scanner) == 2 && scanner->line_end[-1] >= '0' &&
        scanner->line_end[-1] <= '9')
      return OCTIGA_REFUSE("found the next %s instead: a count on the first line is wrong, or the "
                           "file is of another version",
                           name);
  }
  return OCTIGA_OK;
}

static octiga_status read_sizes(octiga_scanner *scanner, const octiga_geometry *geometry,
                                octiga_patch *patch) {
  const int dimension = geometry->dimension;
  octiga_axis axes[3] = {0};
  OCTIGA_TRY(octiga_scanner_expect_row(scanner, "the degrees", (size_t)dimension));
  for (int j = 0; j < dimension; j++)
    OCTIGA_TRY(octiga_scanner_integer(scanner, "a degree", 1, OCTIGA_MAX_DEGREE, &axes[j].degree));
  OCTIGA_TRY(octiga_scanner_expect_row(scanner, "the counts of control points", (size_t)dimension));
  double total = 1;
  for (int j = 0; j < dimension; j++) {
    OCTIGA_TRY(octiga_scanner_integer(scanner, "a count of control points", axes[j].degree + 1,
                                      OCTIGA_MAX_PATCH_POINTS, &axes[j].num_points));
    total *= axes[j].num_points;
  }
  OCTIGA_TRY(octiga_patch_check_size(total));
  OCTIGA_TRY(octiga_scanner_expect_room(scanner, "its control points",
                                        total * (geometry->space_dimension + 1)));
  return octiga_patch_allocate(patch, dimension, axes);
}

static octiga_status read_knots(octiga_scanner *scanner, int direction, octiga_axis *axis) {
  char what[40];
  (void)snprintf(what, sizeof what, "the knots of direction %d", direction + 1);
  const int count = axis->num_points + axis->degree + 1;
  OCTIGA_TRY(octiga_scanner_expect_row(scanner, what, (size_t)count));
  for (int i = 0; i < count; i++)
    OCTIGA_TRY(octiga_scanner_real(scanner, what, &axis->knots[i]));
  return octiga_axis_check_unclamped_knots(axis);
}

static bool is_symmetric(const octiga_patch *patch, int component, size_t count) {
  for (size_t n = 0; n < count / 2; n++)
    if (patch->points[n][component] != patch->points[count - 1 - n][component])
      return false;
  return true;
}

static octiga_status read_component(octiga_scanner *scanner, int component, octiga_patch *patch) {
  static const char *const names[4] = {"the x coordinates", "the y coordinates",
                                       "the z coordinates", "the weights"};
  const size_t count = octiga_patch_count_points(patch);
  OCTIGA_TRY(octiga_scanner_expect_row(scanner, names[component], count));
  const size_t first_length = octiga_scanner_word_length(scanner);
  size_t longest = 0, length = 0;
  bool meets_end = false;
  for (size_t n = 0; n < count; n++) {
    length = octiga_scanner_word_length(scanner);
    longest = OCTIGA_MAX(longest, length);
    meets_end = scanner->cursor + length == scanner->end;
    OCTIGA_TRY(octiga_scanner_real(scanner, names[component], &patch->points[n][component]));
  }
  /* A number that meets the end of the file may have lost digits. It passes if it is as long as any
   * of its row, or if the row reads the same backwards, as the weights of arcs do. */
  if (meets_end && length < longest &&
      (length != first_length || !is_symmetric(patch, component, count)))
    return OCTIGA_REFUSE("the file ends in a number, which may be cut off; if it is whole, add a "
                         "line break after it");
  return OCTIGA_OK;
}

static octiga_status read_patch(octiga_scanner *scanner, octiga_builder *builder, int index) {
  const octiga_geometry *geometry = builder->geometry;
  octiga_patch *patch = &geometry->patches[index];
  octiga_scanner first = *scanner;
  if (octiga_scanner_next_line(&first) && !octiga_scanner_at_number(&first))
    OCTIGA_TRY(expect_name(scanner, PATCH));
  OCTIGA_TRY(read_sizes(scanner, geometry, patch));
  for (int j = 0; j < geometry->dimension; j++)
    OCTIGA_TRY(read_knots(scanner, j, &patch->axes[j]));
  for (int c = 0; c < 4; c++)
    if (c < geometry->space_dimension || c == 3)
      OCTIGA_TRY(read_component(scanner, c, patch));
  builder->sources[index].line = first.line;
  return octiga_patch_prepare(patch);
}

static octiga_status read_side(octiga_scanner *scanner, const octiga_geometry *geometry,
                               octiga_local *patch, int *side) {
  int patch_number = 0, side_number = 0;
  OCTIGA_TRY(octiga_scanner_expect_row(scanner, "a patch and its side", 2));
  OCTIGA_TRY(octiga_scanner_integer(scanner, "the patch", 1, geometry->num_patches, &patch_number));
  OCTIGA_TRY(octiga_scanner_integer(scanner, "the side", 1, 2 * geometry->dimension, &side_number));
  *patch = patch_number - 1;
  *side = side_number - 1;
  return OCTIGA_OK;
}

static octiga_status read_flag(octiga_scanner *scanner, bool *negative) {
  double flag = 0;
  OCTIGA_TRY(octiga_scanner_real(scanner, "the orientation", &flag));
  if (flag != 1 && flag != -1)
    return OCTIGA_REFUSE("an orientation flag is %g, but must be 1 or -1", flag);
  *negative = flag < 0;
  return OCTIGA_OK;
}

static octiga_status read_interface(octiga_scanner *scanner, octiga_builder *builder) {
  OCTIGA_TRY(expect_name(scanner, INTERFACE));
  const bool solid = builder->geometry->dimension == 3;
  octiga_declared_interface declared = {.line = scanner->line, .has_orientation = true};
  octiga_interface *interface = &declared.interface;
  for (int end = 0; end < 2; end++)
    OCTIGA_TRY(
        read_side(scanner, builder->geometry, &interface->patches[end], &interface->sides[end]));
  OCTIGA_TRY(octiga_scanner_expect_row(scanner, "the orientation", solid ? 3 : 1));
  if (solid)
    OCTIGA_TRY(read_flag(scanner, &interface->transposed));
  OCTIGA_TRY(read_flag(scanner, &interface->reversed[0]));
  if (solid)
    OCTIGA_TRY(read_flag(scanner, &interface->reversed[1]));
  return OCTIGA_APPEND(builder->interfaces, declared);
}

/* A name ends where a comment starts, at a # after a blank. */
static size_t name_length(const octiga_scanner *scanner) {
  const char *end = scanner->cursor;
  for (const char *at = end; at < scanner->line_end && !(*at == '#' && at > end); at++)
    if (*at != ' ' && *at != '\t')
      end = at + 1;
  return (size_t)(end - scanner->cursor);
}

/* `listed` counts the patches of all subdomains. */
static octiga_status read_subdomain(octiga_scanner *scanner, octiga_builder *builder, int index,
                                    size_t *listed) {
  const int num_patches = builder->geometry->num_patches;
  OCTIGA_TRY(expect_name(scanner, SUBDOMAIN));
  OCTIGA_TRY(
      octiga_builder_add_material(builder, index + 1, scanner->cursor, name_length(scanner)));
  OCTIGA_TRY(octiga_scanner_expect_line(scanner, "its patches"));
  const size_t count = octiga_scanner_count_words(scanner);
  for (size_t n = 0; n < count; n++) {
    int patch = 0;
    OCTIGA_TRY(octiga_scanner_integer(scanner, "the patch", 1, num_patches, &patch));
    const octiga_part_member member = {.patch = patch - 1, .group = index, .line = scanner->line};
    OCTIGA_TRY(OCTIGA_APPEND(builder->listed_patches, member));
  }
  *listed += count;
  const bool line_is_ended = scanner->next[-1] == '\n' || scanner->next[-1] == '\r';
  if (!line_is_ended && *listed < (size_t)num_patches)
    return OCTIGA_REFUSE("the file ends in its list of patches, which may be cut off; if it is "
                         "whole, add a line break after it");
  return OCTIGA_OK;
}

static octiga_status read_boundary(octiga_scanner *scanner, octiga_builder *builder, int index) {
  OCTIGA_TRY(expect_name(scanner, BOUNDARY));
  OCTIGA_TRY(octiga_builder_add_part(builder, index + 1, scanner->cursor, name_length(scanner)));
  int count = 0;
  OCTIGA_TRY(octiga_scanner_expect_row(scanner, "the number of sides", 1));
  OCTIGA_TRY(octiga_scanner_integer(scanner, "the number of sides", 0, MAX_SIDES, &count));
  for (int n = 0; n < count; n++) {
    octiga_local patch = 0;
    int side = 0;
    OCTIGA_TRY(read_side(scanner, builder->geometry, &patch, &side));
    OCTIGA_TRY(octiga_builder_list_side(builder, patch, side, index, scanner->line));
  }
  return OCTIGA_OK;
}

/* Returns `status`. If that is a failure, the message is made to start with the record's name. */
static octiga_status in_record(geopdes_section kind, int index, octiga_status status) {
  if (status != OCTIGA_OK)
    octiga_error_set("%s %d: %s", section_names[kind], index + 1, octiga_error_message());
  return status;
}

static bool has_more(octiga_scanner ahead) {
  return octiga_scanner_next_line(&ahead);
}

static octiga_status read_records(octiga_scanner *scanner, geopdes_version version,
                                  octiga_builder *builder) {
  int counts[NUM_SECTIONS] = {0};
  size_t listed = 0;
  OCTIGA_TRY(read_header(scanner, version, builder, counts));
  for (int n = 0; n < counts[PATCH]; n++)
    OCTIGA_TRY(in_record(PATCH, n, read_patch(scanner, builder, n)));
  for (int n = 0; n < counts[INTERFACE]; n++)
    OCTIGA_TRY(in_record(INTERFACE, n, read_interface(scanner, builder)));
  for (int n = 0; n < counts[SUBDOMAIN]; n++)
    OCTIGA_TRY(in_record(SUBDOMAIN, n, read_subdomain(scanner, builder, n, &listed)));
  for (int n = 0; has_more(*scanner); n++)
    OCTIGA_TRY(in_record(BOUNDARY, n, read_boundary(scanner, builder, n)));
  return OCTIGA_OK;
}

static octiga_status read_as(octiga_scanner scanner, geopdes_version version,
                             octiga_builder *builder) {
  octiga_builder_restart(builder);
  const octiga_status status = read_records(&scanner, version, builder);
  builder->line = OCTIGA_MAX(scanner.line, 1);
  return status;
}

octiga_status octiga_geopdes_read(octiga_scanner scanner, octiga_builder *builder) {
  const geopdes_version version = find_version(scanner);
  const octiga_status status = read_as(scanner, version == OLD ? OLD : NEW, builder);
  if (version != UNKNOWN || status != OCTIGA_BAD_INPUT)
    return status;
  /* The records decide. If neither version fits, the one that goes further has the true cause. */
  const int reached = builder->line;
  const octiga_status second = read_as(scanner, OLD, builder);
  if (second != OCTIGA_BAD_INPUT)
    return second;
  return builder->line > reached
             ? OCTIGA_REFUSE("%s (read as GeoPDEs 0.6 or 0.7, which fits further than 2.1)",
                             octiga_error_message())
             : read_as(scanner, NEW, builder);
}
