#include "geometry/tspline_geometry.h"

#include <math.h>

#include "geometry/jacobian.h"
#include "geometry/patch.h"

octiga_status octiga_tspline_geometry_init(octiga_builder *builder, const char *format) {
  builder->unglued_kind = "T-spline";
  builder->geometry->format = format;
  builder->geometry->dimension = builder->geometry->space_dimension = 2;
  OCTIGA_TRY(OCTIGA_ALLOCATE(builder->geometry->tspline, 1));
  builder->geometry->tspline->users = 1;
  return octiga_builder_add_material(builder, 1, NULL, 0);
}

void octiga_tspline_geometry_release(octiga_tspline_geometry *tspline) {
  if (!tspline || --tspline->users > 0)
    return;
  octiga_tmesh_release(&tspline->mesh);
  octiga_rectangles_release(&tspline->rectangles);
  free(tspline->points.data);
  free(tspline->imported.data);
  free(tspline->nodes.data);
  free(tspline->entries.data);
  free(tspline);
}

octiga_status octiga_tspline_geometry_read_point(octiga_scanner *scanner, octiga_geometry *geometry,
                                                 double point[4]) {
  for (int c = 0; c < 4; c++)
    OCTIGA_TRY(octiga_scanner_real(scanner, c < 3 ? "a coordinate" : "the weight", &point[c]));
  if (!(point[3] >= 0))
    return OCTIGA_REFUSE("the weight is %g, but must not be negative", point[3]);
  if (point[2] != 0)
    geometry->space_dimension = 3;
  for (int c = 0; c < 3; c++)
    point[c] *= point[3];
  return OCTIGA_OK;
}

/* octiga_patch_prepare divides a constant weight out. That is undone here, since the weight
 * function must stay continuous from one element to the next. */
octiga_status octiga_tspline_geometry_prepare_patch(octiga_geometry *geometry,
                                                    octiga_patch *patch) {
  const size_t count = octiga_patch_count_points(patch);
  for (size_t n = 0; n < count; n++)
    patch->points[n][3] = fabs(patch->points[n][3] - 1) < 1e-13 ? 1 : patch->points[n][3];
  const double weight = patch->points[0][3];
  OCTIGA_TRY(octiga_patch_prepare(patch));
  for (size_t k = 0; !patch->rational && k < 4 * count; k++)
    patch->points[k / 4][k % 4] *= weight;
  patch->rational = patch->rational || weight != 1;
  patch->affine = patch->affine && !patch->rational;
  return octiga_element_orient(patch, geometry->space_dimension);
}

/* Refuses or warns of the elements' folds together. */
static octiga_status judge_folds(octiga_builder *builder) {
  octiga_geometry *geometry = builder->geometry;
  const octiga_patch *deepest = NULL;
  double total = 0, total_folded = 0;
  for (octiga_local p = 0; p < geometry->num_patches; p++) {
    octiga_patch *patch = &geometry->patches[p];
    double area = 0, folded = 0;
    OCTIGA_TRY(octiga_element_measure_fold(patch, geometry->space_dimension, &area, &folded));
    total += area;
    total_folded += folded;
    if (patch->fold.depth > (deepest ? deepest->fold.depth : 0))
      deepest = patch;
  }
  if (!deepest)
    return OCTIGA_OK;
  OCTIGA_TRY(octiga_fold_check(deepest, 2, geometry->space_dimension, total_folded / total));
  return octiga_builder_warn(builder, 0, OCTIGA_SMALL_FOLD_WARNING,
                             octiga_fold_describe(deepest, 2, geometry->space_dimension).text);
}

static bool has_folded_element(const octiga_geometry *geometry) {
  bool folds = false;
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    folds = folds || geometry->patches[p].fold.depth > 0;
  return folds;
}

octiga_status octiga_tspline_geometry_check_folds(octiga_builder *builder) {
  return has_folded_element(builder->geometry) ? judge_folds(builder) : OCTIGA_OK;
}

static void add_function(const octiga_tbasis *basis, octiga_local function, const double *point,
                         const octiga_rectangle *rectangle, octiga_patch *patch) {
  double knots[OCTIGA_T_KNOTS], bernstein[2][OCTIGA_T_KNOTS];
  for (int d = 0; d < 2; d++) {
    octiga_tbasis_knots(basis, function, d, rectangle->ends[d], knots);
    octiga_bspline_extract(basis->mesh->degrees[d], knots, 0, 1, bernstein[d]);
  }
  for (int b = 0; b < patch->axes[1].num_points; b++)
    for (int a = 0; a < patch->axes[0].num_points; a++)
      for (int c = 0; c < 4; c++)
        patch->points[octiga_patch_index(patch, a, b, 0)][c] +=
            bernstein[0][a] * bernstein[1][b] * point[c];
}

static octiga_status make_patch(octiga_geometry *geometry, const octiga_tbasis *basis,
                                octiga_local p, octiga_hits *hits) {
  const octiga_tmesh *mesh = basis->mesh;
  const octiga_rectangle *rectangle = &geometry->tspline->rectangles.items.data[p];
  octiga_patch *patch = &geometry->patches[p];
  double ends[2][2];
  for (int k = 0; k < 4; k++)
    ends[k / 2][k % 2] = octiga_tmesh_parameter(mesh, k / 2, rectangle->ends[k / 2][k % 2]);
  OCTIGA_TRY(octiga_patch_allocate_bezier(patch, 2, mesh->degrees, ends));
  OCTIGA_TRY(octiga_rectangles_search(&basis->supports, rectangle, hits));
  for (size_t k = 0; k < hits->count; k++)
    add_function(basis, hits->data[k], geometry->tspline->points.data + 4 * (size_t)hits->data[k],
                 rectangle, patch);
  for (int side = 0; side < 4; side++)
    if (rectangle->ends[side / 2][side % 2] ==
        mesh->lines[side / 2].data[side % 2 * octiga_tmesh_last(mesh, side / 2)].coordinate)
      patch->sides[side].part = side;
  const octiga_status status = octiga_tspline_geometry_prepare_patch(geometry, patch);
  if (status != OCTIGA_OK)
    octiga_error_set("the element from u = %.6g, v = %.6g: %s", ends[0][0], ends[1][0],
                     octiga_error_message());
  return status;
}

/* Gives all elements of a T-mesh the orientation of most of its area. An element may lie wholly in
 * a fold, or have one with most of its own area. */
static octiga_status orient_alike(octiga_geometry *geometry) {
  double excess = 0; /* of the left-handed area */
  for (octiga_local p = 0; p < geometry->num_patches; p++) {
    octiga_patch *patch = &geometry->patches[p];
    double area = 0, folded = 0;
    OCTIGA_TRY(octiga_element_measure_fold(patch, geometry->space_dimension, &area, &folded));
    excess += (patch->left_handed ? 1 : -1) * (area - 2 * folded);
  }
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    geometry->patches[p].left_handed = geometry->space_dimension == 2 && excess > 0;
  return OCTIGA_OK;
}

/* The elements of a T-mesh share their parameters, so each can have the fold of the whole map.
 * Those beside it then know that they are. */
static void share_fold(octiga_geometry *geometry) {
  octiga_fold whole = {0};
  octiga_bounds_reset(whole.lower, whole.upper);
  for (octiga_local p = 0; p < geometry->num_patches; p++) {
    const octiga_fold *fold = &geometry->patches[p].fold;
    if (fold->depth == 0)
      continue;
    whole.depth = fmax(whole.depth, fold->depth);
    octiga_bounds_include(whole.lower, whole.upper, fold->lower);
    octiga_bounds_include(whole.lower, whole.upper, fold->upper);
  }
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    geometry->patches[p].fold = whole;
}

static octiga_status check_tmesh_folds(octiga_builder *builder) {
  octiga_geometry *geometry = builder->geometry;
  bool folds = has_folded_element(geometry);
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    folds = folds || geometry->patches[p].left_handed != geometry->patches->left_handed;
  if (!folds)
    return OCTIGA_OK;
  OCTIGA_TRY(orient_alike(geometry));
  OCTIGA_TRY(judge_folds(builder));
  share_fold(geometry);
  return OCTIGA_OK;
}

octiga_status octiga_tspline_geometry_make_patches(octiga_builder *builder) {
  octiga_tspline_geometry *tspline = builder->geometry->tspline;
  OCTIGA_TRY(octiga_builder_add_side_parts(builder));
  OCTIGA_TRY(octiga_tmesh_dyadic_elements(&tspline->mesh, &tspline->rectangles));
  if (tspline->rectangles.items.count > OCTIGA_MAX_PATCHES)
    return OCTIGA_REFUSE("the limit is %d elements", OCTIGA_MAX_PATCHES);
  OCTIGA_TRY(octiga_rectangles_build(&tspline->rectangles));
  OCTIGA_TRY(octiga_builder_allocate(builder, (octiga_local)tspline->rectangles.items.count));
  octiga_tbasis basis;
  octiga_hits hits = {0};
  octiga_status status = octiga_tbasis_init(&basis, &tspline->mesh);
  for (octiga_local p = 0; status == OCTIGA_OK && p < builder->geometry->num_patches; p++)
    status = make_patch(builder->geometry, &basis, p, &hits);
  free(hits.data);
  octiga_tbasis_release(&basis);
  return status == OCTIGA_OK ? check_tmesh_folds(builder) : status;
}
