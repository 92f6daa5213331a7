/* The section that chooses the splines. */
#include "case/sections.h"
#include "space/hierarchical/smoothing.h"

static octiga_status read_interfaces(const octiga_node *space, octiga_space_settings *settings) {
  const octiga_node c = octiga_node_child(space, "c");
  int is_smooth = 0;
  OCTIGA_TRY(
      octiga_read_choice(space, "interfaces", OCTIGA_WORDS("c0", "smooth"), NULL, &is_smooth));
  if (!is_smooth)
    return octiga_node_is_given(&c) ? OCTIGA_REFUSE_NODE(&c, "is only for smooth interfaces")
                                    : OCTIGA_OK;
  if (settings->type == OCTIGA_OCTREE)
    return OCTIGA_REFUSE_NODE(octiga_node_find(space, "interfaces"),
                              "'smooth' needs the type thb or hb");
  settings->c = settings->degree;
  if (octiga_read_integer(space, "c", settings->degree, 1000000, &settings->c) == OCTIGA_OK)
    return OCTIGA_OK;
  octiga_phrase demand = {""};
  octiga_phrase_add(&demand, "an integer from %d, the degree, to 1000000", settings->degree);
  return OCTIGA_DEMAND(&c, demand.text);
}

octiga_status octiga_case_read_space(octiga_case *loaded, const octiga_node *root) {
  const octiga_node space = octiga_node_child(root, "space");
  octiga_space_settings *settings = &loaded->mesh.space;
  int type = OCTIGA_OCTREE;
  OCTIGA_TRY(octiga_section_check(&space, OCTIGA_SECTION_SPACE));
  OCTIGA_TRY(octiga_read_choice(&space, "type", octiga_space_names,
                                OCTIGA_WORDS("tspline", "hasts"), &type));
  *settings = (octiga_space_settings){.type = (octiga_space_type)type, .degree = 3};
  if (type != OCTIGA_OCTREE)
    OCTIGA_TRY(
        octiga_read_integer(&space, "degree", 1, OCTIGA_MAX_SPACE_DEGREE, &settings->degree));
  else if (octiga_read_integer(&space, "degree", 3, 3, &settings->degree) != OCTIGA_OK)
    return OCTIGA_DEMAND(octiga_node_find(&space, "degree"),
                         "3 (octree splines are cubic; thb has 1 to 5)");
  OCTIGA_TRY(read_interfaces(&space, settings));
  OCTIGA_TRY(octiga_read_flag(&space, "rational", &settings->is_rational));
  if (!settings->is_rational)
    return OCTIGA_OK;
  return octiga_node_blame(octiga_node_find(&space, "rational"),
                           octiga_geometry_check_weights(loaded->geometry));
}

octiga_status octiga_case_smooth(octiga_case *loaded, const octiga_node *root) {
  const octiga_space_settings *settings = &loaded->mesh.space;
  if (settings->c == 0)
    return OCTIGA_OK;
  const octiga_node *node = octiga_node_find(octiga_node_find(root, "space"), "interfaces");
  int needed = loaded->subdivisions;
  const octiga_status status =
      octiga_find_rough_places(loaded->geometry, settings->degree, settings->c, &needed);
  if (needed > loaded->subdivisions)
    octiga_error_set("%s; set mesh.subdivisions to %d or more", octiga_error_message(), needed);
  return octiga_node_blame(
      node, status == OCTIGA_OK
                ? octiga_smooth_geometry(loaded->geometry, settings->degree, settings->c)
                : status);
}
