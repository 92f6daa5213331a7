#include "case/parser.h"

#include <muParserDLL.h>
#include <string.h>

#include "case/syntax.h"

typedef struct parse {
  muParserHandle_t parser;
  octiga_graph *graph;
  octiga_symbol_resolver *resolve;
  void *context;
  octiga_symbol otherwise; /* from a : to its ?, which muParser applies next */
} parse;

/* Before release 2.3.4, muParser's callbacks have no context. */
static _Thread_local parse *current;

#define UNARY(name)                                                                                \
  static double trace_##name(double a) {                                                           \
    return octiga_graph_apply(current->graph, OCTIGA_DO_##name, a, 0, 0);                          \
  }
#define BINARY(name)                                                                               \
  static double trace_##name(double a, double b) {                                                 \
    return octiga_graph_apply(current->graph, OCTIGA_DO_##name, a, b, 0);                          \
  }
#define MANY(name)                                                                                 \
  static double trace_##name(const double *arguments, int count) {                                 \
    double result = arguments[0];                                                                  \
    for (int i = 1; i < count; i++)                                                                \
      result = octiga_graph_apply(current->graph, OCTIGA_DO_##name, result, arguments[i], 0);      \
    return result;                                                                                 \
  }
#define UNARY_FUNCTIONS(X) OCTIGA_LIBM_FUNCTIONS(X) X(sqrt) X(abs) X(sign) X(floor) X(ceil)
#define TRACE_OPERATOR(name, text, sign, precedence) BINARY(name)

UNARY_FUNCTIONS(UNARY)
OCTIGA_OPERATORS(TRACE_OPERATOR)
BINARY(atan2)
MANY(min)
MANY(max)

static double trace_colon(double a, double b) {
  current->otherwise = b;
  return a;
}

static double trace_question(double condition, double a) {
  return octiga_graph_apply(current->graph, OCTIGA_DO_choose, condition, a, current->otherwise);
}

typedef struct builtin {
  const char *name;
  muFun1_t unary;
  muFun2_t binary;
  muMultFun_t many;
} builtin;

#define LIST_UNARY(name) {#name, .unary = trace_##name},

static const builtin builtins[] = {UNARY_FUNCTIONS(LIST_UNARY){"ln", .unary = trace_log},
                                   {"pow", .binary = trace_pow},
                                   {"atan2", .binary = trace_atan2},
                                   {"min", .many = trace_min},
                                   {"max", .many = trace_max},
                                   {0}};

const char *octiga_function_name(int index) {
  return builtins[index].name;
}

/* Tells the parser of each name as the text comes to it, so that it knows no others. */
static octiga_status bind_name(void *context, const char *name, int *arity) {
  const parse *self = context;
  const builtin *function = builtins;
  while (function->name && strcmp(function->name, name) != 0)
    function++;
  if (function->unary) {
    mupDefineFun1(self->parser, name, function->unary, false);
    *arity = 1;
  } else if (function->binary) {
    mupDefineFun2(self->parser, name, function->binary, false);
    *arity = 2;
  } else if (function->many) {
    mupDefineMultFun(self->parser, name, function->many, false);
    *arity = OCTIGA_MANY_ARGUMENTS;
  } else {
    octiga_symbol value = 0;
    OCTIGA_TRY(self->resolve(self->context, name, &value));
    mupDefineConst(self->parser, name, value);
  }
  return OCTIGA_OK;
}

#define LIST_SIGN(name, text, sign, precedence) sign
#define DEFINE_OPERATOR(name, text, sign, precedence)                                              \
  mupDefineOprt(parser, sign, trace_##name, precedence,                                            \
                OCTIGA_DO_##name == OCTIGA_DO_pow ? muOPRT_ASCT_RIGHT : muOPRT_ASCT_LEFT, false);

static muParserHandle_t create_parser(void) {
  muParserHandle_t parser = mupCreate(muBASETYPE_FLOAT);
  mupClearFun(parser);
  mupClearConst(parser);
  mupDefineOprtChars(parser, OCTIGA_OPERATORS(LIST_SIGN) OCTIGA_QUESTION_SIGN OCTIGA_COLON_SIGN);
  OCTIGA_OPERATORS(DEFINE_OPERATOR)
  mupDefineOprt(parser, OCTIGA_QUESTION_SIGN, trace_question, 0, muOPRT_ASCT_RIGHT, false);
  mupDefineOprt(parser, OCTIGA_COLON_SIGN, trace_colon, 0, muOPRT_ASCT_RIGHT, false);
  return parser;
}

static octiga_status trace(parse *self, const char *text, octiga_symbol *value) {
  char translation[OCTIGA_LONGEST_TRANSLATION + 1];
  OCTIGA_TRY(octiga_syntax_translate(text, bind_name, self, translation));
  mupSetExpr(self->parser, translation);
  /* A call that fails returns 0, and sets a flag that stays until it is read. */
  current = self;
  *value = mupEval(self->parser);
  current = NULL;
  if (mupError(self->parser))
    return OCTIGA_REFUSE("muParser cannot read the expression (its error %d)",
                         mupGetErrorCode(self->parser));
  return self->graph->status;
}

octiga_status octiga_parse(octiga_graph *graph, const char *text, octiga_symbol_resolver *resolve,
                           void *context, octiga_symbol *value) {
  parse self = {.parser = create_parser(), .graph = graph, .resolve = resolve, .context = context};
  const octiga_status status = trace(&self, text, value);
  mupRelease(self.parser);
  return status;
}
