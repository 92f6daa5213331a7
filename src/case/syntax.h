/* The grammar of expressions. It is narrower than muParser's, which takes x = 1, 0,5 and 0 < x < 1
 * in senses that nobody means, and whose C interface cannot safely report a long bad token. */
#ifndef OCTIGA_CASE_SYNTAX_H
#define OCTIGA_CASE_SYNTAX_H

#include "base/error.h"

enum { OCTIGA_LONGEST_EXPRESSION = 10000, OCTIGA_LONGEST_NAME = 63 };

/* What the translation has in place of ^ or **, && and ||. */
#define OCTIGA_POWER_SIGN "#"
#define OCTIGA_AND_SIGN "&"
#define OCTIGA_OR_SIGN "|"

/* The number of arguments of a name that is no function, and of one that takes two or more. */
enum { OCTIGA_NO_FUNCTION = 0, OCTIGA_MANY_ARGUMENTS = -1 };

/* Gives the number of arguments that `name` takes, or refuses the name. */
typedef octiga_status (*octiga_name_resolver)(void *context, const char *name, int *arity);

/* Checks `text`, and writes muParser's form of it to `translation`, which has room for the longest
 * expression and a NUL. The message of a refusal does not say where the text came from. */
octiga_status octiga_syntax_translate(const char *text, octiga_name_resolver resolve, void *context,
                                      char *translation);

#endif
