/* muParser, with operators and functions that build a graph instead of computing.
 *
 * Its own evaluation takes one point at a time, which costs more than the rest of a solve, and its
 * bulk mode starts OpenMP threads on every rank. */
#ifndef OCTIGA_CASE_PARSER_H
#define OCTIGA_CASE_PARSER_H

#include "case/program.h"

/* The names of the functions; NULL after the last. */
const char *octiga_function_name(int index);

/* Gives the value of a name that is no function, or refuses the name. */
typedef octiga_status octiga_symbol_resolver(void *context, const char *name, octiga_symbol *value);

/* Adds an expression to the graph. The message of a refusal does not say where the text came from.
 */
octiga_status octiga_parse(octiga_graph *graph, const char *text, octiga_symbol_resolver *resolve,
                           void *context, octiga_symbol *value);

#endif
