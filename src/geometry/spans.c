#include "geometry/spans.h"

#include <math.h>

#include "base/memory.h"
#include "geometry/patch.h"

enum { MAX_TREES = 1 << 27 };

/* Knots this close, as a fraction of their axes, are one knot that was rounded differently. */
static const double SAME_KNOT = 1e-5;

/* Axis j of patch p is member 3 p + j of a union-find forest, whose roots stand for the families.
 */
typedef struct member {
  int parent, size;
  bool reversed; /* against the parent */

  /* Of a root. A family is symmetric when a chain of interfaces leads an axis back to itself
   * reversed. It then keeps only the cuts of its lower half, the middle included. */
  bool symmetric;
  double tolerance;
  size_t first_cut;
  int num_cuts, num_spans;
} member;

/* A distinct inner knot. */
typedef struct mark {
  int family, member;
  double knot;
  double fraction; /* along the root, or against it where `mirrored` */
  bool mirrored;
  int smoothness;
  int cut; /* counted in the family */
} mark;

/* An inner break of a family. */
typedef struct cut {
  double fraction;
  int smoothness;
} cut;

typedef struct families {
  octiga_geometry *geometry;
  int num_members;
  member *members;
  OCTIGA_ARRAY(mark) marks;
  OCTIGA_ARRAY(cut) cuts;
} families;

static octiga_axis *member_axis(const families *all, int index) {
  return &all->geometry->patches[index / 3].axes[index % 3];
}

/* Joining by size keeps the paths logarithmic. */
static int find_root(const member *members, int index, bool *reversed) {
  *reversed = false;
  for (; members[index].parent != index; index = members[index].parent)
    *reversed = *reversed != members[index].reversed;
  return index;
}

static void join(member *members, int a, int b, bool reversed) {
  bool a_reversed = false, b_reversed = false;
  a = find_root(members, a, &a_reversed);
  b = find_root(members, b, &b_reversed);
  const bool opposed = reversed != (a_reversed != b_reversed);
  if (a == b) {
    members[a].symmetric = members[a].symmetric || opposed;
    return;
  }
  const int root = members[a].size >= members[b].size ? a : b, child = a + b - root;
  members[child].parent = root;
  members[child].reversed = opposed;
  members[root].size += members[child].size;
  members[root].symmetric = members[root].symmetric || members[child].symmetric;
}

static void join_families(families *all) {
  const octiga_geometry *geometry = all->geometry;
  for (int m = 0; m < all->num_members; m++)
    all->members[m] = (member){.parent = m, .size = 1, .tolerance = SAME_KNOT, .num_spans = 1};
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    for (int s = 0; s < 2 * geometry->dimension; s++) {
      const octiga_side *side = &geometry->patches[p].sides[s];
      for (int j = 0; j < geometry->dimension; j++)
        if (side->neighbour >= 0 && j != s / 2)
          join(all->members, 3 * p + j, 3 * side->neighbour + side->axis[j], side->reversed[j]);
    }
}

static octiga_status mark_knots(families *all, int index) {
  const octiga_axis *axis = member_axis(all, index);
  bool reversed = false;
  const int root = find_root(all->members, index, &reversed);
  member *family = &all->members[root];
  double previous = 0;
  int multiplicity = 0;
  for (int i = axis->degree + 1; i <= axis->num_points; i++) {
    multiplicity++;
    if (i < axis->num_points && axis->knots[i] == axis->knots[i + 1])
      continue;
    const double fraction = octiga_axis_fraction(axis, axis->knots[i]);
    /* Two knots of one axis must never merge. */
    family->tolerance = fmin(family->tolerance, (fraction - previous) / 4);
    if (i == axis->num_points)
      break;
    const bool backwards = family->symmetric ? fraction > 0.5 : reversed;
    const mark found = {.family = root,
                        .member = index,
                        .knot = axis->knots[i],
                        .fraction = backwards ? 1 - fraction : fraction,
                        .mirrored = backwards,
                        .smoothness = axis->degree - multiplicity};
    OCTIGA_TRY(OCTIGA_APPEND(all->marks, found));
    previous = fraction;
    multiplicity = 0;
  }
  return OCTIGA_OK;
}

static int compare_marks(const void *left, const void *right) {
  const mark *a = left, *b = right;
  return a->family != b->family ? OCTIGA_COMPARE(a->family, b->family)
                                : OCTIGA_COMPARE(a->fraction, b->fraction);
}

static octiga_status merge_marks(families *all) {
  if (all->marks.count > 0)
    qsort(all->marks.data, all->marks.count, sizeof *all->marks.data, compare_marks);
  OCTIGA_TRY(OCTIGA_RESERVE(all->cuts, all->marks.count));
  cut current = {0};
  for (size_t m = 0; m < all->marks.count; m++) {
    mark *next = &all->marks.data[m];
    member *family = &all->members[next->family];
    if (family->num_cuts == 0)
      family->first_cut = all->cuts.count;
    if (family->num_cuts == 0 || next->fraction > current.fraction + family->tolerance) {
      const bool middle = family->symmetric && next->fraction >= 0.5 - family->tolerance;
      current = (cut){middle ? 0.5 : next->fraction, next->smoothness};
      all->cuts.count++;
      family->num_cuts++;
      family->num_spans += family->symmetric && !middle ? 2 : 1;
    }
    current.smoothness = OCTIGA_MIN(current.smoothness, next->smoothness);
    all->cuts.data[all->cuts.count - 1] = current;
    next->cut = family->num_cuts - 1;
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

static void place_cut(octiga_axis *axis, int index, cut placed, bool mirrored) {
  const int b = mirrored ? axis->num_spans - 1 - index : index + 1;
  axis->breaks[b] = octiga_axis_at_fraction(axis, mirrored ? 1 - placed.fraction : placed.fraction);
  axis->smoothness[b] = placed.smoothness;
}

static octiga_status place_cuts(const families *all, int index) {
  octiga_axis *axis = member_axis(all, index);
  bool reversed = false;
  const member *family = &all->members[find_root(all->members, index, &reversed)];
  OCTIGA_TRY(allocate_spans(axis));
  for (int c = 0; c < family->num_cuts; c++) {
    const cut placed = all->cuts.data[family->first_cut + (size_t)c];
    place_cut(axis, c, placed, reversed);
    if (family->symmetric)
      place_cut(axis, c, placed, !reversed);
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

static octiga_status conform(families *all) {
  join_families(all);
  for (int m = 0; m < all->num_members; m++)
    OCTIGA_TRY(mark_knots(all, m));
  OCTIGA_TRY(merge_marks(all));
  for (int m = 0; m < all->num_members; m++) {
    bool reversed = false;
    member_axis(all, m)->num_spans = all->members[find_root(all->members, m, &reversed)].num_spans;
  }
  const double trees = octiga_geometry_count_trees(all->geometry);
  if (trees > MAX_TREES)
    return OCTIGA_REFUSE("%s: the knots of all patches together make %.4g trees, and the limit "
                         "is %d",
                         all->geometry->name, trees, MAX_TREES);
  for (int m = 0; m < all->num_members; m++)
    OCTIGA_TRY(place_cuts(all, m));
  /* An axis keeps its own knots to the last bit, so that no span straddles one. */
  for (size_t m = 0; m < all->marks.count; m++) {
    const mark *own = &all->marks.data[m];
    octiga_axis *axis = member_axis(all, own->member);
    axis->breaks[own->mirrored ? axis->num_spans - 1 - own->cut : own->cut + 1] = own->knot;
  }
  for (int m = 0; m < all->num_members; m++)
    OCTIGA_TRY(find_knot_spans(all->geometry, m / 3, member_axis(all, m)));
  return OCTIGA_OK;
}

octiga_status octiga_geometry_conform_spans(octiga_geometry *geometry) {
  families all = {.geometry = geometry, .num_members = 3 * geometry->num_patches};
  OCTIGA_TRY(OCTIGA_ALLOCATE(all.members, all.num_members));
  const octiga_status status = conform(&all);
  free(all.members);
  free(all.marks.data);
  free(all.cuts.data);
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

static octiga_status subdivide_axis(const octiga_axis *coarse, int pieces, octiga_axis *fine) {
  fine->num_spans = coarse->num_spans * pieces;
  OCTIGA_TRY(allocate_spans(fine));
  for (octiga_local b = 0; b < fine->num_spans; b++) {
    const octiga_local s = b / pieces;
    const double length = coarse->breaks[s + 1] - coarse->breaks[s];
    fine->breaks[b] = coarse->breaks[s] + length * (b % pieces) / pieces;
    fine->smoothness[b] = b % pieces == 0 ? coarse->smoothness[s] : OCTIGA_SMOOTH;
  }
  return OCTIGA_OK;
}

octiga_status octiga_geometry_subdivide(octiga_geometry *geometry, int pieces) {
  if (pieces < 1)
    return OCTIGA_REFUSE("%s: the number of subdivisions is %d, but must be at least 1",
                         geometry->name, pieces);
  const double trees = octiga_geometry_count_trees(geometry) * pow(pieces, geometry->dimension);
  if (trees > MAX_TREES)
    return OCTIGA_REFUSE("%s: %d subdivisions make %.4g trees, and the limit is %d", geometry->name,
                         pieces, trees, MAX_TREES);
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    for (int j = 0; j < geometry->dimension; j++) {
      octiga_axis *axis = &geometry->patches[p].axes[j];
      const octiga_axis coarse = *axis;
      *axis = (octiga_axis){
          .degree = coarse.degree, .num_points = coarse.num_points, .knots = coarse.knots};
      const octiga_status status = subdivide_axis(&coarse, pieces, axis);
      free(coarse.breaks);
      free(coarse.smoothness);
      free(coarse.knot_span);
      OCTIGA_TRY(status);
      OCTIGA_TRY(find_knot_spans(geometry, p, axis));
    }
  return OCTIGA_OK;
}
