/* The boundary section, and the names of parts. */
#include <string.h>

#include "case/sections.h"
#include "case/tokens.h"
#include "physics/equation.h"

static octiga_status refuse_part(const octiga_geometry *geometry, const octiga_node *node) {
  if (geometry->num_parts == 0)
    return OCTIGA_REFUSE_NODE(node, "the geometry is closed, and has no boundary parts");
  const octiga_fixed_string list = octiga_list_parts(geometry->parts, geometry->num_parts);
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

octiga_status octiga_case_read_parts(octiga_case *loaded, const octiga_node *node,
                                     const bool **parts) {
  if (!node || octiga_same_word(node->text, "all"))
    return OCTIGA_OK;
  bool *flags = NULL;
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&loaded->pool, flags, loaded->geometry->num_parts));
  *parts = flags;
  if (node->kind != OCTIGA_NODE_LIST)
    return flag_part(loaded->geometry, node, flags);
  if (node->count == 0)
    return OCTIGA_REFUSE_NODE(node, "the list names no part");
  for (const octiga_node *word = node->first; word; word = word->next)
    OCTIGA_TRY(flag_part(loaded->geometry, word, flags));
  return OCTIGA_OK;
}

static octiga_status read_value(octiga_case *loaded, const octiga_node *map, const char *key,
                                int component, const octiga_function **function) {
  const octiga_node *node = octiga_node_find(map, key);
  if (!node)
    return OCTIGA_OK;
  OCTIGA_TRY(octiga_case_pick(loaded, component, &node));
  return octiga_case_compile(loaded, node, NULL, true, function);
}

/* A component that is free has the natural condition. */
static octiga_status read_dirichlet(octiga_case *loaded, const octiga_node *node, int component,
                                    octiga_condition *condition) {
  if (strcmp(node->text, "exact") != 0)
    OCTIGA_TRY(octiga_case_pick(loaded, component, &node));
  if (loaded->problem.num_components > 1 && octiga_same_word(node->text, "free")) {
    static const octiga_function zero = {0};
    condition->type = OCTIGA_NEUMANN;
    condition->value = &zero;
    return OCTIGA_OK;
  }
  if (strcmp(node->text, "exact") == 0) {
    condition->value = loaded->problem.components[component].exact;
    if (condition->value)
      return OCTIGA_OK;
    if (!octiga_scope_defines(loaded->scope, "exact"))
      return OCTIGA_REFUSE_NODE(node, "'exact' needs problem.exact");
  }
  return octiga_case_compile(loaded, node, NULL, true, &condition->value);
}

static octiga_status read_robin(octiga_case *loaded, const octiga_node *robin, int component,
                                octiga_condition *condition) {
  const char *form = "the condition is diffusion du/dn + alpha u = value";
  OCTIGA_TRY(octiga_section_check(robin, OCTIGA_SECTION_ROBIN));
  OCTIGA_TRY(octiga_require_key(robin, "alpha", form));
  OCTIGA_TRY(octiga_require_key(robin, "value", form));
  OCTIGA_TRY(read_value(loaded, robin, "alpha", component, &condition->alpha));
  return read_value(loaded, robin, "value", component, &condition->value);
}

static octiga_status check_kind(const octiga_equation *equation, const octiga_node *entry) {
  const octiga_node *traction = octiga_node_find(entry, "traction"),
                    *moment = octiga_node_find(entry, "moment");
  const int natural = (traction != NULL) + (octiga_node_find(entry, "neumann") != NULL) +
                      (octiga_node_find(entry, "robin") != NULL);
  const int count = natural + (octiga_node_find(entry, "dirichlet") != NULL);
  if (traction && !equation->is_displacement)
    return OCTIGA_REFUSE_NODE(traction, "is only for elasticity; use neumann");
  if (moment && !equation->is_fourth_order)
    return OCTIGA_REFUSE_NODE(moment, "is only for biharmonic problems");
  if (equation->is_fourth_order && (natural > 0 || count == 0))
    return OCTIGA_REFUSE_NODE(entry, "a biharmonic problem takes dirichlet, which clamps an edge, "
                                     "or dirichlet with moment, which supports it simply");
  if (count != 1)
    return OCTIGA_REFUSE_NODE(entry, "must have exactly one of dirichlet, %s and robin, but has %d",
                              equation->is_displacement ? "traction" : "neumann", count);
  return OCTIGA_OK;
}

static octiga_status read_condition(octiga_case *loaded, const octiga_node *entry, int component,
                                    octiga_condition *condition) {
  OCTIGA_TRY(octiga_section_check(entry, OCTIGA_SECTION_CONDITION));
  OCTIGA_TRY(check_kind(loaded->problem.equation, entry));
  const octiga_node *dirichlet = octiga_node_find(entry, "dirichlet"),
                    *robin = octiga_node_find(entry, "robin");
  const octiga_node where = octiga_node_child(entry, "where");
  OCTIGA_TRY(octiga_case_origin(loaded, entry, &condition->origin));
  OCTIGA_TRY(octiga_case_read_parts(loaded, octiga_node_find(entry, "part"), &condition->parts));
  OCTIGA_TRY(octiga_case_compile(loaded, &where, NULL, true, &condition->where));
  OCTIGA_TRY(read_value(loaded, entry, "moment", component, &condition->moment));
  condition->type = dirichlet ? OCTIGA_DIRICHLET : robin ? OCTIGA_ROBIN : OCTIGA_NEUMANN;
  if (dirichlet)
    return read_dirichlet(loaded, dirichlet, component, condition);
  if (robin)
    return read_robin(loaded, robin, component, condition);
  OCTIGA_TRY(read_value(loaded, entry, "traction", component, &condition->value));
  return read_value(loaded, entry, "neumann", component, &condition->value);
}

/* Finds the comparisons in a `where`, and in the definitions that it uses. All of these have been
 * compiled, so their syntax is right. */
typedef struct comparison_finder {
  octiga_case *loaded;
  octiga_condition *condition;
  const octiga_node *define;
  size_t most_level_sets; /* each is a program with memory of its own */
  bool *is_used;          /* for each definition */
  OCTIGA_ARRAY(octiga_level_set) level_sets;
} comparison_finder;

/* The end of the operand that goes on from text[at], backwards if `way` is -1. Only what binds less
 * tightly than a comparison ends it, since comparisons do not chain. */
static ptrdiff_t find_operand_end(const char *text, ptrdiff_t at, int way) {
  for (int depth = 0; at >= 0 && text[at]; at += way) {
    depth += way * ((text[at] == '(') - (text[at] == ')'));
    if (depth < 0 || (depth == 0 && strchr("&|?:,", text[at])))
      break;
  }
  return at;
}

/* For the operator of `length` characters at text[at]. */
static octiga_status add_level_set(comparison_finder *self, const char *text, ptrdiff_t at,
                                   int length) {
  const ptrdiff_t left = find_operand_end(text, at - 1, -1) + 1, right = at + length,
                  end = find_operand_end(text, right, 1);
  const size_t size = (size_t)(end - left) + 8;
  char *difference = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(difference, size));
  (void)snprintf(difference, size, "%.*s-(%.*s)", (int)(at - left), text + left, (int)(end - right),
                 text + right);
  octiga_level_set level_set = {.is_equality = text[at] == '=' || text[at] == '!'};
  const octiga_status status = octiga_scope_compile(
      self->loaded->scope, difference, self->condition->origin, true, &level_set.function);
  free(difference);
  /* A difference that is too long for the parser, or infinite, only leaves the search unguided. */
  if (status != OCTIGA_OK)
    return status == OCTIGA_BAD_INPUT ? OCTIGA_OK : status;
  return octiga_function_is_constant_on_patches(level_set.function)
             ? OCTIGA_OK
             : OCTIGA_APPEND(self->level_sets, level_set);
}

static octiga_status scan_expression(comparison_finder *self, const char *text) {
  for (const char *at = text; *at;) {
    const size_t name = octiga_name_length(at);
    size_t length = OCTIGA_MAX(name, octiga_number_length(at));
    self->condition->moves |= name == 1 && *at == 't' && self->loaded->time.now;
    for (const octiga_node *node = self->define->first; name > 0 && node; node = node->next)
      self->is_used[node->number - 1] |= strncmp(node->key, at, name) == 0 && !node->key[name];
    if (strchr("<>=!", *at)) {
      length = at[1] == '=' ? 2 : 1;
      if (self->level_sets.count < self->most_level_sets)
        OCTIGA_TRY(add_level_set(self, text, at - text, (int)length));
    }
    at += OCTIGA_MAX(length, 1);
  }
  return OCTIGA_OK;
}

static octiga_status find_level_sets(comparison_finder *self, const octiga_node *where) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->is_used, self->define->count));
  OCTIGA_TRY(scan_expression(self, where->text));
  for (const octiga_node *material = where->first; material; material = material->next)
    OCTIGA_TRY(scan_expression(self, material->text));
  /* A definition uses only earlier ones, so they are taken from the last. */
  for (int number = self->define->count; number > 0; number--)
    for (const octiga_node *node = self->define->first; self->is_used[number - 1] && node;
         node = node->next)
      if (node->number == number)
        OCTIGA_TRY(scan_expression(self, node->text));
  octiga_level_set *kept = NULL;
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&self->loaded->pool, kept, self->level_sets.count));
  for (size_t k = 0; k < self->level_sets.count; k++)
    kept[k] = self->level_sets.data[k];
  self->condition->level_sets = kept;
  self->condition->num_level_sets = (int)self->level_sets.count;
  return OCTIGA_OK;
}

static octiga_status read_level_sets(octiga_case *loaded, const octiga_node *root,
                                     const octiga_node *entry, octiga_condition *condition) {
  if (!condition->where)
    return OCTIGA_OK;
  const octiga_node define = octiga_node_child(root, "define");
  comparison_finder finder = {loaded, condition, &define,
                              .most_level_sets = 8 + 2048 / entry->parent->count};
  const octiga_status status = find_level_sets(&finder, octiga_node_find(entry, "where"));
  free(finder.is_used);
  free(finder.level_sets.data);
  return status;
}

octiga_status octiga_case_read_boundary(octiga_case *loaded, const octiga_node *root) {
  const octiga_node list = octiga_node_child(root, "boundary");
  if (octiga_node_is_given(&list) && loaded->problem.equation->approximate)
    return OCTIGA_REFUSE_NODE(
        &list,
        "is not for interpolation and projection, which take all their data from problem.exact");
  OCTIGA_TRY(octiga_check_list(&list, OCTIGA_MAX_CONDITIONS,
                               "a list, such as [{part: all, dirichlet: 0}]"));
  for (int c = 0; c < loaded->problem.num_components; c++) {
    octiga_condition *conditions = NULL;
    OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&loaded->pool, conditions, list.count));
    for (const octiga_node *entry = list.first; entry; entry = entry->next) {
      octiga_condition *condition = &conditions[entry->number - 1];
      if (c > 0) {
        const octiga_condition *first = &loaded->problem.components->conditions[entry->number - 1];
        *condition = (octiga_condition){.num_level_sets = first->num_level_sets,
                                        .level_sets = first->level_sets,
                                        .moves = first->moves};
      }
      OCTIGA_TRY(read_condition(loaded, entry, c, condition));
      if (c == 0)
        OCTIGA_TRY(read_level_sets(loaded, root, entry, condition));
    }
    loaded->problem.components[c].num_conditions = list.count;
    loaded->problem.components[c].conditions = conditions;
  }
  return OCTIGA_OK;
}
