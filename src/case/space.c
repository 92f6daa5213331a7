/* The section that chooses the splines. */
#include "case/sections.h"
#include "geometry/sizing.h"
#include "geometry/tspline_geometry.h"
#include "space/tmesh.h"

static octiga_status read_interfaces(const octiga_node *space, octiga_space_settings *settings) {
  const octiga_node c = octiga_node_child(space, "c");
  int is_smooth = 0;
  OCTIGA_TRY(octiga_read_choice(space, "interfaces", OCTIGA_WORDS("c0", "smooth"), &is_smooth));
  if (!is_smooth)
    return octiga_node_is_given(&c) ? OCTIGA_REFUSE_NODE(&c, "is only for smooth interfaces")
                                    : OCTIGA_OK;
  if (!octiga_space_capabilities(settings)->can_smooth_interfaces)
    return OCTIGA_REFUSE_NODE(octiga_node_find(space, "interfaces"),
                              "'smooth' needs the type thb or hb");
  settings->c = settings->degree;
  if (octiga_read_integer(space, "c", settings->degree, 1000000, &settings->c) == OCTIGA_OK)
    return OCTIGA_OK;
  octiga_fixed_string demand = {""};
  octiga_string_append(&demand, "an integer from %d, the degree, to 1000000", settings->degree);
  return OCTIGA_DEMAND(&c, demand.text);
}

static octiga_status read_degree(const octiga_geometry *geometry, const octiga_node *space,
                                 octiga_space_settings *settings) {
  int own = octiga_space_capabilities(settings)->fixed_degree;
  for (octiga_local k = 0; geometry->tspline && k < 2 * geometry->num_patches; k++)
    own = OCTIGA_MAX(own, geometry->patches[k / 2].axes[k % 2].degree);
  settings->degree = own > 0 ? own : 3;
  if (own == 0)
    return octiga_read_integer(space, "degree", 1, OCTIGA_MAX_SPACE_DEGREE, &settings->degree);
  if (octiga_read_integer(space, "degree", own, own, &settings->degree) == OCTIGA_OK)
    return OCTIGA_OK;
  octiga_fixed_string demand = {""};
  octiga_string_append(&demand, "%d (%s)", own,
                       geometry->tspline ? "the geometry's file has the degree"
                                         : "octree splines are cubic; thb has 1 to 5");
  return OCTIGA_DEMAND(octiga_node_find(space, "degree"), demand.text);
}

static octiga_status read_refinement(const octiga_geometry *geometry, const octiga_node *space,
                                     octiga_space_settings *settings) {
  const bool has_mesh = octiga_space_has_tmesh(settings, geometry),
             refines_mesh = has_mesh && octiga_space_capabilities(settings)->refines_tmesh;
  const int *degrees = geometry->tspline ? geometry->tspline->mesh.degrees
                                         : (const int[2]){settings->degree, settings->degree};
  const octiga_node refinement = octiga_node_child(space, "refinement"),
                    repair = octiga_node_child(space, "repair");
  const bool is_bicubic = degrees[0] == 3 && degrees[1] == 3;
  if (octiga_node_is_given(&refinement) && !refines_mesh)
    return OCTIGA_REFUSE_NODE(&refinement, "is only for the type tspline, on a patch or a T-mesh");
  if (!has_mesh)
    return octiga_node_is_given(&repair) ? OCTIGA_REFUSE_NODE(&repair, "is only for T-meshes")
                                         : OCTIGA_OK;
  int algorithm = refines_mesh && is_bicubic ? OCTIGA_AS_PLUS_PLUS : OCTIGA_AS;
  OCTIGA_TRY(octiga_read_choice(space, "refinement", octiga_tmesh_algorithm_names, &algorithm));
  OCTIGA_TRY(octiga_read_flag(space, "repair", &settings->repairs));
  settings->algorithm = (octiga_tmesh_algorithm)algorithm;
  if (algorithm != OCTIGA_AS && !is_bicubic)
    return OCTIGA_REFUSE_NODE(&refinement, "'%s' is for bicubic T-splines; use 'as'",
                              octiga_tmesh_algorithm_names[algorithm]);
  octiga_tmesh mesh;
  const octiga_status status = octiga_space_first_tmesh(geometry, settings, &mesh);
  octiga_tmesh_release(&mesh);
  return octiga_node_prefix_error(space, status);
}

/* T-splines are by default rational where their geometry is, as in Evans et al. (2015). */
static octiga_status read_rational(const octiga_geometry *geometry, const octiga_node *space,
                                   octiga_space_settings *settings) {
  for (octiga_local p = 0;
       octiga_space_capabilities(settings)->has_tmesh && p < geometry->num_patches; p++)
    settings->is_rational = settings->is_rational || geometry->patches[p].rational;
  settings->is_rational =
      settings->is_rational && octiga_geometry_check_weights(geometry) == OCTIGA_OK;
  OCTIGA_TRY(octiga_read_flag(space, "rational", &settings->is_rational));
  return settings->is_rational ? octiga_node_prefix_error(octiga_node_find(space, "rational"),
                                                          octiga_geometry_check_weights(geometry))
                               : OCTIGA_OK;
}

octiga_status octiga_case_read_space(octiga_case *loaded, const octiga_node *root) {
  const octiga_node space = octiga_node_child(root, "space");
  const octiga_geometry *geometry = loaded->geometry;
  octiga_space_settings *settings = &loaded->mesh.space;
  int type = octiga_space_default_type(geometry);
  OCTIGA_TRY(octiga_section_check(&space, OCTIGA_SECTION_SPACE));
  OCTIGA_TRY(octiga_read_choice(&space, "type", octiga_space_names, &type));
  *settings = (octiga_space_settings){.type = (octiga_space_type)type};
  if (octiga_geometry_is_imported(geometry) &&
      settings->type != octiga_space_default_type(geometry))
    return OCTIGA_DEMAND(octiga_node_find(&space, "type"),
                         "tspline (a Bézier extraction brings its own functions)");
  if (geometry->tspline && !octiga_space_capabilities(settings)->has_tmesh)
    return OCTIGA_DEMAND(octiga_node_find(&space, "type"),
                         "tspline or hasts (the geometry is a T-spline)");
  if (octiga_geometry_is_fitted(geometry) && octiga_space_capabilities(settings)->has_tmesh)
    return OCTIGA_DEMAND(octiga_node_find(&space, "type"),
                         "octree, thb or hb (the geometry is a fitted map)");
  OCTIGA_TRY(read_degree(geometry, &space, settings));
  OCTIGA_TRY(read_interfaces(&space, settings));
  if (octiga_geometry_is_fitted(geometry))
    settings->c = 0; /* it has no interfaces */
  OCTIGA_TRY(read_refinement(geometry, &space, settings));
  return read_rational(geometry, &space, settings);
}

octiga_status octiga_case_smooth(octiga_case *loaded, const octiga_node *root) {
  const octiga_space_settings *settings = &loaded->mesh.space;
  if (settings->c == 0)
    return OCTIGA_OK;
  const octiga_node *node = octiga_node_find(octiga_node_find(root, "space"), "interfaces");
  int needed = loaded->subdivisions;
  octiga_status status = octiga_space_smooth_geometry(loaded->geometry, settings, &needed);
  /* The refusal has left in the axes how many spans they need. */
  if (needed > loaded->subdivisions && loaded->size > 0) {
    needed = loaded->subdivisions;
    status = octiga_geometry_cut_to_size(loaded->geometry, loaded->size);
    loaded->mesh.level = loaded->geometry->cell_level;
    if (status == OCTIGA_OK)
      status = octiga_space_smooth_geometry(loaded->geometry, settings, &needed);
  }
  if (needed > loaded->subdivisions && loaded->geometry->cell_size > 0)
    octiga_error_set("%s; a mesh that has points or has been refined cannot be cut again, so give "
                     "it subdivisions and a level in place of its size",
                     octiga_error_message());
  else if (needed > loaded->subdivisions)
    octiga_error_set("%s; set mesh.subdivisions to %d or more", octiga_error_message(), needed);
  return octiga_node_prefix_error(node, status);
}
