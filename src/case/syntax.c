#include "case/syntax.h"

#include <math.h>
#include <string.h>

#include "case/words.h"

enum { MAX_NESTING = 100 };

/* The whole expression, or what is inside one pair of parentheses. */
typedef struct group {
  size_t start; /* of the function's name, or else of the parenthesis */
  int arity, commas;
  int questions; /* how many ? wait for their : */
  bool compared; /* another comparison here would compare the last one's result */
} group;

typedef struct scanner {
  const char *text;
  char *translation; /* its end */
  octiga_name_resolver resolve;
  void *context;
  size_t at;
  bool wants_value;
  int depth;
  group groups[MAX_NESTING + 1];
} scanner;

static octiga_status refuse(const scanner *s, size_t at, const char *cause) {
  if (!s->text[at])
    return OCTIGA_REFUSE("at the end of the expression: %s", cause);
  return OCTIGA_REFUSE("at character %zu, %s: %s", at + 1, octiga_quote(s->text + at).text, cause);
}

static bool looking_at(const scanner *s, const char *token) {
  return strncmp(s->text + s->at, token, strlen(token)) == 0;
}

/* Steps over `length` characters, for which the translation gets `replacement`. */
static void replace(scanner *s, size_t length, const char *replacement) {
  s->translation = stpcpy(s->translation, replacement);
  s->at += length;
}

static void keep(scanner *s, size_t length) {
  for (size_t i = 0; i < length; i++)
    replace(s, 1, (const char[]){s->text[s->at], 0});
}

#define LIST_OPERATOR(name, text, sign, precedence) {text, sign},

static bool translate_operator(scanner *s) {
  static const char *const operators[][2] = {{"**", "#"}, OCTIGA_OPERATORS(LIST_OPERATOR)};
  for (size_t i = 0; i < sizeof operators / sizeof *operators; i++)
    if (looking_at(s, operators[i][0])) {
      replace(s, strlen(operators[i][0]), operators[i][1]);
      return true;
    }
  return false;
}

static octiga_status refuse_character(const scanner *s, const char *otherwise) {
  const char c = s->text[s->at];
  if ((unsigned char)c >= 0x7FU)
    return refuse(s, s->at, "this character is not ASCII; use pi, ^, * and a plain -");
  if (c == '!' && !looking_at(s, "!="))
    return refuse(s, s->at, "there is no operator !; for 'not a', write a == 0");
  if (c && strchr("[]{}", c))
    return refuse(s, s->at, "only ( ) can group");
  return refuse(s, s->at, otherwise);
}

static octiga_status open_group(scanner *s, size_t start, int arity) {
  if (s->depth == MAX_NESTING)
    return refuse(s, start, "parentheses may be nested at most 100 deep");
  s->groups[++s->depth] = (group){.start = start, .arity = arity};
  return OCTIGA_OK;
}

static octiga_status scan_name(scanner *s, size_t length) {
  const size_t start = s->at;
  if (length > OCTIGA_LONGEST_NAME)
    return refuse(s, start, "a name may have at most 63 characters");
  char name[OCTIGA_LONGEST_NAME + 1] = "";
  memcpy(name, s->text + start, length);
  int arity = OCTIGA_NO_FUNCTION;
  OCTIGA_TRY(s->resolve(s->context, name, &arity));
  keep(s, length);
  if (arity == OCTIGA_NO_FUNCTION) {
    s->wants_value = false;
    return OCTIGA_OK;
  }
  const size_t gap = strspn(s->text + s->at, OCTIGA_SPACES);
  if (s->text[s->at + gap] != '(')
    return refuse(s, start, "a function needs its arguments in parentheses");
  replace(s, gap + 1, "("); /* muParser takes no space before it */
  return open_group(s, start, arity);
}

static octiga_status scan_number(scanner *s, size_t length) {
  double value = 0;
  OCTIGA_TRY(octiga_number_value(s->text + s->at, &value));
  if (isinf(value))
    return refuse(s, s->at, "the number is too large");
  for (size_t i = 0; i < length; i++)
    replace(s, 1, (const char[]){octiga_number_character(s->text[s->at]), 0});
  s->wants_value = false;
  return OCTIGA_OK;
}

static octiga_status scan_value(scanner *s) {
  const char *rest = s->text + s->at;
  if (octiga_name_length(rest) > 0)
    return scan_name(s, octiga_name_length(rest));
  if (octiga_number_length(rest) > 0)
    return scan_number(s, octiga_number_length(rest));
  if (*rest == '(') {
    keep(s, 1);
    return open_group(s, s->at - 1, OCTIGA_NO_FUNCTION);
  }
  const size_t signs = strspn(rest, "+-" OCTIGA_SPACES);
  if (signs == 0)
    return refuse_character(s, "expected a number, a name or '('");
  /* muParser takes only one sign in a row. */
  bool negative = false;
  for (size_t i = 0; i < signs; i++)
    negative ^= rest[i] == '-';
  replace(s, signs, negative ? "-" : "");
  return OCTIGA_OK;
}

/* Ends an argument, a group or the expression. */
static octiga_status end_argument(scanner *s) {
  group *inner = &s->groups[s->depth];
  inner->compared = false;
  return inner->questions > 0 ? refuse(s, s->at, "a ? lacks its : before here") : OCTIGA_OK;
}

static octiga_status close_group(scanner *s) {
  if (s->depth == 0)
    return refuse(s, s->at, "this ')' closes nothing");
  OCTIGA_TRY(end_argument(s));
  const group *inner = &s->groups[s->depth--];
  keep(s, 1);
  s->wants_value = false;
  if (inner->arity == 1 && inner->commas != 0)
    return refuse(s, inner->start, "the function takes 1 argument; write decimals with a point");
  if (inner->arity == 2 && inner->commas != 1)
    return refuse(s, inner->start, "the function takes 2 arguments");
  if (inner->arity == OCTIGA_MANY_ARGUMENTS && inner->commas == 0)
    return refuse(s, inner->start, "the function takes 2 or more arguments");
  return OCTIGA_OK;
}

static octiga_status scan_comma(scanner *s) {
  if (s->groups[s->depth].arity == OCTIGA_NO_FUNCTION)
    return refuse(s, s->at,
                  "a comma can only part a function's arguments; for a decimal comma, write a "
                  "point");
  OCTIGA_TRY(end_argument(s));
  s->groups[s->depth].commas++;
  keep(s, 1);
  return OCTIGA_OK;
}

static octiga_status scan_comparison(scanner *s) {
  group *inner = &s->groups[s->depth];
  if (inner->compared)
    return refuse(s, s->at, "comparisons do not chain; write a < b && b < c");
  inner->compared = true;
  translate_operator(s);
  return OCTIGA_OK;
}

/* One of && || ? and :, which bind less tightly than comparisons. */
static octiga_status scan_logic(scanner *s) {
  group *inner = &s->groups[s->depth];
  inner->compared = false;
  if (translate_operator(s))
    return OCTIGA_OK;
  if (looking_at(s, "&") || looking_at(s, "|"))
    return refuse(s, s->at, "write && for 'and', and || for 'or'");
  const bool asks = looking_at(s, "?");
  if (!asks && inner->questions == 0)
    return refuse(s, s->at, "this : follows no ?");
  inner->questions += asks ? 1 : -1;
  replace(s, 1, asks ? OCTIGA_QUESTION_SIGN "(" : ")" OCTIGA_COLON_SIGN);
  return OCTIGA_OK;
}

static octiga_status scan_operator(scanner *s) {
  const char c = s->text[s->at];
  s->wants_value = true;
  if (c == ')')
    return close_group(s);
  if (c == ',')
    return scan_comma(s);
  if (c == '<' || c == '>' || looking_at(s, "==") || looking_at(s, "!="))
    return scan_comparison(s);
  if (c == '=')
    return refuse(s, s->at, "an expression cannot assign; to compare, write ==, <= or >=");
  if (strchr("&|?:", c))
    return scan_logic(s);
  if (looking_at(s, "and ") || looking_at(s, "or "))
    return refuse(s, s->at, "write && for 'and', and || for 'or'");
  return translate_operator(s) ? OCTIGA_OK : refuse_character(s, "expected an operator, such as *");
}

octiga_status octiga_syntax_translate(const char *text, octiga_name_resolver resolve, void *context,
                                      char *translation) {
  const size_t length = strlen(text);
  if (length > OCTIGA_LONGEST_EXPRESSION)
    return OCTIGA_REFUSE("an expression may have at most %d characters; name parts of it in define",
                         OCTIGA_LONGEST_EXPRESSION);
  if (strspn(text, OCTIGA_SPACES) == length)
    return OCTIGA_REFUSE("the expression is empty");
  *translation = 0;
  scanner s = {.text = text,
               .translation = translation,
               .resolve = resolve,
               .context = context,
               .wants_value = true};
  for (;;) {
    replace(&s, strspn(text + s.at, OCTIGA_SPACES), "");
    if (!s.wants_value && s.at == length)
      break;
    OCTIGA_TRY(s.wants_value ? scan_value(&s) : scan_operator(&s));
  }
  if (s.depth > 0)
    return refuse(&s, s.groups[s.depth].start, "the '(' is never closed");
  return end_argument(&s);
}
