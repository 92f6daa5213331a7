#include "case/expression.h"

#include <math.h>
#include <muParserDLL.h>
#include <string.h>

#include "base/memory.h"
#include "case/pool.h"
#include "case/syntax.h"
#include "case/words.h"

/* One compiled text: a definition, or the expression of a function. */
typedef struct formula {
  muParserHandle_t parser; /* NULL for a constant */
  double value;            /* the constant, or a definition's value at the current place */
  bool uses_normal;
  int num_needs;
  int *needs; /* the varying definitions that it uses, directly or not, ascending */
} formula;

typedef struct expression {
  formula formula;
  octiga_function function;
  octiga_scope *scope;
  struct expression *older;
} expression;

/* The parsers hold the addresses of the variables and of the definitions' values. */
struct octiga_scope {
  octiga_pool pool;
  double x[3], normal[3];
  int num_names, num_compiled;
  const char **names;
  formula *definitions;
  expression *newest;
};

/* The state of one compilation. */
typedef struct binding {
  octiga_scope *scope;
  formula *formula;
  bool on_boundary, varies;
  bool *needed; /* a flag a definition */
} binding;

/* Small whole powers are the common ones, and pow takes many times as long over them. */
static double power(double base, double exponent) {
  if (exponent == 2)
    return base * base;
  if (exponent == 3)
    return base * base * base;
  if (exponent == 4)
    return (base * base) * (base * base);
  return pow(base, exponent);
}

/* muParser's own && and || cut constant operands to integers, so that 0.5 && 1 is false. */
static double both(double a, double b) {
  return a != 0 && b != 0;
}

static double either(double a, double b) {
  return a != 0 || b != 0;
}

/* These three pass NaN on, so that bad data is reported rather than hidden. */
static double sign(double a) {
  return isnan(a) ? a : OCTIGA_COMPARE(a, 0);
}

static double least(const double *arguments, int count) {
  double result = arguments[0];
  for (int i = 1; i < count; i++)
    if (arguments[i] < result || isnan(arguments[i]))
      result = arguments[i];
  return result;
}

static double greatest(const double *arguments, int count) {
  double result = arguments[0];
  for (int i = 1; i < count; i++)
    if (arguments[i] > result || isnan(arguments[i]))
      result = arguments[i];
  return result;
}

/* These replace muParser's functions and constants, which differ between its releases, and of which
 * asinh, acosh, atanh and _pi lose digits. */
typedef struct builtin {
  const char *name;
  muFun1_t unary;
  muFun2_t binary;
  muMultFun_t many;
} builtin;

static const builtin builtins[] = {
    {"sin", .unary = sin},     {"cos", .unary = cos},      {"tan", .unary = tan},
    {"asin", .unary = asin},   {"acos", .unary = acos},    {"atan", .unary = atan},
    {"sinh", .unary = sinh},   {"cosh", .unary = cosh},    {"tanh", .unary = tanh},
    {"asinh", .unary = asinh}, {"acosh", .unary = acosh},  {"atanh", .unary = atanh},
    {"exp", .unary = exp},     {"log", .unary = log},      {"ln", .unary = log},
    {"log2", .unary = log2},   {"log10", .unary = log10},  {"sqrt", .unary = sqrt},
    {"abs", .unary = fabs},    {"sign", .unary = sign},    {"floor", .unary = floor},
    {"ceil", .unary = ceil},   {"erf", .unary = erf},      {"pow", .binary = power},
    {"min", .many = least},    {"atan2", .binary = atan2}, {"max", .many = greatest}};
enum { NUM_BUILTINS = sizeof builtins / sizeof *builtins };

static const char *const coordinates[] = {"x", "y", "z"};
static const char *const normals[] = {"nx", "ny", "nz"};
static const char *const constants[] = {"pi", "t"};
static const double constant_values[] = {OCTIGA_PI, 0};
enum { NUM_CONSTANTS = sizeof constants / sizeof *constants };

static int find_name(const char *const *names, int count, const char *name) {
  for (int i = 0; i < count; i++)
    if (strcmp(names[i], name) == 0)
      return i;
  return -1;
}

static const builtin *find_builtin(const char *name) {
  for (int i = 0; i < NUM_BUILTINS; i++)
    if (strcmp(builtins[i].name, name) == 0)
      return &builtins[i];
  return NULL;
}

/* Returns the number of arguments. */
static int bind_builtin(muParserHandle_t parser, const builtin *function) {
  if (function->unary) {
    mupDefineFun1(parser, function->name, function->unary, true);
    return 1;
  }
  if (function->binary) {
    mupDefineFun2(parser, function->name, function->binary, true);
    return 2;
  }
  mupDefineMultFun(parser, function->name, function->many, true);
  return OCTIGA_MANY_ARGUMENTS;
}

static void bind_variable(binding *b, const char *name, double *address) {
  mupDefineVar(b->formula->parser, name, address);
  b->varies = true;
}

static octiga_status bind_definition(binding *b, const char *name, int index) {
  if (index == b->scope->num_compiled)
    return OCTIGA_REFUSE("'%s' cannot be defined by itself", name);
  if (index > b->scope->num_compiled)
    return OCTIGA_REFUSE("'%s' is defined later; a definition can use only those before it", name);
  formula *definition = &b->scope->definitions[index];
  if (!definition->parser) {
    mupDefineConst(b->formula->parser, name, definition->value);
    return OCTIGA_OK;
  }
  bind_variable(b, name, &definition->value);
  b->needed[index] = true;
  for (int i = 0; i < definition->num_needs; i++)
    b->needed[definition->needs[i]] = true;
  return OCTIGA_OK;
}

static octiga_status refuse_unknown(const binding *b, const char *name) {
  if (strcmp(name, "e") == 0 || strcmp(name, "_e") == 0)
    return OCTIGA_REFUSE("unknown name '%s'; for Euler's number, write exp(1)", name);
  octiga_guess guess = {.word = name};
  for (int i = 0; i < b->scope->num_compiled; i++)
    octiga_guess_offer(&guess, b->scope->names[i]);
  for (int j = 0; b->on_boundary && j < 3; j++)
    octiga_guess_offer(&guess, normals[j]);
  for (int j = 0; j < 3; j++)
    octiga_guess_offer(&guess, coordinates[j]);
  for (int i = 0; i < NUM_CONSTANTS; i++)
    octiga_guess_offer(&guess, constants[i]);
  for (int i = 0; i < NUM_BUILTINS; i++)
    octiga_guess_offer(&guess, builtins[i].name);
  return OCTIGA_REFUSE("unknown name '%s'%s", name,
                       guess.best ? octiga_guess_hint(&guess).text
                                  : "; use x, y, z, t, pi, or a name from define");
}

/* Tells the parser of each name as the text comes to it, so that it knows no others. */
static octiga_status bind_name(void *context, const char *name, int *arity) {
  binding *b = context;
  octiga_scope *scope = b->scope;
  const int definition = find_name(scope->names, scope->num_names, name);
  if (definition >= 0)
    return bind_definition(b, name, definition);
  const builtin *function = find_builtin(name);
  const int constant = find_name(constants, NUM_CONSTANTS, name);
  const int coordinate = find_name(coordinates, 3, name);
  const int normal = find_name(normals, 3, name);
  if (function) {
    *arity = bind_builtin(b->formula->parser, function);
  } else if (constant >= 0) {
    mupDefineConst(b->formula->parser, name, constant_values[constant]);
  } else if (coordinate >= 0) {
    bind_variable(b, name, &scope->x[coordinate]);
  } else if (normal >= 0 && b->on_boundary) {
    bind_variable(b, name, &scope->normal[normal]);
    b->formula->uses_normal = true;
  } else if (normal >= 0) {
    return OCTIGA_REFUSE("'%s' is a component of the outward normal, which only the expressions "
                         "in the boundary section can use",
                         name);
  } else {
    return refuse_unknown(b, name);
  }
  return OCTIGA_OK;
}

static muParserHandle_t create_parser(void) {
  /* ?: has precedence 0, and muParser's comparisons, sums, products and signs lie from 4 to 8. */
  enum { OR_PRECEDENCE = 1, AND_PRECEDENCE = 2, POWER_PRECEDENCE = 20 };
  muParserHandle_t parser = mupCreate(muBASETYPE_FLOAT);
  mupClearFun(parser);
  mupClearConst(parser);
  mupDefineOprt(parser, OCTIGA_OR_SIGN, either, OR_PRECEDENCE, muOPRT_ASCT_LEFT, true);
  mupDefineOprt(parser, OCTIGA_AND_SIGN, both, AND_PRECEDENCE, muOPRT_ASCT_LEFT, true);
  mupDefineOprt(parser, OCTIGA_POWER_SIGN, power, POWER_PRECEDENCE, muOPRT_ASCT_RIGHT, true);
  return parser;
}

static octiga_status list_needs(const binding *b) {
  formula *f = b->formula;
  int count = 0;
  for (int i = 0; i < b->scope->num_compiled; i++)
    count += b->needed[i];
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&b->scope->pool, f->needs, count));
  for (int i = 0; i < b->scope->num_compiled; i++)
    if (b->needed[i])
      f->needs[f->num_needs++] = i;
  return OCTIGA_OK;
}

static octiga_status parse(binding *b, const char *text) {
  formula *f = b->formula;
  char translation[OCTIGA_LONGEST_EXPRESSION + 1];
  f->parser = create_parser();
  OCTIGA_TRY(octiga_syntax_translate(text, bind_name, b, translation));
  mupSetExpr(f->parser, translation);
  /* The first evaluation is what parses. A call that fails returns 0, and sets a flag that stays
   * until it is read. */
  f->value = mupEval(f->parser);
  if (mupError(f->parser))
    return OCTIGA_REFUSE("muParser cannot read the expression (its error %d)",
                         mupGetErrorCode(f->parser));
  if (b->varies)
    return list_needs(b);
  mupRelease(f->parser);
  f->parser = NULL;
  if (!isfinite(f->value))
    return OCTIGA_REFUSE("%s is %s; it must be a finite number", octiga_quote(text).text,
                         isnan(f->value) ? "NaN" : "infinite");
  return OCTIGA_OK;
}

static octiga_status compile(octiga_scope *scope, const char *text, const char *origin,
                             bool on_boundary, formula *f) {
  binding b = {.scope = scope, .formula = f, .on_boundary = on_boundary};
  OCTIGA_TRY(OCTIGA_ALLOCATE(b.needed, scope->num_compiled));
  const octiga_status status = parse(&b, text);
  free(b.needed);
  if (status != OCTIGA_OK)
    octiga_error_set("%s: %s", origin, octiga_error_message());
  return status;
}

static octiga_status check_name(const octiga_definition *definition) {
  const char *name = definition->name;
  const size_t length = octiga_name_length(name);
  if (length == 0 || name[length] || length > OCTIGA_LONGEST_NAME)
    return OCTIGA_REFUSE("%s: a name has 1 to %d ASCII letters, digits and _, and starts with no "
                         "digit",
                         definition->origin, OCTIGA_LONGEST_NAME);
  if (find_builtin(name) || find_name(constants, NUM_CONSTANTS, name) >= 0 ||
      find_name(coordinates, 3, name) >= 0)
    return OCTIGA_REFUSE("%s: '%s' is built in; choose another name", definition->origin, name);
  return OCTIGA_OK;
}

static octiga_status define_all(octiga_scope *scope, int count,
                                const octiga_definition *definitions) {
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&scope->pool, scope->names, count));
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&scope->pool, scope->definitions, count));
  for (int i = 0; i < count; i++) {
    OCTIGA_TRY(check_name(&definitions[i]));
    scope->names[scope->num_names++] = definitions[i].name;
  }
  for (int i = 0; i < count; i++) {
    OCTIGA_TRY(
        compile(scope, definitions[i].text, definitions[i].origin, false, &scope->definitions[i]));
    scope->num_compiled++;
  }
  return OCTIGA_OK;
}

octiga_status octiga_scope_create(int count, const octiga_definition *definitions,
                                  octiga_scope **scope) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(*scope, 1));
  const octiga_status status = define_all(*scope, count, definitions);
  if (status != OCTIGA_OK) {
    octiga_scope_destroy(*scope);
    *scope = NULL;
  }
  return status;
}

void octiga_scope_destroy(octiga_scope *scope) {
  if (!scope)
    return;
  for (int i = 0; i < scope->num_names; i++)
    if (scope->definitions[i].parser)
      mupRelease(scope->definitions[i].parser);
  for (const expression *e = scope->newest; e; e = e->older)
    if (e->formula.parser)
      mupRelease(e->formula.parser);
  octiga_pool_release(&scope->pool);
  free(scope);
}

bool octiga_scope_defines(const octiga_scope *scope, const char *name) {
  return find_name(scope->names, scope->num_names, name) >= 0;
}

/* Point by point, because muParser's bulk mode starts OpenMP threads on every rank. */
static void evaluate(void *context, const octiga_places *places, double *values) {
  const expression *e = context;
  const formula *f = &e->formula;
  octiga_scope *scope = e->scope;
  for (int i = 0; i < places->count; i++) {
    for (int j = 0; j < 3; j++)
      scope->x[j] = places->x[j][i];
    for (int j = 0; f->uses_normal && j < 3; j++)
      scope->normal[j] = places->normal[j] ? places->normal[j][i] : NAN;
    for (int k = 0; k < f->num_needs; k++) {
      formula *definition = &scope->definitions[f->needs[k]];
      definition->value = mupEval(definition->parser);
    }
    values[i] = mupEval(f->parser);
  }
}

octiga_status octiga_scope_compile(octiga_scope *scope, const char *text, const char *origin,
                                   bool on_boundary, const octiga_function **function) {
  expression *e = NULL;
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&scope->pool, e, 1));
  *e = (expression){.scope = scope, .older = scope->newest};
  scope->newest = e;
  OCTIGA_TRY(compile(scope, text, origin, on_boundary, &e->formula));
  if (e->formula.parser)
    e->function = (octiga_function){.evaluate = evaluate, .context = e, .origin = origin};
  else
    e->function = (octiga_function){.constant = e->formula.value, .origin = origin};
  *function = &e->function;
  return OCTIGA_OK;
}
