#include "api/options.h"
#include "case/sections.h"

static octiga_status read_gluing(octiga_options *read, const char *text,
                                 octiga_geometry_options *gluing) {
  OCTIGA_TRY(octiga_options_read(read, "octiga_geometry_create", "geometry", text, NULL));
  OCTIGA_TRY(octiga_options_forbid(read, OCTIGA_WORDS("file")));
  return octiga_case_read_gluing(&read->values, read->root.first, gluing);
}

/* Makes the geometry if the options have a box, which takes the place of a name. */
static octiga_status read_box(const octiga_options *read, const char *name,
                              const octiga_geometry_options *gluing, octiga_geometry **geometry) {
  const octiga_node *box = octiga_node_find(read->root.first, "box");
  if (!box)
    return name ? OCTIGA_OK : OCTIGA_REFUSE("octiga_geometry_create: name is NULL");
  return name ? OCTIGA_REFUSE_NODE(box, "takes the place of the name, which must be NULL")
              : octiga_case_read_box(box, gluing, geometry);
}

octiga_status octiga_geometry_create(MPI_Comm comm, const char *name, const char *options,
                                     octiga_geometry **geometry) {
  OCTIGA_CLEAR(geometry);
  OCTIGA_TRY(octiga_check_communicator(__func__, comm));
  OCTIGA_NEED(comm, geometry);
  octiga_options read = {0};
  octiga_geometry_options gluing = {0};
  octiga_status status = octiga_agree(comm, read_gluing(&read, options, &gluing));
  if (status == OCTIGA_OK)
    status = octiga_agree(comm, read_box(&read, name, &gluing, geometry));
  if (status == OCTIGA_OK && name)
    status = octiga_geometry_load(comm, name, &gluing, geometry);
  if (status != OCTIGA_OK) {
    octiga_geometry_destroy(*geometry);
    *geometry = NULL;
  }
  octiga_options_release(&read);
  return status;
}

int octiga_geometry_dimension(const octiga_geometry *geometry) {
  return geometry ? geometry->dimension : 0;
}

int octiga_geometry_space_dimension(const octiga_geometry *geometry) {
  return geometry ? geometry->space_dimension : 0;
}

const char *octiga_geometry_warning(const octiga_geometry *geometry, int index) {
  return geometry && index >= 0 && index < geometry->num_warnings ? geometry->warnings[index]
                                                                  : NULL;
}
