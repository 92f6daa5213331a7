#include "tmesh/refine.h"

const char *const octiga_tmesh_algorithm_names[] = {
    [OCTIGA_AS_PLUS_PLUS] = "as++", [OCTIGA_AS] = "as", [OCTIGA_CLASSIC] = "classic", NULL};

static octiga_status check_degrees(const octiga_tmesh *mesh, octiga_tmesh_algorithm algorithm) {
  if (algorithm == OCTIGA_AS || (mesh->degrees[0] == 3 && mesh->degrees[1] == 3))
    return OCTIGA_OK;
  return OCTIGA_REFUSE("'%s' is for bicubic T-meshes, and this one has the degrees %d and %d",
                       octiga_tmesh_algorithm_names[algorithm], mesh->degrees[0], mesh->degrees[1]);
}

static octiga_status check_skeletons(const octiga_tmesh *mesh) {
  octiga_tanchors anchors = {0};
  octiga_status status = octiga_tmesh_anchors(mesh, &anchors);
  for (size_t i = 0; status == OCTIGA_OK && i < anchors.count; i++) {
    octiga_junction pair[2];
    if (octiga_skeleton_faults(mesh, &anchors.data[i], pair) == 0)
      continue;
    const int u = anchors.data[i].ends[0][0] + 1, v = anchors.data[i].ends[1][0] + 1;
    status = pair[0].direction == pair[1].direction
                 ? OCTIGA_REFUSE("the T-mesh is not AS++: the function at (%d, %d) has a knot line "
                                 "beyond the face extension of %s",
                                 u, v, octiga_junction_label(mesh, pair[0]).text)
                 : OCTIGA_REFUSE("the T-mesh is not AS++: the face extensions of %s and %s cross "
                                 "on the skeleton of the function at (%d, %d)",
                                 octiga_junction_label(mesh, pair[0]).text,
                                 octiga_junction_label(mesh, pair[1]).text, u, v);
  }
  free(anchors.data);
  return status;
}

octiga_status octiga_tmesh_check(const octiga_tmesh *mesh, octiga_tmesh_algorithm algorithm) {
  OCTIGA_TRY(check_degrees(mesh, algorithm));
  if (algorithm != OCTIGA_AS)
    return check_skeletons(mesh);
  const octiga_extension_graph graph = {.mesh = (octiga_tmesh *)mesh, .rule = OCTIGA_ALL_APART};
  octiga_junction other;
  for (octiga_junction at = {.at = -1, .side = 1}; octiga_tmesh_next_junction(mesh, &at);)
    if (octiga_extension_graph_degree(&graph, at, &other) > 0)
      return other.direction == at.direction
                 ? OCTIGA_REFUSE(
                       "the T-mesh is not AS: %s faces another across one face, without an edge",
                       octiga_junction_label(mesh, at).text)
                 : OCTIGA_REFUSE("the T-mesh is not AS: the extensions of %s and %s meet",
                                 octiga_junction_label(mesh, at).text,
                                 octiga_junction_label(mesh, other).text);
  return OCTIGA_OK;
}

/* Lemma 4.1 of Zhang and Li (2018): the old splines stay in the space if the new extended mesh
 * contains the old one. */
static void keep_extensions(const octiga_tmesh *mesh) {
  for (octiga_junction at = {.at = -1, .side = 1}; octiga_tmesh_next_junction(mesh, &at);) {
    octiga_tsegment *segment = octiga_junction_segment(mesh, at);
    segment->required[at.side] = segment->face[at.side];
  }
}

static octiga_status make_suitable(octiga_tmesh *mesh, octiga_crossing_rule rule) {
  octiga_extension_graph graph = {.mesh = mesh, .rule = rule};
  octiga_status status = OCTIGA_OK;
  for (bool has_moved = true; status == OCTIGA_OK && has_moved;) {
    has_moved = false;
    status = octiga_extension_graph_clear(&graph);
    if (status == OCTIGA_OK && rule == OCTIGA_FACES_APART)
      status = octiga_skeletons_mend(&graph, &has_moved);
  }
  free(graph.heap.data);
  return status;
}

static octiga_crossing_rule rule_of(octiga_tmesh_algorithm algorithm) {
  return algorithm == OCTIGA_AS ? OCTIGA_ALL_APART : OCTIGA_FACES_APART;
}

octiga_status octiga_tmesh_refine(octiga_tmesh *mesh, octiga_tmesh_algorithm algorithm,
                                  octiga_insertions *insertions) {
  if (algorithm == OCTIGA_CLASSIC)
    return octiga_refine_classically(mesh, insertions);
  keep_extensions(mesh);
  OCTIGA_TRY(octiga_tmesh_insert(mesh, insertions));
  OCTIGA_TRY(octiga_tmesh_cross_repeated_knots(mesh, &(bool){false}));
  for (bool has_changed = true; has_changed;) {
    has_changed = false;
    OCTIGA_TRY(make_suitable(mesh, rule_of(algorithm)));
    OCTIGA_TRY(octiga_tmesh_cross_repeated_knots(mesh, &has_changed));
  }
  return OCTIGA_OK;
}

octiga_status octiga_tmesh_repair(octiga_tmesh *mesh, octiga_tmesh_algorithm algorithm) {
  OCTIGA_TRY(check_degrees(mesh, algorithm));
  keep_extensions(mesh);
  OCTIGA_TRY(octiga_skeletons_require(mesh));
  return make_suitable(mesh, rule_of(algorithm));
}

static bool is_dyadic(const int64_t ends[2]) {
  const int64_t size = ends[1] - ends[0];
  return size <= (int64_t)1 << OCTIGA_COARSE_SPAN_BITS && (size & (size - 1)) == 0 &&
         ends[0] % size == 0;
}

static octiga_status find_dyadic_elements(octiga_tmesh *mesh, octiga_insertions *insertions,
                                          octiga_rectangles *elements) {
  OCTIGA_TRY(octiga_tmesh_repair(mesh, OCTIGA_AS));
  keep_extensions(mesh);
  for (int d = 0; d < 2; d++)
    for (int i = 0; i <= octiga_tmesh_last(mesh, d); i++)
      if (mesh->lines[d].data[i].coordinate % ((int64_t)1 << OCTIGA_COARSE_SPAN_BITS) == 0)
        OCTIGA_TRY(octiga_tmesh_add_segment(mesh, d, i, 0, octiga_tmesh_last(mesh, 1 - d)));
  do {
    OCTIGA_TRY(octiga_tmesh_insert(mesh, insertions));
    OCTIGA_TRY(make_suitable(mesh, OCTIGA_FIRMLY_APART));
    keep_extensions(mesh);
    elements->items.count = insertions->count = 0;
    OCTIGA_TRY(octiga_tmesh_elements(mesh, elements));
    for (size_t k = 0; k < 2 * elements->items.count; k++)
      if (!is_dyadic(elements->items.data[k / 2].ends[k % 2]))
        OCTIGA_TRY(
            OCTIGA_APPEND(*insertions, octiga_rectangle_cut(&elements->items.data[k / 2], k % 2)));
  } while (insertions->count > 0);
  return OCTIGA_OK;
}

octiga_status octiga_tmesh_dyadic_elements(const octiga_tmesh *mesh, octiga_rectangles *elements) {
  octiga_tmesh copy;
  octiga_insertions insertions = {0};
  octiga_status status = octiga_tmesh_copy(mesh, false, &copy);
  if (status == OCTIGA_OK)
    status = find_dyadic_elements(&copy, &insertions, elements);
  octiga_tmesh_release(&copy);
  free(insertions.data);
  return status;
}
