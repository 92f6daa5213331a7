/* The grammar of expressions. It is narrower than muParser's, which takes x = 1, 0,5 and 0 < x < 1
 * in senses that nobody means, and whose C interface cannot safely report a long bad token. */
#ifndef OCTIGA_CASE_SYNTAX_H
#define OCTIGA_CASE_SYNTAX_H

#include "base/error.h"

enum { OCTIGA_LONGEST_EXPRESSION = 10000, OCTIGA_LONGEST_NAME = 63 };

enum { OCTIGA_LONGEST_TRANSLATION = 3 * OCTIGA_LONGEST_EXPRESSION / 2 + 1 };

/* The binary operators: the operation, its text, the sign that the translation has for it because
 * muParser's own cannot be redefined, and its precedence. That of a leading - is 6 or 7. */
#define OCTIGA_OPERATORS(X)                                                                        \
  X(either, "||", "|", 1)                                                                          \
  X(both, "&&", "&", 2)                                                                            \
  X(at_most, "<=", "[", 3)                                                                         \
  X(at_least, ">=", "]", 3)                                                                        \
  X(less, "<", "{", 3)                                                                             \
  X(greater, ">", "}", 3)                                                                          \
  X(equal, "==", "'", 3)                                                                           \
  X(unequal, "!=", "!", 3)                                                                         \
  X(add, "+", "$", 4)                                                                              \
  X(subtract, "-", "~", 4) X(multiply, "*", "@", 5) X(divide, "/", "%", 5) X(pow, "^", "#", 20)

/* c ? a : b becomes two binary operators, with a in parentheses. */
#define OCTIGA_QUESTION_SIGN "`"
#define OCTIGA_COLON_SIGN ";"

/* The number of arguments of a name that is no function, and of one that takes two or more. */
enum { OCTIGA_NO_FUNCTION = 0, OCTIGA_MANY_ARGUMENTS = -1 };

/* Gives the number of arguments that `name` takes, or refuses the name. */
typedef octiga_status (*octiga_name_resolver)(void *context, const char *name, int *arity);

/* Checks `text`, and writes muParser's form of it to `translation`, which has room for the longest
 * one and a NUL. The message of a refusal does not say where the text came from. */
octiga_status octiga_syntax_translate(const char *text, octiga_name_resolver resolve, void *context,
                                      char *translation);

#endif
