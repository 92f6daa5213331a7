/* The files that a case names. They are found before the case is checked, and even if it is
 * malformed, so that a run can say in its directory that it has failed. */
#include <string.h>

#include "case/sections.h"

/* The path that a node gives, or NULL. */
static const char *find_path(octiga_case *scratch, const octiga_node *root,
                             const octiga_node *node) {
  const char *path = NULL;
  return node->text[0] && octiga_case_path(scratch, root, node->text, &path) == OCTIGA_OK ? path
                                                                                          : NULL;
}

void octiga_case_list_inputs(octiga_case *loaded, const octiga_node *root) {
  const octiga_node section = octiga_node_child(root, "geometry"),
                    output = octiga_node_child(root, "output");
  const octiga_node geometry =
      section.kind == OCTIGA_NODE_MAP ? octiga_node_child(&section, "file") : section;
  const octiga_node script = octiga_node_child(&output, "catalyst");
  const char **inputs = loaded->output.inputs;
  inputs[0] = root->position.source;
  inputs[1] = octiga_geometry_is_builtin(geometry.text) ? NULL : find_path(loaded, root, &geometry);
  inputs[2] = octiga_ready_pipeline(script.text) ? NULL : find_path(loaded, root, &script);
}

static bool has_directory(const octiga_node *root) {
  const octiga_node output = octiga_node_child(root, "output");
  return octiga_node_find(&output, "directory") != NULL;
}

/* Whether the word occurs outside comments, as it would in a key that is misplaced. */
static bool mentions_directory(const char *text) {
  for (; *text; text += *text == '#' ? strcspn(text, "\n") : 1)
    if (strncmp(text, "directory", strlen("directory")) == 0)
      return true;
  return false;
}

/* The parser leaves the tree as far as it came. If that is short of the directory, the text is read
 * again from the line where `output` starts. */
static void read_what_parses(octiga_pool *pool, const char *path, const octiga_text *text,
                             octiga_node *root) {
  if (octiga_tree_parse(pool, path, text->data, text->size, root) == OCTIGA_OK ||
      has_directory(root))
    return;
  const char *rest = strstr(text->data, "\noutput");
  if (rest)
    (void)octiga_tree_parse(pool, path, rest, strlen(rest), root);
}

void octiga_case_find_files(const char *path, const octiga_text *text, int num_overrides,
                            const char *const *overrides, octiga_case *found) {
  octiga_node root = {.text = ""};
  if (text->data)
    read_what_parses(&found->pool, path, text, &root);
  if (root.kind != OCTIGA_NODE_MAP)
    octiga_node_reset(&root, OCTIGA_NODE_MAP, (octiga_position){.source = path});
  bool has_default = text->data && !mentions_directory(text->data);
  for (int i = 0; i < num_overrides; i++) {
    (void)octiga_tree_override(&found->pool, &root, overrides[i]);
    has_default = has_default && !mentions_directory(overrides[i]);
  }
  octiga_case_list_inputs(found, &root);
  if ((has_default || has_directory(&root)) &&
      octiga_case_read_directory(found, &root) != OCTIGA_OK)
    found->output.directory = NULL;
}
