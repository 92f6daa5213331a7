/* Finds the extraordinary edges and corners, as smoothing.h defines them. */
#include "forest/index.h"
#include "geometry/patch.h"
#include "geometry/vector.h"
#include "space/hierarchical/smoothing.h"

static const double largest_kink = 0.02; /* in radians, a little over a degree */

/* The side of a view's patch that the point lies in, across direction j of the first view. */
static int side_at(const octiga_view *view, int j) {
  return 2 * view->axis[j] + (view->x[view->axis[j]] > 0);
}

/* The unit vector that leads from a point of an edge into the boundary, at right angles to the
 * edge. */
static void find_heading(const octiga_geometry *geometry, const octiga_view *view, int across,
                         int along, double heading[3]) {
  const octiga_patch *patch = &geometry->patches[view->patch];
  double parameters[3] = {0}, point[3], tangents[3][3] = {{0}};
  for (int j = 0; j < 3 && j < geometry->dimension; j++)
    parameters[j] = octiga_axis_parameter(&patch->axes[j], view->x[j]);
  octiga_patch_evaluate(patch, parameters, point, tangents);
  const double *edge = tangents[view->axis[along]], *into = tangents[view->axis[across]],
               square = octiga_vector_dot(edge, edge);
  const double share =
      geometry->dimension == 3 && square > 0 ? octiga_vector_dot(into, edge) / square : 0;
  for (int c = 0; c < 3; c++)
    heading[c] = (side_at(view, across) % 2 ? -1 : 1) * (into[c] - share * edge[c]);
  const double length = octiga_vector_length(heading);
  for (int c = 0; c < 3; c++)
    heading[c] /= length;
}

/* Whether an edge is regular at a point with these views. Directions a and b of the first view run
 * across the edge. */
static bool is_regular(const octiga_geometry *geometry, const octiga_views *views, int a, int b) {
  double sum[3] = {0};
  int ends = 0;
  for (size_t k = 0; k < 2 * views->count; k++) {
    const octiga_view *view = &views->data[k / 2];
    if (geometry->patches[view->patch].sides[side_at(view, k % 2 ? a : b)].neighbour >= 0)
      continue;
    double heading[3];
    find_heading(geometry, view, k % 2 ? b : a, 3 - a - b, heading);
    for (int c = 0; c < 3; c++)
      sum[c] += heading[c];
    ends++;
  }
  return ends == 0 ? views->count == 4
                   : views->count == 1 ||
                         (views->count == 2 && octiga_vector_length(sum) <= largest_kink);
}

static octiga_status mark_edge(octiga_geometry *geometry, octiga_local p, int s, int t,
                               octiga_views *views) {
  octiga_patch *patch = &geometry->patches[p];
  const int along = 3 - s / 2 - t / 2;
  const octiga_coordinate length =
      geometry->dimension == 3 ? octiga_axis_extent(&patch->axes[along]) : 0;
  /* The sample points are symmetric about the edge's middle, so that all its patches decide
   * alike. */
  for (int k = 1; k < (length > 0 ? 8 : 2); k += 2) {
    octiga_coordinate x[3] = {0};
    x[along] = length / 8 * k;
    x[s / 2] = s % 2 * octiga_axis_extent(&patch->axes[s / 2]);
    x[t / 2] = t % 2 * octiga_axis_extent(&patch->axes[t / 2]);
    OCTIGA_TRY(octiga_index_views(geometry, p, x, views));
    if (!is_regular(geometry, views, s / 2, t / 2)) {
      patch->extraordinary_edges[s] |= 1U << t;
      patch->extraordinary_edges[t] |= 1U << s;
    }
  }
  return OCTIGA_OK;
}

static octiga_status mark_corner(octiga_geometry *geometry, octiga_local p, int corner,
                                 octiga_views *views) {
  octiga_coordinate x[3];
  for (int j = 0; j < 3; j++)
    x[j] = (corner >> j & 1) * octiga_axis_extent(&geometry->patches[p].axes[j]);
  OCTIGA_TRY(octiga_index_views(geometry, p, x, views));
  unsigned counts = 0; /* Bit n is set if some patch has n extraordinary edges at the corner. */
  for (const octiga_view *view = views->data; view < views->data + views->count; view++) {
    int count = 0;
    for (int j = 0; j < 3; j++)
      count += geometry->patches[view->patch].extraordinary_edges[side_at(view, j)] >>
                   side_at(view, (j + 1) % 3) &
               1;
    counts |= 1U << count;
  }
  geometry->patches[p].extraordinary_corners |= (counts > 2) << corner;
  return OCTIGA_OK;
}

/* The spans that a patch needs in direction j. A function must not reach from one interface to the
 * opposite one, and each interface must be smooth somewhere between its C0 ends. */
static int count_needed_spans(const octiga_patch *patch, int j, int degree, int c) {
  int needed = 0;
  for (int side = 0; side < 6; side++) {
    if (patch->sides[side].neighbour < 0)
      continue;
    unsigned ends = patch->extraordinary_edges[side] >> 2 * j & 3U;
    for (int corner = 0; side / 2 != j && corner < 8; corner++)
      ends |= (unsigned)(patch->extraordinary_corners >> corner & 1 &&
                         (corner >> side / 2 & 1) == side % 2)
              << (corner >> j & 1);
    needed = OCTIGA_MAX(needed, side / 2 == j ? degree : __builtin_popcount(ends) * c + 1);
  }
  return needed;
}

static octiga_status check_spans(octiga_geometry *geometry, int degree, int c, int *subdivisions) {
  const int given = *subdivisions;
  for (octiga_local k = 0; k < 3 * geometry->num_patches; k++) {
    octiga_patch *patch = &geometry->patches[k / 3];
    const int spans = patch->axes[k % 3].num_spans,
              needed =
                  k % 3 < geometry->dimension ? count_needed_spans(patch, k % 3, degree, c) : 0;
    patch->axes[k % 3].needed_spans = needed;
    if (needed <= (int64_t)*subdivisions * (spans / given))
      continue;
    *subdivisions = (needed - 1) / (spans / given) + 1;
    octiga_error_set(
        "patch %d has %d span%s in direction %d, but needs %d for degree %d and c = %d", k / 3 + 1,
        spans, spans > 1 ? "s" : "", k % 3 + 1, needed, degree, c);
  }
  return *subdivisions > given ? OCTIGA_BAD_INPUT : OCTIGA_OK;
}

static octiga_status mark_all(octiga_geometry *geometry, octiga_views *views) {
  const int sides = 2 * geometry->dimension;
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    for (int s = 0; s < sides; s++) {
      if (geometry->patches[p].sides[s].collapsed || geometry->patches[p].collapsed_edges)
        return OCTIGA_REFUSE("patch %d has a pole; use c0", p + 1);
      for (int t = s / 2 * 2 + 2; t < sides; t++)
        OCTIGA_TRY(mark_edge(geometry, p, s, t, views));
    }
  for (octiga_local k = 0; geometry->dimension == 3 && k < 8 * geometry->num_patches; k++)
    OCTIGA_TRY(mark_corner(geometry, k / 8, k % 8, views));
  return OCTIGA_OK;
}

octiga_status octiga_mark_extraordinary(octiga_geometry *geometry, int degree, int c,
                                        int *subdivisions) {
  octiga_views views = {0};
  const octiga_status status = mark_all(geometry, &views);
  free(views.data);
  return status == OCTIGA_OK ? check_spans(geometry, degree, c, subdivisions) : status;
}
