/* The geometry section, and mesh.size, which cuts the geometry's spans. */
#include "case/sections.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "geometry/sizing.h"

enum { MAX_ENTRIES = 10000 };

/* Of a box's lengths. Points are located to 1e-8 of the diagonal, which must be well below the
 * thickness. */
static const double LONGEST = 1e15, LARGEST_RATIO = 1e6;

static octiga_status read_choice(const octiga_node *node, octiga_side_choice *choice) {
  if (node->kind == OCTIGA_NODE_SCALAR) {
    choice->part = node->text;
    return OCTIGA_OK;
  }
  if (node->kind != OCTIGA_NODE_MAP)
    return OCTIGA_DEMAND(node, "the id or name of a boundary part, or {patch: P, side: S}");
  int patch = 0, side = 0;
  OCTIGA_TRY(octiga_section_check(node, OCTIGA_SECTION_SIDE));
  OCTIGA_TRY(octiga_require_key(node, "patch", ""));
  OCTIGA_TRY(octiga_require_key(node, "side", ""));
  OCTIGA_TRY(octiga_read_integer(node, "patch", 1, INT_MAX, &patch));
  OCTIGA_TRY(octiga_read_integer(node, "side", 1, 6, &side));
  *choice = (octiga_side_choice){.patch = patch - 1, .side = side - 1};
  return OCTIGA_OK;
}

static octiga_status read_slits(octiga_pool *pool, const octiga_node *section,
                                octiga_geometry_options *options) {
  const octiga_node list = octiga_node_child(section, "slit");
  octiga_side_choice *choices = NULL;
  OCTIGA_TRY(
      octiga_check_list(&list, MAX_ENTRIES, "a list, such as [crack] or [{patch: 1, side: 2}]"));
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(pool, choices, list.count));
  for (const octiga_node *entry = list.first; entry; entry = entry->next)
    OCTIGA_TRY(read_choice(entry, &choices[entry->number - 1]));
  options->num_slits = list.count;
  options->slits = choices;
  return OCTIGA_OK;
}

static octiga_status read_periodic(octiga_pool *pool, const octiga_node *section,
                                   octiga_geometry_options *options) {
  const char *demand = "a list of pairs, such as [[xmin, xmax]]";
  const octiga_node list = octiga_node_child(section, "periodic");
  octiga_side_choice *choices = NULL;
  OCTIGA_TRY(octiga_check_list(&list, MAX_ENTRIES, demand));
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(pool, choices, 2 * list.count));
  for (const octiga_node *pair = list.first; pair; pair = pair->next) {
    if (pair->kind != OCTIGA_NODE_LIST || pair->count != 2)
      return OCTIGA_REFUSE_NODE(pair, "is no pair; periodic must be %s", demand);
    OCTIGA_TRY(read_choice(pair->first, &choices[2 * pair->number - 2]));
    OCTIGA_TRY(read_choice(pair->last, &choices[2 * pair->number - 1]));
  }
  options->num_periodic = list.count;
  options->periodic = choices;
  return OCTIGA_OK;
}

octiga_status octiga_case_read_gluing(octiga_case *loaded, const octiga_node *section,
                                      octiga_geometry_options *options) {
  OCTIGA_TRY(octiga_section_check(section, OCTIGA_SECTION_GEOMETRY));
  OCTIGA_TRY(read_slits(&loaded->pool, section, options));
  return read_periodic(&loaded->pool, section, options);
}

octiga_status octiga_case_read_box(const octiga_node *box, const octiga_geometry_options *options,
                                   octiga_geometry **geometry) {
  if (box->kind != OCTIGA_NODE_LIST)
    return OCTIGA_DEMAND(box, "a list of two or three lengths, such as [20, 1, 1]");
  if (box->count < 2 || box->count > 3)
    return OCTIGA_REFUSE_NODE(box, "a box has two or three lengths, not %d", box->count);
  double lengths[3] = {0}, least = INFINITY, most = 0;
  for (const octiga_node *entry = box->first; entry; entry = entry->next) {
    double *length = &lengths[entry->number - 1];
    OCTIGA_TRY(octiga_node_real(entry, length));
    if (*length < 1 / LONGEST || *length > LONGEST)
      return OCTIGA_DEMAND(entry, *length > 0 ? "a length from 1e-15 to 1e15" : "a length above 0");
    least = fmin(least, *length);
    most = fmax(most, *length);
  }
  if (most > (1 + 1e-9) * LARGEST_RATIO * least)
    return OCTIGA_REFUSE_NODE(box, "is %.3g times as long as it is thick, and the limit is %g",
                              most / least, LARGEST_RATIO);
  return octiga_node_prefix_error(box->parent,
                                  octiga_geometry_make_box(box->count, lengths, options, geometry));
}

static octiga_status read_box_section(octiga_case *loaded, const octiga_node *section) {
  octiga_geometry_options options = {0};
  OCTIGA_TRY(octiga_case_read_gluing(loaded, section, &options));
  if (octiga_node_find(section, "file"))
    return OCTIGA_REFUSE_NODE(section, "has both 'box' and 'file'; give one of them");
  return octiga_case_read_box(octiga_node_find(section, "box"), &options, &loaded->geometry);
}

/* `name` is a built-in one, or a path from the working directory. */
static octiga_status read_section(octiga_case *loaded, const octiga_node *root,
                                  const octiga_node *section, const char **name,
                                  octiga_geometry_options *options) {
  if (section->kind == OCTIGA_NODE_MAP) {
    OCTIGA_TRY(octiga_case_read_gluing(loaded, section, options));
    OCTIGA_TRY(octiga_require_key(
        section, "file", "give square, cube, lshape, fichera or a path, or 'box' in its place"));
    OCTIGA_TRY(octiga_read_text(section, "file", name));
  } else {
    OCTIGA_TRY(octiga_read_text(root, "geometry", name));
  }
  return octiga_geometry_is_builtin(*name) ? OCTIGA_OK
                                           : octiga_case_path(loaded, root, *name, name);
}

octiga_status octiga_case_load_geometry(MPI_Comm comm, octiga_case *loaded,
                                        const octiga_node *root) {
  const octiga_node section = octiga_node_child(root, "geometry");
  if (section.kind == OCTIGA_NODE_MAP && octiga_node_find(&section, "box"))
    return octiga_agree(comm, read_box_section(loaded, &section));
  const char *name = "";
  octiga_geometry_options options = {0};
  OCTIGA_TRY(octiga_agree(comm, read_section(loaded, root, &section, &name, &options)));
  const octiga_status status = octiga_geometry_load(comm, name, &options, &loaded->geometry);
  if (status == OCTIGA_OK)
    return OCTIGA_OK;
  const char *given =
      section.kind == OCTIGA_NODE_MAP ? octiga_node_child(&section, "file").text : section.text;
  const bool like_a_shape = !strpbrk(given, "./") && !octiga_geometry_is_builtin(name);
  octiga_node_error(&section, "%s%s", octiga_error_message(),
                    like_a_shape ? "; the built-in shapes are square, cube, lshape and fichera"
                                 : "");
  return status;
}

octiga_status octiga_case_read_size(octiga_case *loaded, const octiga_node *mesh) {
  const octiga_node *size = octiga_node_find(mesh, "size");
  if (!size)
    return OCTIGA_OK;
  for (const char *const *key = OCTIGA_WORDS("level", "subdivisions"); *key; key++)
    if (octiga_node_find(mesh, *key))
      return OCTIGA_REFUSE_NODE(size,
                                "chooses the subdivisions and the level itself; leave out either "
                                "mesh.size or mesh.%s",
                                *key);
  OCTIGA_TRY(octiga_read_real(mesh, "size", (octiga_interval){.lower = 0, .upper = INFINITY},
                              &loaded->size));
  OCTIGA_TRY(
      octiga_node_prefix_error(size, octiga_geometry_cut_to_size(loaded->geometry, loaded->size)));
  loaded->mesh.level = loaded->geometry->cell_level;
  return octiga_case_origin(loaded, size, &loaded->mesh.level_origin);
}
