/* Every key that there is, and what the readers of the sections share. */
#include "case/sections.h"

#include <string.h>

#include "physics/equation.h"

/* The keys of `problem` come from the equations. */
static const octiga_section_keys fixed_keys[OCTIGA_NUM_SECTIONS] = {
    [OCTIGA_SECTION_TOP] = {"the top level",
                            OCTIGA_WORDS("geometry", "space", "mesh", "define", "problem",
                                         "boundary", "adapt", "time", "solver", "output")},
    [OCTIGA_SECTION_GEOMETRY] = {"geometry", OCTIGA_WORDS("file", "box", "slit", "periodic")},
    [OCTIGA_SECTION_SIDE] = {"a side in geometry", OCTIGA_WORDS("patch", "side")},
    [OCTIGA_SECTION_SPACE] = {"space", OCTIGA_WORDS("type", "degree", "interfaces", "c", "rational",
                                                    "refinement", "repair")},
    [OCTIGA_SECTION_MESH] = {"mesh", OCTIGA_WORDS("size", "subdivisions", "level", "points",
                                                  "max_overlap")},
    [OCTIGA_SECTION_POINT] = {"an entry of mesh.points", OCTIGA_WORDS("at", "level")},
    [OCTIGA_SECTION_CONDITION] = {"an entry of boundary",
                                  OCTIGA_WORDS("part", "where", "dirichlet", "neumann", "robin",
                                               "traction", "moment")},
    [OCTIGA_SECTION_ROBIN] = {"a robin condition", OCTIGA_WORDS("alpha", "value")},
    [OCTIGA_SECTION_ADAPT] = {"adapt", OCTIGA_WORDS("steps", "max_dofs", "tolerance", "indicator",
                                                    "marking", "fraction", "max_level", "coarsen")},
    [OCTIGA_SECTION_TIME] = {"time", OCTIGA_WORDS("end", "step")},
    [OCTIGA_SECTION_SOLVER] = {"solver",
                               OCTIGA_WORDS("tolerance", "max_iterations", "max_newton_steps",
                                            "preconditioner", "boomeramg")},
    [OCTIGA_SECTION_BOOMERAMG] = {"solver.boomeramg",
                                  OCTIGA_WORDS("coarsen_type", "interp_type", "relax_type",
                                               "sweeps", "aggressive_levels", "max_interp_entries",
                                               "strong_threshold")},
    [OCTIGA_SECTION_OUTPUT] = {"output", OCTIGA_WORDS("directory", "vtk", "basis", "tmesh", "iga",
                                                      "matrix_statistics", "probes", "integrals",
                                                      "catalyst", "checkpoint", "restart")}};

/* Adds a word to a list that ends in NULL, unless it is there. */
static void add_once(const char **words, const char *word) {
  int k = 0;
  while (words[k] && strcmp(words[k], word) != 0)
    k++;
  if (!words[k] && k + 1 < OCTIGA_MAX_PROBLEM_WORDS)
    words[k] = word;
}

void octiga_list_problem_keys(const char *keys[OCTIGA_MAX_PROBLEM_WORDS]) {
  static const char *const common[OCTIGA_MAX_PROBLEM_WORDS] = {"type", "source", "exact",
                                                               "exact_gradient", "initial"};
  memcpy((void *)keys, (const void *)common, sizeof common);
  for (const octiga_equation *const *equation = octiga_equations; *equation; equation++)
    for (int k = 0; k < OCTIGA_MAX_PARAMETERS && (*equation)->keys[k].name; k++)
      add_once(keys, (*equation)->keys[k].name);
}

octiga_status octiga_section_check(const octiga_node *map, octiga_section section) {
  const char *problem_keys[OCTIGA_MAX_PROBLEM_WORDS];
  octiga_section_keys schema[OCTIGA_NUM_SECTIONS];
  octiga_list_problem_keys(problem_keys);
  memcpy(schema, fixed_keys, sizeof schema);
  schema[OCTIGA_SECTION_PROBLEM] = (octiga_section_keys){"problem", problem_keys};
  return octiga_check_keys(map, schema, OCTIGA_NUM_SECTIONS, (int)section);
}

octiga_status octiga_case_origin(octiga_case *loaded, const octiga_node *node,
                                 const char **origin) {
  return octiga_pool_print(&loaded->pool, origin, "%s", octiga_node_origin(node).text);
}

octiga_status octiga_case_path(octiga_case *loaded, const octiga_node *root, const char *name,
                               const char **path) {
  const char *file = root->position.source;
  const char *slash = strrchr(file, '/');
  const int length = slash && name[0] != '/' ? (int)(slash + 1 - file) : 0;
  return octiga_pool_print(&loaded->pool, path, "%.*s%s", length, file, name);
}
