/* The families of hierarchical B-splines, truncated or not. */
#include "space/hierarchical/hierarchical.h"

#include "space/hierarchical/smoothing.h"
#include "space/levels/levels.h"

static void release(octiga_space *space) {
  octiga_selection *selection = octiga_selection_of(space);
  octiga_bsplines_release(&selection->bsplines);
  free(selection->active.data);
  free(selection->inactive.data);
}

static octiga_status build(octiga_space *space) {
  space->table.truncates = !octiga_space_capabilities(&space->settings)->has_overlapping_levels;
  /* A cell is one Bézier element here, so no knot of a fitted map may cross it. */
  OCTIGA_TRY(octiga_forest_follow_map(&space->forest, true));
  OCTIGA_TRY(octiga_agree(space->forest->comm,
                          octiga_bsplines_init(&octiga_selection_of(space)->bsplines,
                                               space->forest->geometry, space->degree,
                                               space->degree - 1, space->settings.c)));
  OCTIGA_TRY(octiga_hierarchical_admit(space));
  octiga_sibling_dofs siblings = {0};
  octiga_status status = octiga_select(space, &siblings);
  if (status == OCTIGA_OK)
    status = octiga_hierarchical_extract(space, &siblings);
  free(siblings.groups.data);
  free(siblings.ghosts.data);
  return status;
}

static int corner_level(const octiga_space *space, octiga_local dof, octiga_local patch) {
  const octiga_patch_bspline *bspline = &octiga_selection_of(space)->active.data[dof];
  return bspline->patch != patch || bspline->index[0] || bspline->index[1] || bspline->index[2]
             ? -1
             : bspline->level;
}

static void describe(const octiga_bsplines *bsplines, const octiga_patch_bspline *bspline,
                     octiga_spline *spline) {
  spline->patch = bspline->patch;
  for (int j = 0; j < 3 && j < bsplines->geometry->dimension; j++) {
    const octiga_sequence sequence =
        octiga_sequence_of(bsplines, bspline->patch, j, bspline->level);
    const octiga_axis *axis = &sequence.patch->axes[j];
    octiga_coordinate knots[OCTIGA_MAX_SPACE_DEGREE + 2];
    octiga_sequence_local_knots(&sequence, bspline->index[j],
                                octiga_patch_bspline_is_smooth(bsplines, bspline, j), knots);
    for (int k = 0; k < bsplines->degree + 2; k++)
      spline->knots[j][k] =
          knots[k] >= 0 && knots[k] <= octiga_axis_extent(axis)
              ? octiga_axis_parameter(axis, knots[k])
              : axis->breaks[0] +
                    (axis->breaks[1] - axis->breaks[0]) *
                        octiga_sequence_relative(&sequence, knots[k], 0, octiga_level_size(0));
  }
}

static octiga_status visit_splines(const octiga_space *space, octiga_spline_visitor *visit,
                                   void *context) {
  const octiga_selection *selection = octiga_selection_of(space);
  octiga_patch_bsplines on_patches = {0};
  octiga_status status = OCTIGA_OK;
  for (octiga_local dof = 0; status == OCTIGA_OK && dof < space->layout.num_owned; dof++) {
    octiga_spline spline = {.id = space->layout.first_id + dof};
    status =
        octiga_patch_bspline_list(&selection->bsplines, &selection->active.data[dof], &on_patches);
    for (size_t i = 0; status == OCTIGA_OK && i < on_patches.count; i++) {
      describe(&selection->bsplines, &on_patches.data[i], &spline);
      status = visit(context, &spline);
    }
  }
  free(on_patches.data);
  return status;
}

static octiga_status add_anchor(octiga_level_builder *builder, const octiga_patch_bspline *bspline,
                                octiga_local dof) {
  octiga_anchor anchor = {.dof = dof};
  OCTIGA_TRY(octiga_lattice_add_one(&builder->lattices[bspline->level], bspline, &anchor.node));
  octiga_level *level = &builder->hierarchy->levels[bspline->level];
  return dof >= 0 ? OCTIGA_APPEND(level->active, anchor) : OCTIGA_APPEND(level->inactive, anchor);
}

static octiga_status add_functions(octiga_level_builder *builder) {
  const octiga_selection *selection = octiga_selection_of(builder->space);
  for (size_t dof = 0; dof < selection->active.count; dof++)
    OCTIGA_TRY(add_anchor(builder, &selection->active.data[dof], (octiga_local)dof));
  for (size_t i = 0; i < selection->inactive.count; i++)
    OCTIGA_TRY(add_anchor(builder, &selection->inactive.data[i], -1));
  return OCTIGA_OK;
}

static octiga_status create_hierarchy(const octiga_space *space, octiga_hierarchy **hierarchy) {
  return octiga_levels_build(space, NULL, add_functions, hierarchy);
}

static octiga_status smooth_geometry(octiga_geometry *geometry, int degree, int c,
                                     int *subdivisions) {
  OCTIGA_TRY(octiga_mark_extraordinary(geometry, degree, c, subdivisions));
  return octiga_smooth_geometry(geometry, degree, c);
}

/* The two families differ only in whether they truncate. */
#define HIERARCHICAL_FAMILY(overlaps)                                                              \
  {                                                                                                \
    .capabilities = {.can_coarsen = true,                                                          \
                     .can_smooth_interfaces = true,                                                \
                     .has_overlapping_levels = (overlaps)},                                        \
    .data_size = sizeof(octiga_selection), .build = build, .release = release,                     \
    .corner_level = corner_level, .unity = octiga_hierarchical_unity,                              \
    .transfer = octiga_hierarchical_transfer, .visit_splines = visit_splines,                      \
    .refine = octiga_hierarchical_refine, .hierarchy = create_hierarchy,                           \
    .smooth_geometry = smooth_geometry,                                                            \
  }

const octiga_family octiga_thb_family = HIERARCHICAL_FAMILY(false);
const octiga_family octiga_hb_family = HIERARCHICAL_FAMILY(true);
