/* Tabs at the start of a line, which YAML forbids. */
#ifndef OCTIGA_CASE_INDENTATION_H
#define OCTIGA_CASE_INDENTATION_H

#include "base/text.h"

/* Replaces them by spaces wherever their width cannot matter: everywhere, unless some lines are
 * indented with spaces alone. */
octiga_status octiga_indent_with_spaces(octiga_text *text);

#endif
