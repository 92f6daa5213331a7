#include "output/checkpoint/state.h"

#include <math.h>

#include "geometry/bezier_pieces.h"
#include "geometry/patch.h"

#define OTHER "it is of another problem: "

/* A sum of a geometry's numbers with uneven weights, and the sum of the terms' absolute values.
 * Unlike a hash it can be compared with a tolerance, so the round-off of reading a geometry file
 * may change. */
typedef struct geometry_signature {
  double sum, size;
  int64_t count;
} geometry_signature;

static void sign(geometry_signature *self, double value) {
  const double term = (1 + (double)(self->count++ * 613 % 997) / 997) * value;
  self->sum += term;
  self->size += fabs(term);
}

enum { POINTS, WEIGHTS, KNOTS, GLUING, NUM_SIGNATURES };

static void sign_patch(const octiga_geometry *geometry, const octiga_patch *patch,
                       geometry_signature *signatures) {
  for (size_t i = 0; i < octiga_patch_count_points(patch); i++)
    for (int c = 0; c < 4; c++)
      sign(&signatures[c < 3 ? POINTS : WEIGHTS], patch->points[i][c]);
  for (size_t t = 0; patch->bezier_pieces && t < patch->bezier_pieces->items.count; t++) {
    const octiga_polynomial piece = octiga_bezier_pieces_polynomial(patch->bezier_pieces, t);
    for (int i = 0; i < piece.components * octiga_polynomial_count(piece.dimension); i++)
      sign(&signatures[POINTS], piece.net[i]);
    sign(&signatures[KNOTS], patch->bezier_pieces->items.data[t].level);
  }
  for (int j = 0; j < geometry->dimension; j++)
    for (int i = 0; i <= patch->axes[j].num_points + patch->axes[j].degree; i++)
      sign(&signatures[KNOTS], patch->axes[j].knots[i]);
  /* The number of trees tells subdivisions apart, but not the uneven cuts that a size makes. */
  for (int j = 0; geometry->cell_size > 0 && j < geometry->dimension; j++)
    for (octiga_local b = 0; b <= patch->axes[j].num_spans; b++)
      sign(&signatures[KNOTS], (1 + geometry->cell_level) * patch->axes[j].breaks[b]);
  for (const octiga_side *side = patch->sides; side < patch->sides + 2 * geometry->dimension;
       side++)
    sign(&signatures[GLUING],
         side->part >= 0 ? -geometry->parts[side->part].id : side->neighbour + 1);
  sign(&signatures[GLUING], geometry->materials[patch->material].id);
}

static void sign_geometry(const octiga_geometry *geometry,
                          geometry_signature signatures[NUM_SIGNATURES]) {
  memset(signatures, 0, NUM_SIGNATURES * sizeof *signatures);
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    sign_patch(geometry, &geometry->patches[p], signatures);
}

json_t *octiga_describe_geometry(const octiga_geometry *geometry) {
  geometry_signature found[NUM_SIGNATURES];
  sign_geometry(geometry, found);
  return json_pack("{sisIs[ffff]}", "dimension", geometry->dimension, "trees",
                   (json_int_t)octiga_geometry_count_trees(geometry), "signature",
                   found[POINTS].sum, found[WEIGHTS].sum, found[KNOTS].sum, found[GLUING].sum);
}

json_t *octiga_describe_space(const octiga_state *state) {
  const octiga_space_settings *space = &state->settings;
  return json_pack("{sssisbso*}", "type", octiga_space_names[space->type], "degree", space->degree,
                   "rational", space->is_rational, "c",
                   space->c > 0 ? json_integer(space->c) : NULL);
}

static bool has_geometry(const json_t *stored, const octiga_geometry *geometry) {
  geometry_signature found[NUM_SIGNATURES];
  sign_geometry(geometry, found);
  bool is_same =
      json_integer_value(json_object_get(stored, "dimension")) == geometry->dimension &&
      json_number_value(json_object_get(stored, "trees")) == octiga_geometry_count_trees(geometry);
  for (int k = 0; k < NUM_SIGNATURES; k++)
    is_same =
        is_same && fabs(json_number_value(json_array_get(json_object_get(stored, "signature"), k)) -
                        found[k].sum) <= 1e-12 * found[k].size;
  return is_same;
}

static const char *next_line(const char *line) {
  line += strcspn(line, "\n");
  return line + (*line != '\0');
}

/* The first of `lines` that is not among `others`, or NULL. They are mostly in the same order. */
static const char *find_stray(const char *lines, const char *others) {
  for (const char *guess = others; *lines; lines = next_line(lines), guess = next_line(guess)) {
    const size_t length = (size_t)(next_line(lines) - lines);
    if (strncmp(guess, lines, length) == 0)
      continue;
    for (guess = others; *guess && strncmp(guess, lines, length) != 0;)
      guess = next_line(guess);
    if (!*guess)
      return lines;
  }
  return NULL;
}

static octiga_status check_fields(const octiga_state *state, const json_t *stored) {
  if (json_array_size(stored) != (size_t)state->num_fields)
    return OCTIGA_REFUSE(OTHER "it has %zu fields, and not %d", json_array_size(stored),
                         state->num_fields);
  for (int i = 0; i < state->num_fields; i++) {
    const char *name = json_string_value(json_object_get(json_array_get(stored, i), "name"));
    if (!name || strcmp(name, state->fields[i].name) != 0 ||
        json_integer_value(json_object_get(json_array_get(stored, i), "components")) !=
            state->fields[i].field.components)
      return OCTIGA_REFUSE(OTHER "its field %d is not '%s' with %d components", i + 1,
                           state->fields[i].name, state->fields[i].field.components);
  }
  return OCTIGA_OK;
}

octiga_status octiga_identity_check(const octiga_state *state, const json_t *header,
                                    const char *lines) {
  const char *stored = find_stray(lines, state->identity),
             *line = stored ? stored : find_stray(state->identity, lines);
  if (line)
    return OCTIGA_REFUSE(OTHER "%s %.*s", stored ? "it has" : "it does not have",
                         (int)OCTIGA_MIN(strcspn(line, "\n"), 200), line);
  if (!has_geometry(json_object_get(header, "geometry"), state->forest->geometry))
    return OCTIGA_REFUSE(
        OTHER
        "its geometry is not %s, or is subdivided or glued otherwise, or has another mesh.size",
        state->forest->geometry->name);
  json_t *space = octiga_describe_space(state);
  const bool has_space = json_equal(space, json_object_get(header, "space"));
  json_decref(space);
  return has_space ? check_fields(state, json_object_get(header, "fields"))
                   : OCTIGA_REFUSE(OTHER "its space is another");
}
