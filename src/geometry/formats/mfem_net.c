/* The numbering of the control points in an MFEM file's global form. */
#include "base/intern_table.h"
#include "base/sets.h"
#include "geometry/formats/mfem.h"
#include "geometry/patch.h"

/* Patches share points, but not so many that memory would outgrow the file. */
enum { MAX_SHARING = 64, MAX_POINTS = 1 << 27 };

/* An element's edges in MFEM's order, as a lower corner and a direction. A quadrilateral has the
 * first four. */
static const int element_edges[12][2] = {{0, 0}, {1, 1}, {2, 0}, {0, 1}, {4, 0}, {5, 1},
                                         {6, 0}, {4, 1}, {0, 2}, {1, 2}, {3, 2}, {2, 2}};

/* The sides of a hexahedron in MFEM's order. */
static const int face_order[6] = {4, 2, 1, 3, 0, 5};

/* For each side, the corner at which its points start, and those that its axes lead to. */
static const int face_frames[6][3] = {{2, 0, 6}, {1, 3, 5}, {0, 1, 4},
                                      {3, 2, 7}, {2, 3, 0}, {4, 5, 6}};

static int count_edges(const octiga_mfem_mesh *mesh) {
  return mesh->dimension == 2 ? 4 : 12;
}

static octiga_mfem_key edge_key(const octiga_mfem_element *element, int corner, int j) {
  const int ends[2] = {element->vertices[corner], element->vertices[corner | 1 << j]};
  return octiga_mfem_key_of(ends, 2, 0);
}

/* Lists the edges as they first appear, each from its lower vertex, and joins parallel ones into
 * sets. Member 2 (3 p + j) of those is direction j of patch p, and the next member is its reverse.
 * For now, an edge has its member as its `knot_vector`. */
static octiga_status list_edges(octiga_mfem_mesh *mesh, octiga_intern_table *listed,
                                octiga_local *sets) {
  octiga_sets_reset(sets, 6 * (int)mesh->elements.count);
  for (int p = 0; p < (int)mesh->elements.count; p++)
    for (int e = 0; e < count_edges(mesh); e++) {
      const octiga_mfem_element *element = &mesh->elements.data[p];
      const int corner = element_edges[e][0], j = element_edges[e][1];
      const octiga_mfem_key key = edge_key(element, corner, j);
      const int member = 2 * (3 * p + j) + (element->vertices[corner] != key.vertices[0]);
      const octiga_mfem_edge edge = {key.vertices[0], key.vertices[1], member, element->line};
      octiga_local number = 0;
      OCTIGA_TRY(octiga_intern(listed, key.vertices, sizeof key.vertices, &number));
      if ((size_t)number == mesh->edges.count)
        OCTIGA_TRY(OCTIGA_APPEND(mesh->edges, edge));
      octiga_sets_join(sets, member, mesh->edges.data[number].knot_vector);
      octiga_sets_join(sets, member ^ 1, mesh->edges.data[number].knot_vector ^ 1);
    }
  return OCTIGA_OK;
}

/* The classes of parallel edges share a knot vector, and are numbered as they first appear too. The
 * knots run from the lower to the higher vertex of the class's first edge. */
static octiga_status derive_edges(octiga_mfem_mesh *mesh) {
  const int count = (int)mesh->elements.count;
  octiga_local *sets = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(sets, 9 * count));
  octiga_intern_table listed = {0};
  const octiga_status status = list_edges(mesh, &listed, sets);
  int *classes = sets + 6 * count, num_classes = 0;
  for (int m = 0; m < 3 * count; m++)
    if (m % 3 < mesh->dimension && octiga_sets_root(sets, 2 * m) / 2 == m)
      classes[m] = num_classes++;
  for (size_t e = 0; e < mesh->edges.count; e++) {
    octiga_mfem_edge *edge = &mesh->edges.data[e];
    const int root = octiga_sets_root(sets, edge->knot_vector), ends[2] = {edge->from, edge->to};
    const int *first = mesh->elements.data[root / 6].vertices;
    const bool reversed = (root % 2 == 1) != (first[0] > first[1 << (root / 2 % 3)]);
    *edge = (octiga_mfem_edge){ends[reversed], ends[!reversed], classes[root / 2], edge->line};
  }
  octiga_intern_release(&listed);
  free(sets);
  return status;
}

/* The index of the edge from a lower corner along direction j, or -1. */
static int find_edge(const octiga_mfem_net *net, const octiga_mfem_element *element, int corner,
                     int j) {
  return octiga_mfem_keys_find(&net->edges, edge_key(element, corner, j));
}

static const octiga_axis *edge_knots(const octiga_mfem_net *net, const octiga_mfem_mesh *mesh,
                                     int edge) {
  return &net->knot_vectors.data[mesh->edges.data[edge].knot_vector];
}

static const octiga_axis *patch_knots(const octiga_mfem_net *net, const octiga_mfem_mesh *mesh,
                                      octiga_local patch, int j) {
  return edge_knots(net, mesh, find_edge(net, &mesh->elements.data[patch], 0, j));
}

static octiga_status check_edges(const octiga_mfem_net *net, const octiga_mfem_mesh *mesh,
                                 octiga_local patch) {
  const octiga_mfem_element *element = &mesh->elements.data[patch];
  for (int a = 1; a < 1 << mesh->dimension; a++)
    for (int b = 0; b < a; b++)
      if (element->vertices[a] == element->vertices[b])
        return OCTIGA_REFUSE("it has the vertex %d twice", element->vertices[a]);
  int counts[3] = {0};
  for (int e = 0; e < count_edges(mesh); e++) {
    const int corner = element_edges[e][0], j = element_edges[e][1];
    const int from = element->vertices[corner], to = element->vertices[corner | 1 << j];
    const int edge = find_edge(net, element, corner, j);
    if (edge < 0)
      return OCTIGA_REFUSE("its edge from vertex %d to %d is not among the edges", from, to);
    const int count = edge_knots(net, mesh, edge)->num_points;
    if (counts[j] > 0 && counts[j] != count)
      return OCTIGA_REFUSE("its edge from vertex %d to %d has %d control points, but a parallel "
                           "one has %d",
                           from, to, count, counts[j]);
    counts[j] = count;
  }
  return OCTIGA_OK;
}

static octiga_status number_edges(octiga_mfem_net *net, const octiga_mfem_mesh *mesh,
                                  octiga_builder *builder) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(net->edge_starts, mesh->edges.count));
  for (int e = 0; e < (int)mesh->edges.count; e++) {
    const octiga_mfem_edge *edge = &mesh->edges.data[e];
    builder->line = edge->line;
    if ((size_t)edge->knot_vector >= net->knot_vectors.count)
      return OCTIGA_REFUSE("an edge has the knot vector %d, but there are only %zu, counted from 0",
                           edge->knot_vector, net->knot_vectors.count);
    OCTIGA_TRY(
        OCTIGA_APPEND(net->edges, octiga_mfem_key_of((const int[2]){edge->from, edge->to}, 2, e)));
    net->edge_starts[e] = net->num_points;
    net->num_points += (size_t)edge_knots(net, mesh, e)->num_points - 2;
  }
  octiga_mfem_keys_sort(&net->edges);
  return OCTIGA_OK;
}

/* The points inside a patch or, leaving out direction `across`, inside one of its sides. */
static size_t count_inside(const octiga_mfem_net *net, const octiga_mfem_mesh *mesh,
                           octiga_local patch, int across) {
  size_t count = 1;
  for (int j = 0; j < mesh->dimension; j++)
    count *= j == across ? 1 : (size_t)patch_knots(net, mesh, patch, j)->num_points - 2;
  return count;
}

/* Adds a patch's points to `total`, and its spans to the net's. */
static octiga_status check_patch(octiga_mfem_net *net, const octiga_mfem_mesh *mesh,
                                 octiga_local patch, double *total) {
  OCTIGA_TRY(check_edges(net, mesh, patch));
  double points = 1, spans = 1;
  for (int j = 0; j < mesh->dimension; j++) {
    points *= patch_knots(net, mesh, patch, j)->num_points;
    spans *= patch_knots(net, mesh, patch, j)->num_spans;
  }
  *total += points;
  net->num_spans += spans;
  return octiga_patch_check_size(points);
}

/* The side of the first patch that has the same vertices. */
static int find_owner(const octiga_mfem_mesh *mesh, octiga_local patch, int side) {
  return octiga_mfem_keys_find(&mesh->sides, octiga_mfem_side_key(mesh, patch, side));
}

octiga_status octiga_mfem_net_number(octiga_mfem_net *net, octiga_mfem_mesh *mesh,
                                     octiga_builder *builder) {
  const octiga_local count = (octiga_local)mesh->elements.count;
  if (mesh->edges.count == 0)
    OCTIGA_TRY(derive_edges(mesh));
  net->num_points = (size_t)mesh->num_vertices;
  OCTIGA_TRY(number_edges(net, mesh, builder));
  OCTIGA_TRY(OCTIGA_ALLOCATE(net->side_starts, 6 * count));
  OCTIGA_TRY(OCTIGA_ALLOCATE(net->patch_starts, count));
  double total = 0;
  for (octiga_local p = 0; p < count; p++) {
    builder->line = mesh->elements.data[p].line;
    OCTIGA_TRY(octiga_builder_blame_patch(builder, p, check_patch(net, mesh, p, &total)));
    for (int f = 0; mesh->dimension == 3 && f < 6; f++)
      if (find_owner(mesh, p, face_order[f]) == 6 * p + face_order[f]) {
        net->side_starts[6 * p + face_order[f]] = net->num_points;
        net->num_points += count_inside(net, mesh, p, face_order[f] / 2);
      }
  }
  for (octiga_local p = 0; p < count; p++) {
    net->patch_starts[p] = net->num_points;
    net->num_points += count_inside(net, mesh, p, -1);
  }
  if (total > MAX_POINTS || total > MAX_SHARING * (double)net->num_points)
    return OCTIGA_REFUSE("the patches have %.15g control points in all; the limits are %d, and %d "
                         "for each in the file",
                         total, MAX_POINTS, MAX_SHARING);
  return OCTIGA_OK;
}

/* Copies the points inside a vertex, edge, face or patch. From `corner`, they run along `count`
 * directions, the first fastest. */
static void copy_inside(const octiga_mfem_net *net, size_t start, int corner, const int *directions,
                        int count, octiga_patch *patch) {
  size_t total = 1;
  for (int k = 0; k < count; k++)
    total *= (size_t)patch->axes[directions[k]].num_points - 2;
  for (size_t n = 0; n < total; n++) {
    int at[3] = {0};
    size_t rest = n;
    for (int k = 0; k < count; k++) {
      const size_t inside = (size_t)patch->axes[directions[k]].num_points - 2;
      at[directions[k]] = 1 + (int)(rest % inside);
      rest /= inside;
    }
    for (int j = 0; j < 3; j++)
      at[j] = corner >> j & 1 ? patch->axes[j].num_points - 1 - at[j] : at[j];
    const double *from = net->points[start + n];
    double *to = patch->points[octiga_patch_index(patch, at[0], at[1], at[2])];
    for (int c = 0; c < 4; c++)
      to[c] = c < 3 ? from[c] * from[3] : from[3];
  }
}

static octiga_status copy_face(const octiga_mfem_net *net, const octiga_mfem_mesh *mesh,
                               octiga_local index, int side, octiga_patch *patch) {
  const int owner = find_owner(mesh, index, side);
  int corners[3] = {0}, directions[2];
  for (int k = 0; k < 3; k++)
    while (corners[k] < 7 && mesh->elements.data[index].vertices[corners[k]] !=
                                 mesh->elements.data[owner / 6].vertices[face_frames[owner % 6][k]])
      corners[k]++;
  for (int k = 0; k < 2; k++) {
    const int step = corners[0] ^ corners[k + 1];
    if (step != 1 && step != 2 && step != 4)
      return OCTIGA_REFUSE("it shares four vertices with patch %d, but not the edges between them",
                           owner / 6 + 1);
    directions[k] = step / 2;
  }
  copy_inside(net, net->side_starts[owner], corners[0], directions, 2, patch);
  return OCTIGA_OK;
}

static void reverse_knots(const octiga_axis *given, octiga_axis *axis) {
  const int last = given->num_points + given->degree;
  const double lower = given->knots[given->degree], upper = given->knots[given->num_points];
  for (int i = 0; i <= last; i++) {
    const double fraction = (upper - given->knots[last - i]) / (upper - lower);
    axis->knots[i] = (1 - fraction) * lower + fraction * upper;
  }
}

octiga_status octiga_mfem_net_extract(const octiga_mfem_net *net, const octiga_mfem_mesh *mesh,
                                      octiga_local index, octiga_patch *patch) {
  const octiga_mfem_element *element = &mesh->elements.data[index];
  const int dimension = mesh->dimension == 2 ? 2 : 3;
  octiga_axis axes[3] = {0};
  for (int j = 0; j < dimension; j++)
    axes[j] = *patch_knots(net, mesh, index, j);
  OCTIGA_TRY(octiga_patch_allocate(patch, dimension, axes));
  for (int j = 0; j < dimension; j++) {
    if (mesh->edges.data[find_edge(net, element, 0, j)].from != element->vertices[0])
      reverse_knots(&axes[j], &patch->axes[j]);
    OCTIGA_TRY(octiga_axis_check_unclamped_knots(&patch->axes[j]));
  }
  for (int corner = 0; corner < 1 << dimension; corner++)
    copy_inside(net, (size_t)element->vertices[corner], corner, NULL, 0, patch);
  /* The points of an edge run from its lower vertex, whichever way its knots do. */
  for (int e = 0; e < count_edges(mesh); e++) {
    const int corner = element_edges[e][0], j = element_edges[e][1], far = corner | 1 << j;
    copy_inside(net, net->edge_starts[find_edge(net, element, corner, j)],
                element->vertices[corner] < element->vertices[far] ? corner : far, &j, 1, patch);
  }
  for (int side = 0; dimension == 3 && side < 6; side++)
    OCTIGA_TRY(copy_face(net, mesh, index, side, patch));
  copy_inside(net, net->patch_starts[index], 0, (const int[3]){0, 1, 2}, dimension, patch);
  return octiga_patch_prepare(patch);
}

void octiga_mfem_net_release(octiga_mfem_net *net) {
  for (size_t k = 0; k < net->knot_vectors.count; k++)
    free(net->knot_vectors.data[k].knots);
  free(net->knot_vectors.data);
  free(net->edges.data);
  free(net->edge_starts);
  free(net->side_starts);
  free(net->patch_starts);
  free(net->points);
}
