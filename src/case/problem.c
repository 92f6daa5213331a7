/* The sections that say what to solve: define, problem and boundary. */
#include <string.h>

#include "case/materials.h"
#include "case/sections.h"

enum { MAX_CONDITIONS = 1000 };

static octiga_status check_expression(const octiga_node *node) {
  if (node->kind == OCTIGA_NODE_SCALAR)
    return OCTIGA_OK;
  /* In a list, YAML takes a ? b : c for a map. */
  const bool cut = node->first && node->first->key && strchr(node->first->key, '?');
  return OCTIGA_DEMAND(node,
                       cut ? "an expression (in quotes, if it has a colon)" : "an expression");
}

/* An absent node gives the expression `fallback`, or no function if that is NULL. */
static octiga_status compile(octiga_case *loaded, const octiga_node *node, const char *fallback,
                             bool on_boundary, const octiga_function **function) {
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
  return octiga_scope_compile(loaded->storage->scope, text, origin, on_boundary, function);
}

static octiga_status read_function(octiga_case *loaded, const octiga_node *map, const char *key,
                                   const char *fallback, const octiga_function **function) {
  const octiga_node node = octiga_node_child(map, key);
  return compile(loaded, &node, fallback, false, function);
}

static octiga_status read_boundary_function(octiga_case *loaded, const octiga_node *map,
                                            const char *key, const octiga_function **function) {
  const octiga_node node = octiga_node_child(map, key);
  return compile(loaded, &node, NULL, true, function);
}

octiga_status octiga_case_read_define(octiga_case *loaded, const octiga_node *root) {
  const octiga_node define = octiga_node_child(root, "define");
  if (octiga_node_is_given(&define) && define.kind != OCTIGA_NODE_MAP)
    return OCTIGA_DEMAND(&define, "a map of 'name: expression'");
  octiga_definition *definitions = NULL;
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&loaded->storage->pool, definitions, define.count));
  for (const octiga_node *node = define.first; node; node = node->next) {
    octiga_definition *definition = &definitions[node->number - 1];
    *definition = (octiga_definition){.name = node->key, .text = node->text};
    OCTIGA_TRY(check_expression(node));
    OCTIGA_TRY(octiga_case_origin(loaded, node, &definition->origin));
  }
  return octiga_scope_create(define.count, definitions, &loaded->storage->scope);
}

static octiga_status read_gradient(octiga_case *loaded, const octiga_node *problem) {
  const octiga_node *list = octiga_node_find(problem, "exact_gradient");
  const int dimension = loaded->geometry->space_dimension;
  if (!list)
    return OCTIGA_OK;
  if (!loaded->problem.exact)
    return OCTIGA_REFUSE_NODE(list, "needs problem.exact");
  if (list->kind != OCTIGA_NODE_LIST)
    return OCTIGA_DEMAND(list, "a list of expressions, one for each coordinate");
  if (list->count != dimension)
    return OCTIGA_REFUSE_NODE(list, "must have %d entries, one for each coordinate, not %d",
                              dimension, list->count);
  for (const octiga_node *entry = list->first; entry; entry = entry->next)
    OCTIGA_TRY(
        compile(loaded, entry, NULL, false, &loaded->problem.exact_gradient[entry->number - 1]));
  return OCTIGA_OK;
}

/* Refuses `key`, which would have no effect on a problem that only approximates `exact`. */
static octiga_status refuse_unless_poisson(const octiga_case *loaded, const octiga_node *map,
                                           const char *key) {
  const octiga_node node = octiga_node_child(map, key);
  if (loaded->problem.type == OCTIGA_POISSON || !octiga_node_is_given(&node))
    return OCTIGA_OK;
  return OCTIGA_REFUSE_NODE(&node, "is only for poisson problems; interpolation and projection "
                                   "take all their data from problem.exact");
}

octiga_status octiga_case_read_problem(octiga_case *loaded, const octiga_node *root) {
  const char *const *types =
      OCTIGA_WORDS([OCTIGA_POISSON] = "poisson", [OCTIGA_INTERPOLATION] = "interpolation",
                   [OCTIGA_PROJECTION] = "projection");
  const char *const *unreleased =
      OCTIGA_WORDS("advection_diffusion", "elasticity", "biharmonic", "heat");
  const octiga_node node = octiga_node_child(root, "problem");
  octiga_problem *problem = &loaded->problem;
  int type = OCTIGA_POISSON;
  if (!octiga_node_is_given(&node))
    return OCTIGA_DEMAND(&node, "a map, such as {source: 1}");
  /* The type goes first, since a wrong one explains the keys that come with it. */
  OCTIGA_TRY(octiga_read_choice(&node, "type", types, unreleased, &type));
  OCTIGA_TRY(octiga_section_check(&node, OCTIGA_SECTION_PROBLEM));
  problem->type = (octiga_problem_type)type;
  if (problem->type != OCTIGA_POISSON)
    OCTIGA_TRY(octiga_require_key(&node, "exact", "it is the function to approximate"));
  OCTIGA_TRY(refuse_unless_poisson(loaded, &node, "source"));
  OCTIGA_TRY(refuse_unless_poisson(loaded, &node, "diffusion"));
  OCTIGA_TRY(refuse_unless_poisson(loaded, &node, "reaction"));
  OCTIGA_TRY(read_function(loaded, &node, "source", "0", &problem->source));
  OCTIGA_TRY(read_function(loaded, &node, "diffusion", "1", &problem->diffusion));
  OCTIGA_TRY(read_function(loaded, &node, "reaction", "0", &problem->reaction));
  OCTIGA_TRY(read_function(loaded, &node, "exact", NULL, &problem->exact));
  OCTIGA_TRY(read_gradient(loaded, &node));
  return octiga_case_origin(loaded, &node, &problem->origin);
}

static octiga_status refuse_part(const octiga_geometry *geometry, const octiga_node *node) {
  if (geometry->num_parts == 0)
    return OCTIGA_REFUSE_NODE(node, "the geometry is closed, and has no boundary parts");
  const octiga_phrase list = octiga_list_parts(geometry->parts, geometry->num_parts);
  return OCTIGA_REFUSE_NODE(node, "the geometry has no part %s; it has %s",
                            octiga_quote(node->text).text, list.text);
}

/* Flags the parts that one word names. An id goes before a name that looks like it. */
static octiga_status flag_part(const octiga_geometry *geometry, const octiga_node *node,
                               bool *flags) {
  if (node->kind != OCTIGA_NODE_SCALAR)
    return OCTIGA_DEMAND(node, "all, or the id or name of a part");
  const bool all = octiga_same_word(node->text, "all");
  for (int i = 0; all && i < geometry->num_parts; i++)
    flags[i] = true;
  const bool found =
      all || octiga_parts_flag(geometry->parts, geometry->num_parts, node->text, flags);
  return found ? OCTIGA_OK : refuse_part(geometry, node);
}

static octiga_status read_parts(octiga_case *loaded, const octiga_node *entry, const bool **parts) {
  const octiga_node *node = octiga_node_find(entry, "part");
  if (!node || octiga_same_word(node->text, "all"))
    return OCTIGA_OK;
  bool *flags = NULL;
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&loaded->storage->pool, flags, loaded->geometry->num_parts));
  *parts = flags;
  if (node->kind != OCTIGA_NODE_LIST)
    return flag_part(loaded->geometry, node, flags);
  if (node->count == 0)
    return OCTIGA_REFUSE_NODE(node, "the list names no part");
  for (const octiga_node *word = node->first; word; word = word->next)
    OCTIGA_TRY(flag_part(loaded->geometry, word, flags));
  return OCTIGA_OK;
}

static octiga_status read_dirichlet(octiga_case *loaded, const octiga_node *node,
                                    octiga_condition *condition) {
  if (strcmp(node->text, "exact") == 0) {
    condition->value = loaded->problem.exact;
    if (condition->value)
      return OCTIGA_OK;
    if (!octiga_scope_defines(loaded->storage->scope, "exact"))
      return OCTIGA_REFUSE_NODE(node, "'exact' needs problem.exact");
  }
  return compile(loaded, node, NULL, true, &condition->value);
}

static octiga_status read_robin(octiga_case *loaded, const octiga_node *robin,
                                octiga_condition *condition) {
  const char *form = "the condition is diffusion du/dn + alpha u = value";
  OCTIGA_TRY(octiga_section_check(robin, OCTIGA_SECTION_ROBIN));
  OCTIGA_TRY(octiga_require_key(robin, "alpha", form));
  OCTIGA_TRY(octiga_require_key(robin, "value", form));
  OCTIGA_TRY(read_boundary_function(loaded, robin, "alpha", &condition->alpha));
  return read_boundary_function(loaded, robin, "value", &condition->value);
}

static octiga_status read_condition(octiga_case *loaded, const octiga_node *entry,
                                    octiga_condition *condition) {
  OCTIGA_TRY(octiga_section_check(entry, OCTIGA_SECTION_CONDITION));
  const octiga_node *dirichlet = octiga_node_find(entry, "dirichlet");
  const octiga_node *neumann = octiga_node_find(entry, "neumann");
  const octiga_node *robin = octiga_node_find(entry, "robin");
  const int count = (dirichlet != NULL) + (neumann != NULL) + (robin != NULL);
  if (count != 1)
    return OCTIGA_REFUSE_NODE(
        entry, "must have exactly one of dirichlet, neumann and robin, but has %d", count);
  OCTIGA_TRY(octiga_case_origin(loaded, entry, &condition->origin));
  OCTIGA_TRY(read_parts(loaded, entry, &condition->parts));
  OCTIGA_TRY(read_boundary_function(loaded, entry, "where", &condition->where));
  if (dirichlet) {
    condition->type = OCTIGA_DIRICHLET;
    return read_dirichlet(loaded, dirichlet, condition);
  }
  if (robin) {
    condition->type = OCTIGA_ROBIN;
    return read_robin(loaded, robin, condition);
  }
  condition->type = OCTIGA_NEUMANN;
  return read_boundary_function(loaded, entry, "neumann", &condition->value);
}

octiga_status octiga_case_read_boundary(octiga_case *loaded, const octiga_node *root) {
  const octiga_node list = octiga_node_child(root, "boundary");
  OCTIGA_TRY(refuse_unless_poisson(loaded, root, "boundary"));
  if (octiga_node_is_given(&list) && list.kind != OCTIGA_NODE_LIST)
    return OCTIGA_DEMAND(&list, "a list, such as [{part: all, dirichlet: 0}]");
  if (list.count > MAX_CONDITIONS)
    return OCTIGA_REFUSE_NODE(&list, "may have at most %d entries", MAX_CONDITIONS);
  octiga_condition *conditions = NULL;
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&loaded->storage->pool, conditions, list.count));
  for (const octiga_node *entry = list.first; entry; entry = entry->next)
    OCTIGA_TRY(read_condition(loaded, entry, &conditions[entry->number - 1]));
  loaded->problem.num_conditions = list.count;
  loaded->problem.conditions = conditions;
  return OCTIGA_OK;
}
