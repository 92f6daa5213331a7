/* Functions that have an expression for each material. */
#include "case/sections.h"

#include <string.h>

typedef struct piece {
  const octiga_function *function;
} piece;

typedef struct pieces {
  const octiga_geometry *geometry;
  piece *of_material;
} pieces;

static void evaluate(void *context, const octiga_places *places, double *values) {
  const pieces *self = context;
  const int material = self->geometry->patches[places->patch].material;
  octiga_function_evaluate_unchecked(self->of_material[material].function, places, values);
}

static octiga_bounds bound(void *context, const octiga_enclosure *box) {
  const pieces *self = context;
  const int material = self->geometry->patches[box->patch].material;
  return octiga_function_bound(self->of_material[material].function, box);
}

static bool has_cut_between(void *context, const octiga_places *pair) {
  const pieces *self = context;
  const int material = self->geometry->patches[pair->patch].material;
  return octiga_function_has_cut_between(self->of_material[material].function, pair);
}

bool octiga_node_is_by_material(const octiga_node *node) {
  /* In a list, YAML takes a ? b : c for a map. */
  return node->kind == OCTIGA_NODE_MAP && node->first && !strchr(node->first->key, '?');
}

octiga_fixed_string octiga_list_parts(const octiga_part *parts, int count) {
  enum { MOST_LISTED = 40 };
  octiga_fixed_string list = {""};
  for (int i = 0; i < OCTIGA_MIN(count, MOST_LISTED); i++) {
    octiga_string_append(&list, "%s%d", i > 0 ? ", " : "", parts[i].id);
    if (parts[i].name)
      octiga_string_append(&list, " (%s)", parts[i].name);
  }
  if (count > MOST_LISTED)
    octiga_string_append(&list, " and %d more", count - MOST_LISTED);
  return list;
}

/* `flags` is all false, and is left so. */
static octiga_status assign(const octiga_node *entry, const octiga_function *function, bool *flags,
                            pieces *self) {
  const octiga_part *materials = self->geometry->materials;
  const int count = self->geometry->num_materials;
  if (!octiga_parts_flag(materials, count, entry->key, flags))
    return OCTIGA_REFUSE_NODE(entry, "the geometry has no material %s; it has %s",
                              octiga_quote(entry->key).text,
                              octiga_list_parts(materials, count).text);
  for (int m = 0; m < count; m++) {
    if (flags[m] && self->of_material[m].function)
      return OCTIGA_REFUSE_NODE(entry, "material %d is given twice", materials[m].id);
    if (flags[m])
      self->of_material[m].function = function;
    flags[m] = false;
  }
  return OCTIGA_OK;
}

static octiga_status read_pieces(octiga_case *loaded, const octiga_node *map, bool on_boundary,
                                 pieces *self) {
  const octiga_geometry *geometry = loaded->geometry;
  const octiga_function *fallback = NULL;
  bool *flags = NULL;
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&loaded->pool, flags, geometry->num_materials));
  for (const octiga_node *entry = map->first; entry; entry = entry->next) {
    const octiga_function *function = NULL;
    if (entry->kind != OCTIGA_NODE_SCALAR)
      return OCTIGA_DEMAND(entry, "an expression");
    OCTIGA_TRY(octiga_case_compile(loaded, entry, NULL, on_boundary, &function));
    if (octiga_same_word(entry->key, "default"))
      fallback = function;
    else
      OCTIGA_TRY(assign(entry, function, flags, self));
  }
  for (int m = 0; m < geometry->num_materials; m++) {
    if (self->of_material[m].function)
      continue;
    if (!fallback)
      return OCTIGA_REFUSE_NODE(map, "material %s has no expression; give it one, or a default",
                                octiga_list_parts(&geometry->materials[m], 1).text);
    self->of_material[m].function = fallback;
  }
  return OCTIGA_OK;
}

octiga_status octiga_case_compile_by_material(octiga_case *loaded, const octiga_node *map,
                                              bool on_boundary, const octiga_function **function) {
  octiga_pool *pool = &loaded->pool;
  const int count = loaded->geometry->num_materials;
  pieces *self = NULL;
  octiga_function *whole = NULL;
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(pool, self, 1));
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(pool, self->of_material, count));
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(pool, whole, 1));
  self->geometry = loaded->geometry;
  OCTIGA_TRY(read_pieces(loaded, map, on_boundary, self));
  const double first = self->of_material[0].function->constant;
  bool constants = true, equal = true;
  for (int m = 0; m < count; m++) {
    constants = constants && !self->of_material[m].function->evaluate;
    equal = equal && self->of_material[m].function->constant == first;
  }
  /* The solver must know a reaction that is 0 everywhere for what it is. */
  if (constants && equal)
    whole->constant = first;
  else
    *whole = (octiga_function){.evaluate = evaluate,
                               .bound = bound,
                               .has_cut_between = has_cut_between,
                               .context = self,
                               .is_piecewise_constant = constants};
  *function = whole;
  return octiga_case_origin(loaded, map, &whole->origin);
}
