/* Makes the spans of glued patches conform, so that their trees meet face to face, and cuts them
 * further in ways that keep this. */
#include "geometry/spans.h"

#include <math.h>

#include "base/memory.h"
#include "geometry/builder.h"
#include "geometry/patch.h"

/* Knots this close, as a fraction of their axes, are one knot that was rounded differently. */
static const double SAME_KNOT = 1e-5;

/* Axis j of patch p is node 3 p + j of a union-find forest, whose roots stand for the classes. */
typedef struct axis_node {
  int parent, size;
  bool reversed; /* against the parent */

  /* Of a root. A class is symmetric when a chain of interfaces leads an axis back to itself
   * reversed. It then keeps only the breaks of its lower half, the middle included. */
  bool symmetric;
  double tolerance;
  size_t first_break;
  int num_breaks, num_spans;
} axis_node;

/* A distinct inner knot. */
typedef struct inner_knot {
  int class_root, node;
  double knot;
  double fraction; /* along the root, or against it where `mirrored` */
  bool mirrored;
  int smoothness;
  int break_index; /* counted in the class */
} inner_knot;

/* An inner break that all axes of a class have. */
typedef struct shared_break {
  double fraction;
  int smoothness;
} shared_break;

typedef struct axis_classes {
  octiga_geometry *geometry;
  int num_nodes;
  axis_node *nodes;
  OCTIGA_ARRAY(inner_knot) knots;
  OCTIGA_ARRAY(shared_break) breaks;
} axis_classes;

static octiga_axis *node_axis(const axis_classes *all, int index) {
  return &all->geometry->patches[index / 3].axes[index % 3];
}

/* Joining by size keeps the paths logarithmic. */
static int find_root(const axis_node *nodes, int index, bool *reversed) {
  *reversed = false;
  for (; nodes[index].parent != index; index = nodes[index].parent)
    *reversed = *reversed != nodes[index].reversed;
  return index;
}

static void join(axis_node *nodes, int a, int b, bool reversed) {
  bool a_reversed = false, b_reversed = false;
  a = find_root(nodes, a, &a_reversed);
  b = find_root(nodes, b, &b_reversed);
  const bool opposed = reversed != (a_reversed != b_reversed);
  if (a == b) {
    nodes[a].symmetric = nodes[a].symmetric || opposed;
    return;
  }
  const int root = nodes[a].size >= nodes[b].size ? a : b, child = a + b - root;
  nodes[child].parent = root;
  nodes[child].reversed = opposed;
  nodes[root].size += nodes[child].size;
  nodes[root].symmetric = nodes[root].symmetric || nodes[child].symmetric;
}

static void join_classes(axis_classes *all) {
  const octiga_geometry *geometry = all->geometry;
  for (int m = 0; m < all->num_nodes; m++)
    all->nodes[m] = (axis_node){.parent = m, .size = 1, .tolerance = SAME_KNOT, .num_spans = 1};
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    for (int s = 0; s < 2 * geometry->dimension; s++) {
      const octiga_side *side = &geometry->patches[p].sides[s];
      for (int j = 0; j < geometry->dimension; j++)
        if (side->neighbour >= 0 && j != s / 2)
          join(all->nodes, 3 * p + j, 3 * side->neighbour + side->axis[j], side->reversed[j]);
    }
}

static octiga_status list_knots(axis_classes *all, int index) {
  const octiga_axis *axis = node_axis(all, index);
  bool reversed = false;
  const int root = find_root(all->nodes, index, &reversed);
  axis_node *class_root = &all->nodes[root];
  double previous = 0;
  int multiplicity = 0;
  for (int i = axis->degree + 1; i <= axis->num_points; i++) {
    multiplicity++;
    if (i < axis->num_points && axis->knots[i] == axis->knots[i + 1])
      continue;
    const double fraction = octiga_axis_fraction(axis, axis->knots[i]);
    /* Two knots of one axis must never merge. */
    class_root->tolerance = fmin(class_root->tolerance, (fraction - previous) / 4);
    if (i == axis->num_points)
      break;
    const bool backwards = class_root->symmetric ? fraction > 0.5 : reversed;
    const inner_knot found = {.class_root = root,
                              .node = index,
                              .knot = axis->knots[i],
                              .fraction = backwards ? 1 - fraction : fraction,
                              .mirrored = backwards,
                              .smoothness = axis->degree - multiplicity};
    OCTIGA_TRY(OCTIGA_APPEND(all->knots, found));
    previous = fraction;
    multiplicity = 0;
  }
  return OCTIGA_OK;
}

static int compare_knots(const void *left, const void *right) {
  const inner_knot *a = left, *b = right;
  return a->class_root != b->class_root ? OCTIGA_COMPARE(a->class_root, b->class_root)
                                        : OCTIGA_COMPARE(a->fraction, b->fraction);
}

static octiga_status merge_knots(axis_classes *all) {
  if (all->knots.count > 0)
    qsort(all->knots.data, all->knots.count, sizeof *all->knots.data, compare_knots);
  OCTIGA_TRY(OCTIGA_RESERVE(all->breaks, all->knots.count));
  shared_break current = {0};
  for (size_t m = 0; m < all->knots.count; m++) {
    inner_knot *next = &all->knots.data[m];
    axis_node *class_root = &all->nodes[next->class_root];
    if (class_root->num_breaks == 0)
      class_root->first_break = all->breaks.count;
    if (class_root->num_breaks == 0 || next->fraction > current.fraction + class_root->tolerance) {
      const bool middle = class_root->symmetric && next->fraction >= 0.5 - class_root->tolerance;
      current = (shared_break){middle ? 0.5 : next->fraction, next->smoothness};
      all->breaks.count++;
      class_root->num_breaks++;
      class_root->num_spans += class_root->symmetric && !middle ? 2 : 1;
    }
    current.smoothness = OCTIGA_MIN(current.smoothness, next->smoothness);
    all->breaks.data[all->breaks.count - 1] = current;
    next->break_index = class_root->num_breaks - 1;
  }
  return OCTIGA_OK;
}

static octiga_status allocate_spans(octiga_axis *axis) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(axis->breaks, axis->num_spans + 1));
  OCTIGA_TRY(OCTIGA_ALLOCATE(axis->smoothness, axis->num_spans + 1));
  OCTIGA_TRY(OCTIGA_ALLOCATE(axis->knot_span, axis->num_spans));
  axis->breaks[0] = octiga_axis_lower(axis);
  axis->breaks[axis->num_spans] = octiga_axis_upper(axis);
  return OCTIGA_OK;
}

static void place_break(octiga_axis *axis, int index, shared_break placed, bool mirrored) {
  const int b = mirrored ? axis->num_spans - 1 - index : index + 1;
  axis->breaks[b] = octiga_axis_at_fraction(axis, mirrored ? 1 - placed.fraction : placed.fraction);
  axis->smoothness[b] = placed.smoothness;
}

static octiga_status place_breaks(const axis_classes *all, int index) {
  octiga_axis *axis = node_axis(all, index);
  bool reversed = false;
  const axis_node *class_root = &all->nodes[find_root(all->nodes, index, &reversed)];
  OCTIGA_TRY(allocate_spans(axis));
  for (int c = 0; c < class_root->num_breaks; c++) {
    const shared_break placed = all->breaks.data[class_root->first_break + (size_t)c];
    place_break(axis, c, placed, reversed);
    if (class_root->symmetric)
      place_break(axis, c, placed, !reversed);
  }
  return OCTIGA_OK;
}

static octiga_status find_knot_spans(const octiga_geometry *geometry, octiga_local patch,
                                     octiga_axis *axis) {
  int i = axis->degree;
  for (octiga_local s = 0; s < axis->num_spans; s++) {
    if (axis->breaks[s] >= axis->breaks[s + 1])
      return OCTIGA_REFUSE("%s: patch %d: the spans near the parameter %.17g are too short for "
                           "double precision",
                           geometry->name, patch + 1, axis->breaks[s]);
    while (i + 1 < axis->num_points && axis->knots[i + 1] <= axis->breaks[s])
      i++;
    axis->knot_span[s] = i;
  }
  return OCTIGA_OK;
}

static octiga_status conform(axis_classes *all) {
  join_classes(all);
  for (int m = 0; m < all->num_nodes; m++)
    OCTIGA_TRY(list_knots(all, m));
  OCTIGA_TRY(merge_knots(all));
  for (int m = 0; m < all->num_nodes; m++) {
    bool reversed = false;
    node_axis(all, m)->num_spans = all->nodes[find_root(all->nodes, m, &reversed)].num_spans;
  }
  const double trees = octiga_geometry_count_trees(all->geometry);
  if (trees > OCTIGA_MAX_TREES)
    return OCTIGA_REFUSE("%s: the knots of all patches together make %.4g trees, and the limit "
                         "is %d",
                         all->geometry->name, trees, OCTIGA_MAX_TREES);
  for (int m = 0; m < all->num_nodes; m++)
    OCTIGA_TRY(place_breaks(all, m));
  /* An axis keeps its own knots to the last bit, so that no span straddles one. */
  for (size_t m = 0; m < all->knots.count; m++) {
    const inner_knot *own = &all->knots.data[m];
    octiga_axis *axis = node_axis(all, own->node);
    axis->breaks[own->mirrored ? axis->num_spans - 1 - own->break_index : own->break_index + 1] =
        own->knot;
  }
  for (int m = 0; m < all->num_nodes; m++)
    OCTIGA_TRY(find_knot_spans(all->geometry, m / 3, node_axis(all, m)));
  return OCTIGA_OK;
}

octiga_status octiga_geometry_conform_spans(octiga_geometry *geometry) {
  axis_classes all = {.geometry = geometry, .num_nodes = 3 * geometry->num_patches};
  OCTIGA_TRY(OCTIGA_ALLOCATE(all.nodes, all.num_nodes));
  const octiga_status status = conform(&all);
  free(all.nodes);
  free(all.knots.data);
  free(all.breaks.data);
  return status;
}

double octiga_geometry_count_trees(const octiga_geometry *geometry) {
  double count = 0;
  for (octiga_local p = 0; p < geometry->num_patches; p++) {
    const octiga_axis *axes = geometry->patches[p].axes;
    count += (double)axes[0].num_spans * axes[1].num_spans * axes[2].num_spans;
  }
  return count;
}

octiga_status octiga_span_groups_init(octiga_span_groups *groups, const octiga_geometry *geometry) {
  /* Joining the classes only reads the geometry. */
  axis_classes all = {.geometry = (octiga_geometry *)geometry,
                      .num_nodes = 3 * geometry->num_patches};
  *groups = (octiga_span_groups){0};
  OCTIGA_TRY(OCTIGA_ALLOCATE(groups->axes, all.num_nodes));
  OCTIGA_TRY(OCTIGA_ALLOCATE(all.nodes, all.num_nodes));
  join_classes(&all);
  for (int m = 0; m < all.num_nodes; m++) {
    if (all.nodes[m].parent != m || m % 3 >= geometry->dimension)
      continue;
    const octiga_local spans = node_axis(&all, m)->num_spans;
    groups->axes[m] = (octiga_axis_groups){groups->count, spans, false, all.nodes[m].symmetric};
    groups->count += (size_t)(all.nodes[m].symmetric ? (spans + 1) / 2 : spans);
  }
  for (int m = 0; m < all.num_nodes; m++) {
    bool reversed = false;
    groups->axes[m] = groups->axes[find_root(all.nodes, m, &reversed)];
    groups->axes[m].reversed = reversed;
  }
  free(all.nodes);
  return OCTIGA_OK;
}

/* The spans of a geometry get pieces[g] pieces in group g, or pieces[0] all if there are no groups.
 */
typedef struct span_cuts {
  const octiga_span_groups *groups;
  const int *pieces;
} span_cuts;

static int count_pieces(span_cuts cuts, octiga_local patch, int j, octiga_local span) {
  return cuts.pieces[cuts.groups ? octiga_span_group(cuts.groups, patch, j, span) : 0];
}

static octiga_status cut_axis(const octiga_axis *coarse, span_cuts cuts, octiga_local patch, int j,
                              octiga_axis *fine) {
  for (octiga_local s = 0; s < coarse->num_spans; s++)
    fine->num_spans += count_pieces(cuts, patch, j, s);
  OCTIGA_TRY(allocate_spans(fine));
  for (octiga_local s = 0, b = 0; s < coarse->num_spans; s++) {
    const int pieces = count_pieces(cuts, patch, j, s);
    const double length = coarse->breaks[s + 1] - coarse->breaks[s];
    for (int k = 0; k < pieces; k++, b++) {
      fine->breaks[b] = coarse->breaks[s] + length * k / pieces;
      fine->smoothness[b] = k == 0 ? coarse->smoothness[s] : OCTIGA_SMOOTH;
    }
  }
  return OCTIGA_OK;
}

static octiga_status cut_axes(octiga_geometry *geometry, span_cuts cuts) {
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    for (int j = 0; j < geometry->dimension; j++) {
      octiga_axis *axis = &geometry->patches[p].axes[j];
      const octiga_axis coarse = *axis;
      *axis = (octiga_axis){.degree = coarse.degree,
                            .num_points = coarse.num_points,
                            .knots = coarse.knots,
                            .needed_spans = coarse.needed_spans};
      const octiga_status status = cut_axis(&coarse, cuts, p, j, axis);
      free(coarse.breaks);
      free(coarse.smoothness);
      free(coarse.knot_span);
      OCTIGA_TRY(status);
      OCTIGA_TRY(find_knot_spans(geometry, p, axis));
    }
  return OCTIGA_OK;
}

octiga_status octiga_geometry_cut_spans(octiga_geometry *geometry, const octiga_span_groups *groups,
                                        const int *pieces) {
  return cut_axes(geometry, (span_cuts){groups, pieces});
}

octiga_status octiga_geometry_subdivide(octiga_geometry *geometry, int pieces) {
  if (pieces < 1)
    return OCTIGA_REFUSE("%s: the number of subdivisions is %d, but must be at least 1",
                         geometry->name, pieces);
  const double trees = octiga_geometry_count_trees(geometry) * pow(pieces, geometry->dimension);
  if (trees > OCTIGA_MAX_TREES)
    return OCTIGA_REFUSE("%s: %d subdivisions make %.4g trees, and the limit is %d", geometry->name,
                         pieces, trees, OCTIGA_MAX_TREES);
  return cut_axes(geometry, (span_cuts){NULL, &pieces});
}

void octiga_geometry_undo_cuts(octiga_geometry *geometry) {
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    for (int j = 0; j < geometry->dimension; j++) {
      octiga_axis *axis = &geometry->patches[p].axes[j];
      octiga_local kept = 0;
      for (octiga_local b = 1; b <= axis->num_spans; b++) {
        if (axis->smoothness[b] == OCTIGA_SMOOTH)
          continue;
        axis->knot_span[kept++] = axis->knot_span[b - 1];
        axis->breaks[kept] = axis->breaks[b];
        axis->smoothness[kept] = axis->smoothness[b];
      }
      axis->num_spans = kept;
    }
}
