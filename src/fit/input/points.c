/* An outline as rows of numbers, separated by blanks, commas or semicolons. */
#include <string.h>

#include "base/utf8.h"
#include "fit/outline.h"
#include "geometry/patch.h"

enum { MAX_FIELDS = 64, LONGEST_NUMBER = 128, LONGEST_QUOTE = 32 };

/* The fields of a line, each as a scanner that has only it. */
typedef struct points_row {
  int count;
  char separator;
  bool has_tabs;
  octiga_scanner fields[MAX_FIELDS];
} points_row;

typedef struct points_reader {
  octiga_scanner scanner;
  points_row row;
  int columns[3]; /* of x, y and z, or -1 */
  int width;      /* of the heading that names them, or else of the first point */
  bool is_named;
  /* The first lines with a decimal point and with a decimal comma in a coordinate, or 0. */
  int point_line, comma_line;
  int first_lines[2];    /* of a point whose fields are parted otherwise, and by commas; or 0 */
  bool is_comma_certain; /* some comma cannot be one that groups thousands */
} points_reader;

static bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/* Where semicolons or blanks separate the numbers, a comma is a decimal comma. It stays in its
 * field. */
static char find_separator(const char *start, const char *end) {
  bool has_comma = false, is_decimal = false, has_blanks = false, is_quoted = false;
  for (const char *at = start; at < end; at++) {
    is_quoted = is_quoted != (*at == '"');
    if (*at == ';' && !is_quoted)
      return ';';
    const bool is_tight = at > start && is_digit(at[-1]) && (is_digit(at[1]) || at[1] == '-');
    has_comma = has_comma || (*at == ',' && !is_quoted);
    is_decimal = is_decimal || (is_tight && *at == ',');
    has_blanks = has_blanks || (is_tight && (*at == ' ' || *at == '\t'));
  }
  return has_comma && !(is_decimal && has_blanks) ? ',' : ' ';
}

/* Empty fields at the end do not count. */
static octiga_status split(const octiga_scanner *line, points_row *into) {
  const char *at = line->cursor, *end = at;
  while (end < line->line_end && !(*end == '#' && (end == at || end[-1] == ' ' || end[-1] == '\t')))
    end++;
  into->separator = find_separator(at, end);
  into->has_tabs = memchr(at, '\t', (size_t)(end - at)) != NULL;
  into->count = 0;
  for (int k = 0; at < end; k++) {
    if (k == MAX_FIELDS)
      return OCTIGA_REFUSE("expected a point of an outline, but the line has more than %d fields",
                           MAX_FIELDS);
    octiga_scanner rest = {at, end, end, end, line->line, false};
    const char *stop = at;
    for (bool is_quoted = false; stop < end && (is_quoted || *stop != into->separator); stop++)
      is_quoted = is_quoted != (*stop == '"');
    if (into->separator == ' ' && *at != '"')
      stop = at + OCTIGA_MAX(octiga_scanner_word_length(&rest), 1);
    rest.cursor = OCTIGA_MIN(stop + (into->separator != ' '), end);
    if (octiga_scanner_word_length(&rest) == 0)
      octiga_scanner_skip_word(&rest);
    const bool has_quotes = stop - at >= 2 && *at == '"' && stop[-1] == '"';
    into->fields[k] = octiga_scanner_start(at + has_quotes, stop - at - 2 * has_quotes);
    octiga_scanner_next_raw_line(&into->fields[k]);
    into->count = stop > at + 2 * has_quotes ? k + 1 : into->count;
    at = rest.cursor;
  }
  return OCTIGA_OK;
}

/* Goes to the next line that has fields. A spreadsheet's #N/A or #DIV/0! is no comment. */
static octiga_status next_row(points_reader *self) {
  static const char *const errors[] = {"#N/A",  "#DIV/0", "#VALUE!", "#REF!",
                                       "#NUM!", "#NAME?", "#NULL!"};
  self->row.count = 0;
  while (self->row.count == 0 && octiga_scanner_next_raw_line(&self->scanner)) {
    for (size_t k = 0; k < sizeof errors / sizeof *errors; k++)
      if (octiga_scanner_starts_with(&self->scanner, errors[k]))
        return OCTIGA_REFUSE("expected a coordinate, but found a spreadsheet's error, %s",
                             errors[k]);
    OCTIGA_TRY(split(&self->scanner, &self->row));
  }
  return OCTIGA_OK;
}

/* Whether a digit comes first, or after a sign and a decimal mark. */
static bool starts_like_number(const octiga_scanner *field) {
  const char *at = field->cursor;
  while (at < field->line_end && *at && strchr("+-.,\xE2\x88\x92", *at))
    at++;
  return at < field->line_end && is_digit(*at);
}

/* A line without numbers is a heading, which may name the columns. */
static bool take_heading(points_reader *self) {
  int columns[3] = {-1, -1, -1};
  for (int k = self->row.count - 1; k >= 0; k--) {
    const octiga_scanner *field = &self->row.fields[k];
    const size_t length = octiga_scanner_word_length(field);
    if (starts_like_number(field))
      return false;
    const int c = length > 0 ? octiga_lower_case(*field->cursor) - 'x' : -1;
    if (c >= 0 && c < 3 && (length == 1 || strchr("_[(/", field->cursor[1])))
      columns[c] = k;
  }
  if (columns[0] >= 0 && columns[1] >= 0) {
    memcpy(self->columns, columns, sizeof columns);
    self->width = self->row.count;
    self->is_named = true;
  }
  return self->row.count > 0;
}

/* Whether a number is spelt like 12,345, in which the comma may group thousands. */
static bool may_be_grouped(const char *number) {
  static const char digits[] = "0123456789";
  number += strcspn(number, "0123456789,");
  const size_t before = strspn(number, digits);
  return before >= 1 && before <= 3 && number[0] != '0' && number[before] == ',' &&
         strspn(number + before + 1, digits) == 3 && !number[before + 4];
}

/* Notes the decimal mark of a number, and makes it a point. A comma is one where semicolons, tabs
 * or quotes delimit the field. With both marks in a file, one of them may group thousands. */
static octiga_status convert_decimal_mark(points_reader *self, char *number) {
  char *comma = strchr(number, ',');
  const bool has_point = strchr(number, '.') != NULL;
  if (comma && (has_point || strchr(comma + 1, ',')))
    return OCTIGA_REFUSE("\"%.*s\" has more than one point or comma; save the numbers without "
                         "thousands separators",
                         LONGEST_QUOTE, number);
  if (comma ? self->point_line > 0 : has_point && self->comma_line > 0)
    return OCTIGA_REFUSE("\"%.*s\" has a %s, but a number in line %d has a %s; save the numbers "
                         "with one decimal mark, and without thousands separators",
                         LONGEST_QUOTE, number, comma ? "comma" : "point",
                         comma ? self->point_line : self->comma_line, comma ? "point" : "comma");
  if (has_point && self->point_line == 0)
    self->point_line = self->scanner.line;
  if (!comma)
    return OCTIGA_OK;
  if (self->comma_line == 0)
    self->comma_line = self->scanner.line;
  self->is_comma_certain |= self->row.separator == ';' || !may_be_grouped(number);
  *comma = '.';
  return OCTIGA_OK;
}

static octiga_status read_coordinate(points_reader *self, octiga_scanner *field, double *value) {
  static const char what[] = "a point of an outline, as 'x y'";
  const size_t length = octiga_scanner_word_length(field);
  char number[LONGEST_NUMBER + 1] = "";
  memcpy(number, field->cursor, OCTIGA_MIN(length, LONGEST_NUMBER));
  const bool is_among_blanks = self->row.separator == ' ' && !self->row.has_tabs;
  /* What is no number with either mark is refused as it is spelt in the file. */
  if (length > LONGEST_NUMBER || strspn(number, "0123456789+-.,eEdD\xE2\x88\x92") < length ||
      (is_among_blanks && strchr(number, ',')))
    return octiga_scanner_real(field, what, value);
  OCTIGA_TRY(convert_decimal_mark(self, number));
  octiga_scanner converted = octiga_scanner_start(number, length);
  return octiga_scanner_real(&converted, what, value);
}

static octiga_status read_point(points_reader *self, octiga_outline *outline) {
  const int count = self->row.count;
  int *first_line = &self->first_lines[self->row.separator == ','];
  *first_line = *first_line > 0 ? *first_line : self->scanner.line;
  double point[3] = {0};
  for (int c = 0; c < 3 && self->columns[c] >= 0; c++) {
    octiga_scanner *field = &self->row.fields[self->columns[c]];
    if (self->columns[c] >= count || field->cursor == field->line_end)
      return OCTIGA_REFUSE("the point of the outline has no %c", 'x' + c);
    if (octiga_scanner_count_words(field) != 1)
      return OCTIGA_REFUSE("expected one number for %c, without blanks in it or text after it",
                           'x' + c);
    OCTIGA_TRY(read_coordinate(self, field, &point[c]));
    if (point[c] > OCTIGA_MAX_MAGNITUDE || point[c] < -OCTIGA_MAX_MAGNITUDE)
      return OCTIGA_REFUSE("a coordinate is beyond the limit of %g", OCTIGA_MAX_MAGNITUDE);
  }
  if (count > self->width || (count < self->width && self->row.separator == ' '))
    return OCTIGA_REFUSE("expected a point of an outline, in %d fields, but found %d", self->width,
                         count);
  if (point[2] != 0)
    return OCTIGA_REFUSE("z is %g, but an outline lies in the plane z = 0; a surface needs "
                         "triangles, in an OFF, OBJ, PLY or STL file",
                         point[2]);
  return octiga_outline_add(outline, point, self->scanner.line);
}

/* Once all rows are read: refuses commas that could mean two things. */
static octiga_status check_commas(points_reader *self) {
  if (self->comma_line == 0)
    return OCTIGA_OK;
  if (!self->is_comma_certain) {
    self->scanner.line = self->comma_line;
    return OCTIGA_REFUSE("the comma in a number may be a decimal comma, or group thousands; write "
                         "decimal points, or put semicolons between the fields");
  }
  if (self->first_lines[0] > 0 && self->first_lines[1] > 0) {
    self->scanner.line = self->first_lines[1];
    return OCTIGA_REFUSE("the point of the outline has no y, as the comma is a decimal comma in "
                         "line %d",
                         self->comma_line);
  }
  return OCTIGA_OK;
}

static octiga_status read_rows(points_reader *self, octiga_outline *outline) {
  int announced = -1, rows = 0;
  do
    OCTIGA_TRY(next_row(self));
  while (take_heading(self));
  if (self->row.count == 1 && !self->is_named &&
      (self->row.separator == ' ' || octiga_scanner_at_number(self->row.fields))) {
    if (octiga_scanner_integer(self->row.fields, "the number of points", 3, OCTIGA_MAX_OUTLINE,
                               &announced) != OCTIGA_OK)
      return OCTIGA_REFUSE("the row has one field, but a point needs x and y; as a count, %s",
                           octiga_error_message());
    OCTIGA_TRY(next_row(self));
  }
  if (!self->is_named) {
    self->width = self->row.count == 3 ? 3 : 2;
    memcpy(self->columns, (const int[3]){0, 1, self->width == 3 ? 2 : -1}, sizeof self->columns);
  }
  while (self->row.count > 0) {
    if (++rows > OCTIGA_MAX_OUTLINE)
      return OCTIGA_REFUSE("an outline may have at most %d points", OCTIGA_MAX_OUTLINE);
    OCTIGA_TRY(read_point(self, outline));
    OCTIGA_TRY(next_row(self));
  }
  if (rows == 0)
    return OCTIGA_REFUSE(
        "the file has no points of an outline, and is not OFF, OBJ, PLY, STL or G+Smo XML");
  OCTIGA_TRY(check_commas(self));
  return announced >= 0 && rows != announced
             ? OCTIGA_REFUSE("the file announces %d points, but has %d", announced, rows)
             : OCTIGA_OK;
}

octiga_status octiga_points_read(const octiga_text *text, octiga_outline *outline, int *line) {
  points_reader self = {.scanner = octiga_scanner_start(text->data, text->size)};
  const octiga_status status = read_rows(&self, outline);
  *line = self.scanner.line;
  return status;
}
