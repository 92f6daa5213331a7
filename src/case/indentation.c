#include "case/indentation.h"

#include <string.h>

#include "base/memory.h"

static bool starts_line(const char *text, size_t at) {
  return at == 0 || text[at - 1] == '\n' || text[at - 1] == '\r';
}

static bool has_content(const char *line) {
  return !strchr("#\r\n", line[strspn(line, " \t")]);
}

octiga_status octiga_indent_with_spaces(octiga_text *text) {
  const char *from = text->data;
  bool uses_spaces = false;
  for (size_t i = 0; i < text->size; i++)
    uses_spaces = uses_spaces || (starts_line(from, i) && from[i] == ' ' && has_content(from + i));
  char *to = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(to, 2 * text->size + 1));
  size_t size = 0, margin_end = 0;
  bool replaces = false;
  for (size_t i = 0; i < text->size; i++) {
    if (starts_line(from, i)) {
      margin_end = i + strspn(from + i, " \t-");
      replaces = !uses_spaces || !has_content(from + i);
    }
    const bool after_dash = i > 0 && from[i - 1] == '-';
    if (from[i] != '\t' || i >= margin_end || !(replaces || after_dash)) {
      to[size++] = from[i];
      continue;
    }
    /* A tab is as wide as the "- " of a list, so that the keys of an entry line up. */
    for (int k = after_dash; k < 2; k++)
      to[size++] = ' ';
  }
  free(text->data);
  *text = (octiga_text){to, size};
  return OCTIGA_OK;
}
