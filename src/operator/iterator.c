#include "operator/iterator.h"

#include <string.h>

#include "operator/kernels.h"
#include "operator/map.h"

struct octiga_sample_cache {
  octiga_map_cache map;
  octiga_points whole[7];          /* inside an element, then on each face; made on first use */
  octiga_quadrature quadrature[7]; /* that each of them was made for */
  octiga_points part, other_part;  /* on a part of an element */
  octiga_rule piece_rule;          /* made on first use */
};

octiga_status octiga_sample_create(const octiga_space *space, octiga_quadrature quadrature,
                                   int derivatives, octiga_sample **sample) {
  *sample = octiga_allocate_aligned(_Alignof(octiga_sample), sizeof **sample);
  if (!*sample)
    return OCTIGA_FAILURE;
  (*sample)->space = space;
  (*sample)->kernels = octiga_kernels_select();
  (*sample)->quadrature = quadrature;
  (*sample)->derivatives = derivatives;
  const octiga_status status = OCTIGA_ALLOCATE((*sample)->cache, 1);
  if (status != OCTIGA_OK) {
    free(*sample);
    *sample = NULL;
  }
  return status;
}

void octiga_sample_destroy(octiga_sample *sample) {
  if (sample)
    free(sample->cache);
  free(sample);
}

void octiga_points_init(octiga_points *points, const octiga_space *space,
                        const octiga_rule rules[3], int face) {
  points->dimension = space->forest->dimension;
  points->face = face;
  for (int j = 0; j < 3; j++) {
    const bool is_normal = face >= 0 && j == face / 2;
    const octiga_rule *rule = &points->rules[j];
    points->rules[j] = j == points->dimension ? octiga_rule_point(0)
                       : is_normal            ? octiga_rule_point(face % 2)
                                              : rules[j];
    octiga_tabulation *table = &points->bernstein[j];
    *table = (octiga_tabulation){.functions = j < points->dimension ? space->degree + 1 : 1,
                                 .points = rule->count};
    for (int i = 0; i < rule->count; i++) {
      double basis[3][OCTIGA_MAX_ORDER];
      octiga_bernstein_basis(table->functions - 1, rule->points[i], 2, basis);
      for (int k = 0; k < 3; k++)
        for (int b = 0; b < table->functions; b++)
          table->at[k][b][i] = basis[k][b];
    }
  }
  const octiga_rule *rule = points->rules;
  points->count = 0;
  for (int c = 0; c < rule[2].count; c++)
    for (int b = 0; b < rule[1].count; b++)
      for (int a = 0; a < rule[0].count; a++)
        points->weights[points->count++] =
            rule[0].weights[a] * rule[1].weights[b] * rule[2].weights[c];
  memset(points->weights + points->count, 0, OCTIGA_MAX_POINTS * sizeof(double));
}

static octiga_rule make_rule(octiga_quadrature quadrature, int degree) {
  const int counts[] = {[OCTIGA_QUADRATURE_FORM] = degree + 1,
                        [OCTIGA_QUADRATURE_INTEGRAL] = degree + 2,
                        [OCTIGA_QUADRATURE_ERROR] = OCTIGA_MAX(degree + 2, 5),
                        [OCTIGA_QUADRATURE_ROUGH] = 2,
                        [OCTIGA_QUADRATURE_CENTRE] = 1};
  if (quadrature == OCTIGA_QUADRATURE_BLOCK)
    return octiga_rule_two_cells(degree);
  return quadrature == OCTIGA_QUADRATURE_PLOT ? octiga_rule_trapezoidal(degree + 1)
                                              : octiga_rule_gauss(counts[quadrature]);
}

const octiga_points *octiga_sample_whole_grid(octiga_sample *sample, int face) {
  octiga_points *points = &sample->cache->whole[face + 1];
  if (points->count == 0 || sample->cache->quadrature[face + 1] != sample->quadrature) {
    const octiga_rule rule = make_rule(sample->quadrature, sample->space->degree);
    octiga_points_init(points, sample->space, (const octiga_rule[3]){rule, rule, rule}, face);
    sample->cache->quadrature[face + 1] = sample->quadrature;
  }
  return points;
}

int octiga_sample_max_points(octiga_sample *sample) {
  const octiga_points *inside = octiga_sample_whole_grid(sample, -1);
  return OCTIGA_MAX(inside->count,
                    OCTIGA_MAX_POINTS * (inside->dimension == 3 ? OCTIGA_MAX_POINTS : 1));
}

/* The points on the part of `element` that `other` covers; NULL for none. They may be put in
 * `room`. */
static const octiga_points *overlap_points(octiga_sample *sample, const octiga_element *element,
                                           const octiga_element *other, octiga_points *room) {
  const octiga_points *whole = octiga_sample_whole_grid(sample, element->face);
  octiga_rule rules[3] = {whole->rules[0], whole->rules[1], whole->rules[2]};
  bool is_whole = true;
  for (int j = 0; j < 3 && j < whole->dimension; j++) {
    const octiga_coordinate lower = OCTIGA_MAX(other->x[j] - element->x[j], 0),
                            upper = OCTIGA_MIN(other->x[j] + other->size[j] - element->x[j],
                                               element->size[j]);
    if (upper <= lower)
      return NULL;
    const double share = (double)(upper - lower) / (double)element->size[j];
    is_whole = is_whole && share == 1;
    for (int i = 0; i < rules[j].count; i++) {
      rules[j].points[i] = (double)lower / (double)element->size[j] + share * rules[j].points[i];
      rules[j].weights[i] *= share;
    }
  }
  if (is_whole)
    return whole;
  octiga_points_init(room, sample->space, rules, element->face);
  return room;
}

/* Sets all but `cell` and `face`. */
static inline void place_element(octiga_element *element, const octiga_cell *cell,
                                 const int pieces[3], int number) {
  element->number = number;
  element->patch = cell->patch;
  _Pragma("GCC unroll 3") for (int j = 0; j < 3; j++) {
    const int halved = pieces[j] - 1;
    element->piece[j] = number & halved;
    number >>= halved;
    element->size[j] = octiga_level_size(cell->level + halved);
    element->x[j] = cell->x[j] + element->piece[j] * element->size[j];
  }
}

/* Whether an element of a cell with that many pieces reaches a face of the cell. */
static bool is_on_face(const octiga_element *element, const int pieces[3], int face) {
  return element->piece[face / 2] == (face % 2) * (pieces[face / 2] - 1);
}

octiga_element octiga_local_element(const octiga_space *space, octiga_local cell, int number,
                                    int face) {
  octiga_element element = {.cell = cell, .face = face};
  place_element(&element, &space->forest->leaves[cell],
                octiga_space_extraction(space, cell)->pieces, number);
  return element;
}

octiga_element octiga_whole_cell(const octiga_cell *cell, int face) {
  octiga_element element = {.cell = -1, .face = face};
  place_element(&element, cell, (const int[3]){1, 1, 1}, 0);
  return element;
}

octiga_element octiga_element_at(const octiga_space *space, octiga_local cell, double point[3]) {
  const int *pieces = octiga_space_extraction(space, cell)->pieces;
  int number = 0;
  for (int j = 2; j >= 0; j--) {
    const int piece = pieces[j] == 2 && point[j] > 0.5;
    point[j] = point[j] * pieces[j] - piece;
    number = number * pieces[j] + piece;
  }
  return octiga_local_element(space, cell, number, -1);
}

/* The part of the boundary that a face of a local cell lies in, or -1. */
static int find_part(const octiga_forest *forest, octiga_local cell, int face) {
  const octiga_cell *leaf = &forest->leaves[cell];
  return octiga_cell_on_side(forest->geometry, leaf, face)
             ? forest->geometry->patches[leaf->patch].sides[face].part
             : -1;
}

int octiga_element_part(const octiga_space *space, const octiga_element *element, int face) {
  return is_on_face(element, octiga_space_extraction(space, element->cell)->pieces, face)
             ? find_part(space->forest, element->cell, face)
             : -1;
}

static void move(octiga_sample *sample, const octiga_element *element,
                 const octiga_points *points) {
  sample->element = *element;
  sample->piece.weight = 0;
  sample->points = points;
  octiga_map_evaluate(&sample->cache->map, sample);
}

void octiga_sample_element(octiga_sample *sample, const octiga_element *element) {
  move(sample, element, octiga_sample_whole_grid(sample, element->face));
}

void octiga_sample_rules(octiga_sample *sample, const octiga_element *element,
                         const octiga_rule rules[3]) {
  octiga_points_init(&sample->cache->part, sample->space, rules, element->face);
  move(sample, element, &sample->cache->part);
}

void octiga_sample_piece(octiga_sample *sample, const octiga_element *element,
                         const octiga_face_piece *piece) {
  if (octiga_face_piece_is_whole(piece)) {
    octiga_sample_element(sample, element);
    return;
  }
  octiga_rule *gauss = &sample->cache->piece_rule, rules[3];
  if (gauss->count == 0)
    *gauss = octiga_rule_gauss(OCTIGA_MAX_POINTS);
  for (int j = 0; j < 3; j++) {
    const bool is_line = piece->size[j] == 0;
    rules[j].count = is_line ? 1 : gauss->count;
    for (int i = 0; i < rules[j].count; i++) {
      rules[j].points[i] = piece->lower[j] + piece->size[j] * gauss->points[i];
      rules[j].weights[i] = is_line ? piece->weight : piece->size[j] * gauss->weights[i];
    }
  }
  octiga_sample_rules(sample, element, rules);
  sample->piece = *piece;
}

void octiga_sample_point(octiga_sample *sample, const octiga_element *element,
                         const double point[3]) {
  octiga_rule rules[3];
  for (int j = 0; j < 3; j++)
    rules[j] = octiga_rule_point(j < sample->space->forest->dimension ? point[j] : 0);
  octiga_sample_rules(sample, element, rules);
}

bool octiga_sample_overlap(octiga_sample *sample, const octiga_element *element,
                           const octiga_element *other) {
  const octiga_points *points = overlap_points(sample, element, other, &sample->cache->part);
  if (points)
    move(sample, element, points);
  return points != NULL;
}

const octiga_points *octiga_sample_other_grid(octiga_sample *sample, const octiga_element *other) {
  return overlap_points(sample, other, &sample->element, &sample->cache->other_part);
}

/* The face of a local cell's element that holds a face of `part`, which is smaller than the cell.
 */
static octiga_element find_holder(const octiga_space *space, octiga_local cell,
                                  const octiga_cell *part, int face) {
  const int child = octiga_child_at(part->x, space->forest->leaves[cell].level);
  octiga_element element =
      octiga_element_at(space, cell, (double[3]){child & 1, child >> 1 & 1, child >> 2});
  element.face = face;
  return element;
}

void octiga_sample_face_side(octiga_sample *sample, const octiga_face_side *side) {
  const octiga_local cell = octiga_forest_find_holder(sample->space->forest, &side->cell);
  const octiga_element element = find_holder(sample->space, cell, &side->cell, side->face),
                       part = octiga_whole_cell(&side->cell, side->face);
  octiga_sample_overlap(sample, &element, &part);
}

void octiga_sample_demand(octiga_sample *sample, int derivatives) {
  if (derivatives <= sample->derivatives)
    return;
  sample->derivatives = derivatives;
  octiga_map_evaluate(&sample->cache->map, sample);
}

octiga_iterator octiga_iterate_cell(const octiga_space *space, octiga_local cell, int face) {
  return (octiga_iterator){.space = space,
                           .cell = cell,
                           .end_cell = cell + 1,
                           .face = face,
                           .first_face = face,
                           .last_face = face};
}

octiga_iterator octiga_iterate_piece(const octiga_space *space, octiga_local cell, int face,
                                     const octiga_face_piece *piece) {
  octiga_iterator at = octiga_iterate_cell(space, cell, face);
  at.piece = octiga_face_piece_is_whole(piece) ? NULL : piece;
  return at;
}

octiga_iterator octiga_iterate_cells(const octiga_space *space) {
  octiga_iterator at = octiga_iterate_cell(space, 0, -1);
  at.end_cell = space->forest->num_local;
  return at;
}

octiga_iterator octiga_iterate_boundary(const octiga_space *space, const bool *parts) {
  return (octiga_iterator){.space = space,
                           .filter = OCTIGA_BOUNDARY_FACES,
                           .parts = parts,
                           .end_cell = space->forest->num_local,
                           .last_face = 2 * space->forest->dimension - 1};
}

octiga_iterator octiga_iterate_kinks(const octiga_space *space) {
  octiga_iterator at = octiga_iterate_boundary(space, NULL);
  at.filter = OCTIGA_KINK_FACES;
  return at;
}

/* Whether a leaf is smaller than its neighbour across a face, or of its size and the first of the
 * two. */
static bool is_first_side(const octiga_forest *forest, const octiga_cell *leaf, int face) {
  octiga_cell behind;
  octiga_side gluing;
  octiga_cell_neighbour(forest->geometry, leaf, face, &behind, &gluing);
  const octiga_local holder = octiga_forest_find_holder(forest, &behind);
  if (holder < 0 || forest->leaves[holder].level < leaf->level)
    return holder >= 0;
  const int order = memcmp(leaf, &behind, sizeof behind);
  return order < 0 || (order == 0 && face < gluing.neighbour_side);
}

/* How many elements the current face of the current cell has to offer, or on a kink children. */
static int count_candidates(const octiga_iterator *at) {
  const octiga_forest *forest = at->space->forest;
  if (at->filter == OCTIGA_KINK_FACES)
    return octiga_space_has_kink(at->space, at->cell, at->face) &&
                   is_first_side(forest, &forest->leaves[at->cell], at->face)
               ? 1 << forest->dimension
               : 0;
  if (at->filter == OCTIGA_BOUNDARY_FACES) {
    const int part = find_part(forest, at->cell, at->face);
    if (part < 0 || (at->parts && !at->parts[part]))
      return 0;
  }
  return octiga_extraction_count_elements(octiga_space_extraction(at->space, at->cell));
}

/* Takes what the current element has of the iterator's piece. False if that is nothing. */
__attribute__((noinline)) static bool take_piece(const octiga_iterator *at, const int pieces[3],
                                                 octiga_sample *sample) {
  octiga_face_piece piece = *at->piece;
  for (int j = 0; j < at->space->forest->dimension; j++) {
    if (j == at->face / 2 || pieces[j] == 1)
      continue;
    const bool is_line = piece.size[j] == 0;
    const double lower = 2 * piece.lower[j] - at->element.piece[j],
                 upper = OCTIGA_MIN(lower + 2 * piece.size[j], 1);
    piece.lower[j] = OCTIGA_MAX(lower, 0);
    piece.size[j] = upper - piece.lower[j];
    piece.weight *= is_line ? 2 : 1;
    if (is_line ? lower < 0 || lower >= 1 : piece.size[j] <= 0)
      return false;
  }
  if (sample)
    octiga_sample_piece(sample, &at->element, &piece);
  return true;
}

/* False if the element does not reach the face. */
static bool take_element(octiga_iterator *at, int number, octiga_sample *sample) {
  const int *pieces = octiga_space_extraction(at->space, at->cell)->pieces;
  at->element.cell = at->cell;
  at->element.face = at->face;
  place_element(&at->element, &at->space->forest->leaves[at->cell], pieces, number);
  if (at->face >= 0 && !is_on_face(&at->element, pieces, at->face))
    return false;
  if (at->piece)
    return take_piece(at, pieces, sample);
  if (sample)
    octiga_sample_element(sample, &at->element);
  return true;
}

/* The same for a child. Inlined, its large frame would slow down the loops over cells. */
__attribute__((noinline)) static bool take_child(octiga_iterator *at, int child,
                                                 octiga_sample *sample) {
  const octiga_forest *forest = at->space->forest;
  if ((child >> at->face / 2 & 1) != at->face % 2)
    return false;
  const octiga_cell cell = octiga_cell_child(&forest->leaves[at->cell], child);
  const octiga_element part = octiga_whole_cell(&cell, at->face);
  octiga_side gluing;
  octiga_cell_neighbour(forest->geometry, &cell, at->face, &at->other.cell, &gluing);
  at->other.face = gluing.neighbour_side;
  at->element = find_holder(at->space, at->cell, &cell, at->face);
  if (sample)
    octiga_sample_overlap(sample, &at->element, &part);
  return true;
}

bool octiga_iterator_next(octiga_iterator *at, octiga_sample *sample) {
  for (; at->cell < at->end_cell; at->cell++, at->face = at->first_face)
    for (; at->face <= at->last_face; at->face++, at->next = 0) {
      if (at->next == 0)
        at->end = count_candidates(at);
      while (at->next < at->end)
        if (at->filter == OCTIGA_KINK_FACES ? take_child(at, at->next++, sample)
                                            : take_element(at, at->next++, sample))
          return true;
    }
  return false;
}

/* The gluing permutes and reverses the directions, and every rule is symmetric. */
void octiga_iterator_reorder(const octiga_iterator *at, const octiga_sample *sample,
                             const double *values, double *reordered) {
  const octiga_forest *forest = at->space->forest;
  const octiga_rule *rules = octiga_sample_grid(sample)->rules;
  octiga_cell behind;
  octiga_side gluing;
  octiga_cell_neighbour(forest->geometry, &forest->leaves[at->cell], at->face, &behind, &gluing);
  int counts[3] = {1, 1, 1};
  for (int j = 0; j < 3; j++)
    counts[gluing.axis[j]] = rules[j].count;
  for (int i = 0; i < sample->places.count; i++) {
    int index[3] = {0};
    for (int j = 0, rest = i; j < 3; rest /= rules[j++].count)
      index[gluing.axis[j]] =
          gluing.reversed[j] ? rules[j].count - 1 - rest % rules[j].count : rest % rules[j].count;
    reordered[(index[2] * counts[1] + index[1]) * counts[0] + index[0]] = values[i];
  }
}
