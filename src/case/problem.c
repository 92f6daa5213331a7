/* The sections that say what to solve: time, define and problem. */
#include <string.h>

#include "case/sections.h"
#include "physics/equation.h"

static octiga_status check_expression(const octiga_node *node) {
  if (node->kind == OCTIGA_NODE_SCALAR)
    return OCTIGA_OK;
  /* In a list, YAML takes a ? b : c for a map. */
  const bool cut = node->first && node->first->key && strchr(node->first->key, '?');
  return OCTIGA_DEMAND(node,
                       cut ? "an expression (in quotes, if it has a colon)" : "an expression");
}

octiga_status octiga_case_compile(octiga_case *loaded, const octiga_node *node,
                                  const char *fallback, bool on_boundary,
                                  const octiga_function **function) {
  const char *text = fallback;
  const char *origin = NULL;
  if (octiga_node_is_by_material(node))
    return octiga_case_compile_by_material(loaded, node, on_boundary, function);
  if (node->kind != OCTIGA_NODE_ABSENT) {
    OCTIGA_TRY(check_expression(node));
    text = node->text;
  }
  if (!text)
    return OCTIGA_OK;
  OCTIGA_TRY(octiga_case_origin(loaded, node, &origin));
  return octiga_scope_compile(loaded->scope, text, origin, on_boundary, function);
}

static octiga_status read_function(octiga_case *loaded, const octiga_node *map, const char *key,
                                   const char *fallback, const octiga_function **function) {
  const octiga_node node = octiga_node_child(map, key);
  return octiga_case_compile(loaded, &node, fallback, false, function);
}

octiga_status octiga_case_pick(const octiga_case *loaded, int component, const octiga_node **node) {
  const int components = loaded->problem.num_components;
  if (components == 1 || (*node)->kind == OCTIGA_NODE_ABSENT || strcmp((*node)->text, "0") == 0)
    return OCTIGA_OK;
  if ((*node)->kind != OCTIGA_NODE_LIST)
    return OCTIGA_DEMAND(*node, "0, or a list with an entry for each component");
  if ((*node)->count != components)
    return OCTIGA_REFUSE_NODE(*node, "must have %d entries, one for each component, not %d",
                              components, (*node)->count);
  for (*node = (*node)->first; (*node)->number <= component;)
    *node = (*node)->next;
  return OCTIGA_OK;
}

octiga_status octiga_case_read_time(octiga_case *loaded, const octiga_node *root) {
  const octiga_node time = octiga_node_child(root, "time");
  const octiga_interval range = {1e-100, 1e100, true, true};
  octiga_time_settings *settings = &loaded->time;
  OCTIGA_TRY(octiga_section_check(&time, OCTIGA_SECTION_TIME));
  if (!octiga_node_is_given(&time))
    return OCTIGA_OK;
  OCTIGA_TRY(octiga_require_key(&time, "end", "the run goes from 0 to it"));
  OCTIGA_TRY(octiga_require_key(&time, "step", ""));
  OCTIGA_TRY(octiga_read_real(&time, "end", range, &settings->end));
  OCTIGA_TRY(octiga_read_real(&time, "step", range, &settings->step));
  if (settings->end / settings->step > 1e8)
    return OCTIGA_REFUSE_NODE(&time, "makes %.3g steps, and the limit is 1e8",
                              settings->end / settings->step);
  return OCTIGA_POOL_ALLOCATE(&loaded->pool, settings->now, 1);
}

octiga_status octiga_case_read_define(octiga_case *loaded, const octiga_node *root) {
  const octiga_node define = octiga_node_child(root, "define");
  if (octiga_node_is_given(&define) && define.kind != OCTIGA_NODE_MAP)
    return OCTIGA_DEMAND(&define, "a map of 'name: expression'");
  octiga_definition *definitions = NULL;
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&loaded->pool, definitions, define.count));
  for (const octiga_node *node = define.first; node; node = node->next) {
    octiga_definition *definition = &definitions[node->number - 1];
    *definition = (octiga_definition){.name = node->key, .text = node->text};
    OCTIGA_TRY(check_expression(node));
    OCTIGA_TRY(octiga_case_origin(loaded, node, &definition->origin));
  }
  return octiga_scope_create(define.count, definitions, loaded->time.now, &loaded->scope);
}

static octiga_status read_vector(octiga_case *loaded, const octiga_node *list,
                                 const octiga_function **functions) {
  const int dimension = loaded->geometry->space_dimension;
  if (list->kind != OCTIGA_NODE_LIST)
    return OCTIGA_DEMAND(list, "a list of expressions, one for each coordinate");
  if (list->count != dimension)
    return OCTIGA_REFUSE_NODE(list, "must have %d entries, one for each coordinate, not %d",
                              dimension, list->count);
  for (const octiga_node *entry = list->first; entry; entry = entry->next)
    OCTIGA_TRY(octiga_case_compile(loaded, entry, NULL, false, &functions[entry->number - 1]));
  return OCTIGA_OK;
}

static octiga_status read_exact(octiga_case *loaded, const octiga_node *node,
                                const octiga_function **exact) {
  OCTIGA_TRY(octiga_case_compile(loaded, node, NULL, false, exact));
  if (!*exact)
    return OCTIGA_OK;
  octiga_function *solution = NULL;
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&loaded->pool, solution, 1));
  *solution = **exact;
  solution->is_solution = true;
  *exact = solution;
  return OCTIGA_OK;
}

static octiga_status read_component(octiga_case *loaded, const octiga_node *map, int component) {
  octiga_component *data = &loaded->problem.components[component];
  const octiga_node given[2] = {octiga_node_child(map, "source"), octiga_node_child(map, "exact")};
  const octiga_node *source = &given[0], *exact = &given[1],
                    *gradient = octiga_node_find(map, "exact_gradient");
  OCTIGA_TRY(octiga_case_pick(loaded, component, &source));
  OCTIGA_TRY(octiga_case_compile(loaded, source, "0", false, &data->source));
  OCTIGA_TRY(octiga_case_pick(loaded, component, &exact));
  OCTIGA_TRY(read_exact(loaded, exact, &data->exact));
  if (!gradient)
    return OCTIGA_OK;
  if (!data->exact)
    return OCTIGA_REFUSE_NODE(gradient, "needs problem.exact");
  OCTIGA_TRY(octiga_case_pick(loaded, component, &gradient));
  return read_vector(loaded, gradient, data->exact_gradient);
}

static bool has_key(const octiga_equation *equation, const char *name) {
  for (int k = 0; k < OCTIGA_MAX_PARAMETERS && equation->keys[k].name; k++)
    if (strcmp(equation->keys[k].name, name) == 0)
      return true;
  if (strcmp(name, "source") == 0)
    return equation->terms != NULL;
  return strcmp(name, "initial") == 0 && equation->evolution != OCTIGA_STATIONARY;
}

/* Refuses a node that would have no effect, because only other equations have the key `name`. */
static octiga_status check_key(const octiga_equation *equation, const char *name,
                               const octiga_node *node) {
  if (!node || !octiga_node_is_given(node) || has_key(equation, name))
    return OCTIGA_OK;
  const char *others[OCTIGA_MAX_PROBLEM_WORDS] = {NULL};
  for (int k = 0, count = 0; octiga_equations[k]; k++)
    if (has_key(octiga_equations[k], name))
      others[count++] = octiga_equations[k]->name;
  return others[0] ? OCTIGA_REFUSE_NODE(node, "is only for %s problems, and this one is %s",
                                        octiga_list_words(others, " and ").text, equation->name)
                   : OCTIGA_OK;
}

static octiga_status read_equation(const octiga_node *map, const octiga_equation **equation) {
  const char *names[OCTIGA_MAX_PROBLEM_WORDS] = {NULL};
  for (int k = 0; octiga_equations[k]; k++)
    names[k] = octiga_equations[k]->name;
  int choice = 0;
  OCTIGA_TRY(octiga_read_choice(map, "type", names, &choice));
  *equation = octiga_equations[choice];
  return OCTIGA_OK;
}

static octiga_status check_keys(const octiga_node *map, const octiga_equation *equation) {
  OCTIGA_TRY(octiga_section_check(map, OCTIGA_SECTION_PROBLEM));
  if (equation->approximate)
    OCTIGA_TRY(octiga_require_key(map, "exact", "it is the function to approximate"));
  const char *keys[OCTIGA_MAX_PROBLEM_WORDS];
  octiga_list_problem_keys(keys);
  for (const char *const *key = keys; *key; key++)
    OCTIGA_TRY(check_key(equation, *key, octiga_node_find(map, *key)));
  return OCTIGA_OK;
}

static octiga_status read_parameter(octiga_case *loaded, const octiga_node *map,
                                    const octiga_key *key, octiga_parameter *parameter) {
  const octiga_node node = octiga_node_child(map, key->name);
  if (node.kind != OCTIGA_NODE_ABSENT && key->is_for_planes && loaded->geometry->dimension == 3)
    return OCTIGA_REFUSE_NODE(&node, "is only for plane domains");
  if (key->kind == OCTIGA_KEY_CHOICE)
    return octiga_read_choice(map, key->name, key->words, &parameter->choice);
  if (key->kind == OCTIGA_KEY_FUNCTION)
    return read_function(loaded, map, key->name, key->fallback, &parameter->function);
  OCTIGA_TRY(octiga_require_key(map, key->name, "give an expression for each coordinate"));
  return read_vector(loaded, &node, parameter->vector);
}

static octiga_status read_initial(octiga_case *loaded, const octiga_node *root,
                                  const octiga_node *map) {
  octiga_problem *problem = &loaded->problem;
  const octiga_node *initial = octiga_node_find(map, "initial");
  if (!loaded->time.now && (problem->equation->evolution == OCTIGA_EVOLVES || initial))
    return OCTIGA_REFUSE_NODE(initial ? initial : map,
                              "needs the section time, such as {end: 1, step: 0.01}");
  if (!loaded->time.now)
    return OCTIGA_OK;
  OCTIGA_TRY(check_key(problem->equation, "initial", octiga_node_find(root, "time")));
  problem->initial = problem->components->exact;
  return read_function(loaded, map, "initial", problem->initial ? NULL : "0", &problem->initial);
}

octiga_status octiga_case_read_problem(octiga_case *loaded, const octiga_node *root) {
  const octiga_node node = octiga_node_child(root, "problem");
  const octiga_geometry *geometry = loaded->geometry;
  octiga_problem *problem = &loaded->problem;
  if (!octiga_node_is_given(&node))
    return OCTIGA_DEMAND(&node, "a map, such as {source: 1}");
  /* The type goes first, since a wrong one explains the keys that come with it. */
  OCTIGA_TRY(read_equation(&node, &problem->equation));
  const octiga_equation *equation = problem->equation;
  OCTIGA_TRY(check_keys(&node, equation));
  if (equation->needs_anchors && !octiga_space_capabilities(&loaded->mesh.space)->can_interpolate)
    return OCTIGA_REFUSE_NODE(
        octiga_node_find(&node, "type"),
        "only octree splines have anchors to interpolate at; use 'projection'");
  if (equation->is_displacement && geometry->dimension != geometry->space_dimension)
    return OCTIGA_REFUSE_NODE(&node, "%s needs a plane domain or a solid, and %s is a surface",
                              equation->name, geometry->name);
  problem->num_components = equation->is_displacement ? geometry->dimension : 1;
  for (int k = 0; k < OCTIGA_MAX_PARAMETERS && equation->keys[k].name; k++)
    OCTIGA_TRY(read_parameter(loaded, &node, &equation->keys[k], &problem->parameters[k]));
  for (int c = 0; c < problem->num_components; c++)
    OCTIGA_TRY(read_component(loaded, &node, c));
  OCTIGA_TRY(read_initial(loaded, root, &node));
  return octiga_case_origin(loaded, &node, &problem->origin);
}
