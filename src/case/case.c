#include "case/case.h"

#include "base/memory.h"
#include "case/sections.h"

enum { LARGEST_FILE = 1 << 20 };

static octiga_status read_tree(octiga_pool *pool, const char *path, const octiga_text *text,
                               int num_overrides, const char *const *overrides, octiga_node *root) {
  OCTIGA_TRY(octiga_tree_parse(pool, path, text->data, text->size, root));
  if (root->kind == OCTIGA_NODE_EMPTY)
    return OCTIGA_REFUSE_NODE(root, "the case file is empty; it needs 'geometry' and 'problem'");
  if (root->kind != OCTIGA_NODE_MAP)
    return OCTIGA_DEMAND(root, "a case file, with lines such as 'geometry: square'");
  for (int i = 0; i < num_overrides; i++)
    OCTIGA_TRY(octiga_tree_override(pool, root, overrides[i]));
  OCTIGA_TRY(octiga_section_check(root, OCTIGA_SECTION_TOP));
  OCTIGA_TRY(octiga_require_key(root, "geometry", "give square, cube, lshape, fichera or a file"));
  return octiga_require_key(root, "problem", "give at least its source or exact");
}

static octiga_status read_sections(octiga_case *loaded, const octiga_node *root) {
  OCTIGA_TRY(octiga_case_read_space(loaded, root));
  OCTIGA_TRY(octiga_case_read_time(loaded, root));
  OCTIGA_TRY(octiga_case_read_define(loaded, root));
  OCTIGA_TRY(octiga_case_read_problem(loaded, root));
  OCTIGA_TRY(octiga_case_read_boundary(loaded, root));
  OCTIGA_TRY(octiga_case_read_adapt(loaded, root));
  OCTIGA_TRY(octiga_case_read_solver(loaded, root));
  OCTIGA_TRY(octiga_case_read_mesh(loaded, root));
  OCTIGA_TRY(octiga_case_smooth(loaded, root));
  OCTIGA_TRY(octiga_case_read_output(loaded, root));
  return octiga_case_identify(loaded, root);
}

/* Collective. */
static octiga_status build(MPI_Comm comm, const char *path, const octiga_text *text,
                           int num_overrides, const char *const *overrides, octiga_case **loaded) {
  octiga_node root = {0};
  OCTIGA_TRY(octiga_agree(comm, OCTIGA_ALLOCATE(*loaded, 1)));
  octiga_pool *pool = &(*loaded)->pool;
  OCTIGA_TRY(octiga_agree(comm, read_tree(pool, path, text, num_overrides, overrides, &root)));
  OCTIGA_TRY(octiga_case_load_geometry(comm, *loaded, &root));
  return octiga_agree(comm, read_sections(*loaded, &root));
}

octiga_status octiga_case_parse(MPI_Comm comm, const char *path, const octiga_text *text,
                                int num_overrides, const char *const *overrides,
                                octiga_case **loaded) {
  *loaded = NULL;
  const octiga_status status = build(comm, path, text, num_overrides, overrides, loaded);
  if (status != OCTIGA_OK) {
    octiga_case_destroy(*loaded);
    *loaded = NULL;
  }
  return status;
}

octiga_status octiga_case_load_text(MPI_Comm comm, const char *path, octiga_text *text) {
  return octiga_text_load(comm, path, "case file", LARGEST_FILE, text);
}

octiga_status octiga_case_load(MPI_Comm comm, const char *path, int num_overrides,
                               const char *const *overrides, octiga_case **loaded) {
  octiga_text text;
  *loaded = NULL;
  OCTIGA_TRY(octiga_case_load_text(comm, path, &text));
  const octiga_status status =
      octiga_case_parse(comm, path, &text, num_overrides, overrides, loaded);
  free(text.data);
  return status;
}

void octiga_case_destroy(octiga_case *loaded) {
  if (!loaded)
    return;
  octiga_geometry_destroy(loaded->geometry);
  octiga_scope_destroy(loaded->scope);
  octiga_pool_release(&loaded->pool);
  free(loaded);
}
