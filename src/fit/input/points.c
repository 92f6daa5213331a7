#include <string.h>

#include "fit/input/outlines.h"
#include "geometry/patch.h"

/* Where semicolons part the numbers, a comma is a decimal one, and stays to be refused. */
static void blank_separators(char *start, const char *end) {
  const char *comment = memchr(start, '#', end - start);
  end = comment ? comment : end;
  const char separator = memchr(start, ';', end - start) ? ';' : ',';
  bool between_digits = false, has_blanks = false;
  for (const char *at = start + 1; at + 1 < end; at++) {
    const bool is_tight = at[-1] >= '0' && at[-1] <= '9' && at[1] >= '-' && at[1] <= '9';
    between_digits = between_digits || (is_tight && *at == ',');
    has_blanks = has_blanks || (is_tight && (*at == ' ' || *at == '\t'));
  }
  for (char *at = start; at < end; at++)
    if (*at == '"' || (*at == separator && !(between_digits && has_blanks)))
      *at = ' ';
}

static bool is_heading(octiga_scanner scanner) {
  for (; octiga_scanner_word_length(&scanner) > 0; octiga_scanner_skip_word(&scanner))
    if (octiga_scanner_at_number(&scanner) || (*scanner.cursor >= '+' && *scanner.cursor <= '9'))
      return false;
  return true;
}

static octiga_status read_row(octiga_scanner *scanner, size_t columns, octiga_outline *outline) {
  double point[3] = {0};
  const size_t words = octiga_scanner_count_words(scanner);
  for (size_t c = 0; c < words && c < 3; c++) {
    OCTIGA_TRY(octiga_scanner_real(scanner, "a point of an outline, as 'x y'", &point[c]));
    if (point[c] > OCTIGA_MAX_MAGNITUDE || point[c] < -OCTIGA_MAX_MAGNITUDE)
      return OCTIGA_REFUSE("a coordinate is beyond the limit of %g", OCTIGA_MAX_MAGNITUDE);
  }
  if (words != columns || words < 2 || words > 3)
    return OCTIGA_REFUSE("expected a point of an outline, with %d numbers, but found %zu",
                         columns == 3 ? 3 : 2, words);
  if (point[2] != 0)
    return OCTIGA_REFUSE("z is %g, but an outline lies in the plane z = 0; a surface needs "
                         "triangles, in an OFF, OBJ, PLY or STL file",
                         point[2]);
  return octiga_outline_add(outline, point, scanner->line);
}

static octiga_status read_rows(octiga_scanner *scanner, octiga_outline *outline) {
  int announced = -1, rows = 0;
  do {
    OCTIGA_TRY(octiga_scanner_expect_line(scanner, "the first point of an outline"));
    if (octiga_scanner_starts_with(scanner, "y "))
      return OCTIGA_REFUSE("the column x must come before y");
  } while (is_heading(*scanner));
  if (octiga_scanner_count_words(scanner) == 1) {
    OCTIGA_TRY(
        octiga_scanner_integer(scanner, "the number of points", 3, OCTIGA_MAX_OUTLINE, &announced));
    OCTIGA_TRY(octiga_scanner_expect_line(scanner, "the first point"));
  }
  const size_t columns = octiga_scanner_count_words(scanner);
  do {
    if (++rows > OCTIGA_MAX_OUTLINE)
      return OCTIGA_REFUSE("an outline may have at most %d points", OCTIGA_MAX_OUTLINE);
    OCTIGA_TRY(read_row(scanner, columns, outline));
  } while (octiga_scanner_next_line(scanner));
  return announced >= 0 && rows != announced
             ? OCTIGA_REFUSE("the file announces %d points, but has %d", announced, rows)
             : OCTIGA_OK;
}

octiga_status octiga_points_read(octiga_text *text, octiga_outline *outline, int *line) {
  octiga_scanner scanner = octiga_scanner_start(text->data, text->size);
  for (octiga_scanner ahead = scanner; octiga_scanner_next_line(&ahead);)
    blank_separators(text->data + (ahead.cursor - text->data), ahead.line_end);
  const octiga_status status = read_rows(&scanner, outline);
  *line = scanner.line;
  return status;
}
