#include "geometry/sizing.h"

#include <math.h>

#include "base/memory.h"
#include "geometry/spans.h"
#include "geometry/vector.h"

/* The factors by which an edge may miss the size. The second is the least that halving alone can
 * always meet, and is allowed where the first takes more than MANY_TREES. */
static const double CLOSE = 1.3, LOOSE = 1.4142135623730951;
enum { MANY_TREES = 2048 };

/* To get below MANY_TREES, thin spans may be halved until there are this many times the cells. */
static const double MOST_GROWTH = 1.5;

/* A size that makes more cells, or is more diagonals of the domain, is taken for a mistake. */
static const double MOST_CELLS = 1e15, MOST_DIAGONALS = 100;

/* So that round-off does not decide whether an edge is within a factor. */
static const double SLACK = 1 + 1e-9;

/* A group of spans, as in spans.h. The counts are doubles since a bad size makes them huge. */
typedef struct span_group {
  double shortest, longest; /* of the curves that run across its spans */
  double length;            /* that stands for them all */
  double least_pieces, pieces;
} span_group;

typedef struct span_sizes {
  const octiga_geometry *geometry;
  octiga_span_groups numbering;
  span_group *groups;
} span_sizes;

static span_group *find_group(const span_sizes *self, octiga_local patch, int j,
                              octiga_local span) {
  return &self->groups[octiga_span_group(&self->numbering, patch, j, span)];
}

/* How many curves are measured side by side along an axis, both its ends included. */
static int count_curves(const octiga_patch *patch, const octiga_axis *axis) {
  if (patch->affine || axis->degree == 0)
    return 1;
  return patch->bezier_pieces || axis->num_spans > 3 ? 9 : 2 * axis->num_spans + 1;
}

/* The parameter of curve k of `count`. Each span gets the same share of them. */
static double place_curve(const octiga_axis *axis, int k, int count) {
  const double place = count > 1 ? (double)axis->num_spans * k / (count - 1) : 0;
  const octiga_local s = OCTIGA_MIN((octiga_local)place, axis->num_spans - 1);
  return axis->breaks[s] + (place - s) * (axis->breaks[s + 1] - axis->breaks[s]);
}

/* Measures, span by span, a polygon on the curve along direction j through `parameters`. */
static void measure_curve(const span_sizes *self, octiga_local p, int j, double parameters[3]) {
  const octiga_patch *patch = &self->geometry->patches[p];
  const octiga_axis *axis = &patch->axes[j];
  const int chords = patch->bezier_pieces ? 64 : axis->degree == 1 ? 1 : 8;
  double ends[2][3];
  int last = 0;
  parameters[j] = axis->breaks[0];
  octiga_patch_evaluate(patch, parameters, ends[last], NULL);
  for (octiga_local s = 0; s < axis->num_spans; s++) {
    double length = 0;
    for (int k = 1; k <= chords; k++) {
      parameters[j] = axis->breaks[s] + (axis->breaks[s + 1] - axis->breaks[s]) * k / chords;
      last = 1 - last;
      octiga_patch_evaluate(patch, parameters, ends[last], NULL);
      length += octiga_vector_distance(ends[0], ends[1]);
    }
    span_group *group = find_group(self, p, j, s);
    group->shortest = fmin(group->shortest, length);
    group->longest = fmax(group->longest, length);
    group->least_pieces =
        fmax(group->least_pieces, ceil((double)axis->needed_spans / axis->num_spans));
  }
}

static void measure_axis(const span_sizes *self, octiga_local p, int j) {
  const octiga_patch *patch = &self->geometry->patches[p];
  const int a = (j + 1) % 3, b = (j + 2) % 3;
  const int along_a = count_curves(patch, &patch->axes[a]),
            along_b = count_curves(patch, &patch->axes[b]);
  for (int k = 0; k < along_a * along_b; k++) {
    double parameters[3];
    parameters[a] = place_curve(&patch->axes[a], k % along_a, along_a);
    parameters[b] = place_curve(&patch->axes[b], k / along_a, along_b);
    measure_curve(self, p, j, parameters);
  }
}

/* `self` is to be released even if this fails. */
static octiga_status measure_spans(span_sizes *self, const octiga_geometry *geometry) {
  *self = (span_sizes){.geometry = geometry};
  OCTIGA_TRY(octiga_span_groups_init(&self->numbering, geometry));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->groups, self->numbering.count));
  for (size_t g = 0; g < self->numbering.count; g++)
    self->groups[g] = (span_group){.shortest = INFINITY, .least_pieces = 1, .pieces = 1};
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    for (int j = 0; j < geometry->dimension; j++)
      measure_axis(self, p, j);
  /* The mean of the extremes alone would leave edges of twice the size opposite a pole. A span that
   * the map collapses still gets a length to divide by. */
  const double least = 1e-14 * octiga_vector_distance(geometry->lower, geometry->upper);
  for (span_group *group = self->groups; group < self->groups + self->numbering.count; group++)
    group->length =
        fmax(fmax((group->shortest + group->longest) / 2, group->longest * 2 / 3), least);
  return OCTIGA_OK;
}

static void release(span_sizes *self) {
  free(self->numbering.axes);
  free(self->groups);
}

static double count_trees(const span_sizes *self) {
  double trees = 0;
  for (octiga_local p = 0; p < self->geometry->num_patches; p++) {
    double product = 1;
    for (int j = 0; j < self->geometry->dimension; j++) {
      double pieces = 0;
      for (octiga_local s = 0; s < self->geometry->patches[p].axes[j].num_spans; s++)
        pieces += find_group(self, p, j, s)->pieces;
      product *= pieces;
    }
    trees += product;
  }
  return trees;
}

/* The factor, 1 or more, by which so many pieces of a group differ from `edge` in length. */
static double find_miss(const span_group *group, double pieces, double edge) {
  const double ratio = group->length / (pieces * edge);
  return fmax(ratio, 1 / ratio);
}

static double find_nearest_pieces(const span_group *group, double edge) {
  const double fewer = fmax(floor(group->length / edge), group->least_pieces);
  return find_miss(group, fewer, edge) <= SLACK * find_miss(group, fewer + 1, edge) ? fewer
                                                                                    : fewer + 1;
}

static double find_least_miss(const span_group *group, double edge) {
  return find_miss(group, find_nearest_pieces(group, edge), edge);
}

static const span_group *find_thinnest(const span_sizes *self) {
  const span_group *thinnest = self->groups;
  for (const span_group *group = self->groups; group < self->groups + self->numbering.count;
       group++)
    if (SLACK * group->length / group->least_pieces < thinnest->length / thinnest->least_pieces)
      thinnest = group;
  return thinnest;
}

/* The highest level at which each span can have cells within `factor` of the size, or else as near
 * to it as at level 0. */
static int find_level(const span_sizes *self, double size, double factor) {
  const span_group *thinnest = find_thinnest(self), *end = self->groups + self->numbering.count;
  for (int level = (int)ceil(log2(thinnest->length / size)); level > 0; level--) {
    const span_group *group = self->groups;
    while (group < end && find_least_miss(group, ldexp(size, level)) <=
                              SLACK * fmax(factor, find_least_miss(group, size)))
      group++;
    if (group == end)
      return level;
  }
  return 0;
}

/* Sets the pieces for trees of about `edge`, and returns the number of trees. The thinnest span has
 * the least choice of lengths. So the others follow its pieces, which makes the trees cubes, as
 * long as that keeps them within `factor` of `edge`. */
static double choose_pieces(span_sizes *self, double edge, double factor) {
  const span_group *thinnest = find_thinnest(self);
  const double miss = find_least_miss(thinnest, edge);
  const bool leads = miss <= SLACK * LOOSE;
  const double common = leads ? thinnest->length / find_nearest_pieces(thinnest, edge) : edge;
  for (span_group *group = self->groups; group < self->groups + self->numbering.count; group++) {
    group->pieces = find_nearest_pieces(group, common);
    if (find_miss(group, group->pieces, edge) > SLACK * fmax(factor, leads ? miss : 1))
      group->pieces = find_nearest_pieces(group, edge);
  }
  return count_trees(self);
}

/* Sets the pieces, and returns the level. `cells` is the number that the size asks for. */
static int choose_trees(span_sizes *self, double size, double cells) {
  int level = find_level(self, size, CLOSE);
  if (choose_pieces(self, ldexp(size, level), CLOSE) <= MANY_TREES)
    return level;
  /* A thin span that is a small part of the domain must not make a tree of every cell. */
  level = find_level(self, size, LOOSE);
  while (choose_pieces(self, ldexp(size, level), LOOSE) > MANY_TREES &&
         ldexp(choose_pieces(self, ldexp(size, level + 1), LOOSE),
               self->geometry->dimension * (level + 1)) <= MOST_GROWTH * cells)
    level++;
  (void)choose_pieces(self, ldexp(size, level), LOOSE);
  return level;
}

/* The level at which the longest span has cells nearest to the size. */
static int choose_level_alone(const span_sizes *self, double size) {
  double longest = 0;
  for (size_t g = 0; g < self->numbering.count; g++)
    longest = fmax(longest, self->groups[g].length);
  return (int)fmin(fmax(round(log2(longest / size)), 0), 1000);
}

static octiga_status check_cells(double cells, double size, double diagonal) {
  return cells <= MOST_CELLS
             ? OCTIGA_OK
             : OCTIGA_REFUSE("%g makes more than %g cells in a domain whose diagonal is %.3g; give "
                             "a larger size, in the units of the geometry",
                             size, MOST_CELLS, diagonal);
}

static octiga_status cut(const span_sizes *self, octiga_geometry *geometry) {
  int *pieces = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(pieces, self->numbering.count));
  for (size_t g = 0; g < self->numbering.count; g++)
    pieces[g] = (int)self->groups[g].pieces;
  const octiga_status status = octiga_geometry_cut_spans(geometry, &self->numbering, pieces);
  free(pieces);
  return status;
}

static octiga_status apply_size(span_sizes *self, octiga_geometry *geometry, double size) {
  const double diagonal = octiga_vector_distance(geometry->lower, geometry->upper);
  if (size > MOST_DIAGONALS * diagonal)
    return OCTIGA_REFUSE("%g is far larger than the domain, whose diagonal is %.3g; give the size "
                         "in the units of the geometry",
                         size, diagonal);
  geometry->cell_size = size;
  if (!octiga_geometry_can_be_cut(geometry)) {
    geometry->cell_level = choose_level_alone(self, size);
    return check_cells(ldexp(count_trees(self), geometry->dimension * geometry->cell_level), size,
                       diagonal);
  }
  for (size_t g = 0; g < self->numbering.count; g++)
    self->groups[g].pieces = find_nearest_pieces(&self->groups[g], size);
  const double cells = count_trees(self);
  OCTIGA_TRY(check_cells(cells, size, diagonal));
  geometry->cell_level = choose_trees(self, size, cells);
  if (count_trees(self) > OCTIGA_MAX_TREES)
    return OCTIGA_REFUSE("%g makes %.4g trees, and the limit is %d; give a larger size", size,
                         count_trees(self), OCTIGA_MAX_TREES);
  return cut(self, geometry);
}

octiga_status octiga_geometry_cut_to_size(octiga_geometry *geometry, double size) {
  span_sizes self;
  octiga_geometry_undo_cuts(geometry);
  octiga_status status = measure_spans(&self, geometry);
  if (status == OCTIGA_OK)
    status = apply_size(&self, geometry, size);
  release(&self);
  return status;
}

bool octiga_geometry_lacks_spans(const octiga_geometry *geometry) {
  for (octiga_local k = 0; k < 3 * geometry->num_patches; k++) {
    const octiga_axis *axis = &geometry->patches[k / 3].axes[k % 3];
    if (axis->num_spans < axis->needed_spans)
      return true;
  }
  return false;
}

/* Adds the measures of a patch's trees, and the logarithms of their stretches. */
static void sum_trees(const span_sizes *self, octiga_local p, double *measure, double *logarithms) {
  const octiga_axis *axes = self->geometry->patches[p].axes;
  for (octiga_local t = 0; t < axes[0].num_spans * axes[1].num_spans * axes[2].num_spans; t++) {
    double product = 1, shortest = INFINITY, longest = 0;
    for (int j = 0, rest = t; j < self->geometry->dimension; rest /= axes[j++].num_spans) {
      const double length = find_group(self, p, j, rest % axes[j].num_spans)->length;
      product *= length;
      shortest = fmin(shortest, length);
      longest = fmax(longest, length);
    }
    *measure += product;
    *logarithms += log(longest / shortest);
  }
}

octiga_status octiga_geometry_measure_trees(const octiga_geometry *geometry,
                                            octiga_tree_shapes *shapes) {
  span_sizes self;
  const octiga_status status = measure_spans(&self, geometry);
  double measure = 0, logarithms = 0;
  for (octiga_local p = 0; status == OCTIGA_OK && p < geometry->num_patches; p++)
    sum_trees(&self, p, &measure, &logarithms);
  release(&self);
  const double count = octiga_geometry_count_trees(geometry);
  *shapes = (octiga_tree_shapes){count, pow(measure / count, 1. / geometry->dimension),
                                 exp(logarithms / count)};
  return status;
}

octiga_status octiga_geometry_try_size(const octiga_geometry *geometry, double size,
                                       octiga_sized_mesh *mesh) {
  octiga_geometry *copy = NULL;
  octiga_status status = octiga_geometry_copy(geometry, &copy);
  if (status == OCTIGA_OK)
    status = octiga_geometry_cut_to_size(copy, size);
  if (status == OCTIGA_OK)
    status = octiga_geometry_measure_trees(copy, &mesh->trees);
  if (status == OCTIGA_OK) {
    mesh->level = copy->cell_level;
    mesh->cells = ldexp(mesh->trees.count, copy->dimension * mesh->level);
  }
  octiga_geometry_destroy(copy);
  return status;
}
