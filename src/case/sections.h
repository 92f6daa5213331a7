/* The sections of a case file. Each reader takes the root, and fills its part of the case. */
#ifndef OCTIGA_CASE_SECTIONS_H
#define OCTIGA_CASE_SECTIONS_H

#include "case/case.h"
#include "case/keys.h"

/* The kinds of map in a case file. */
typedef enum octiga_section {
  OCTIGA_SECTION_TOP,
  OCTIGA_SECTION_GEOMETRY,
  OCTIGA_SECTION_SIDE,
  OCTIGA_SECTION_SPACE,
  OCTIGA_SECTION_MESH,
  OCTIGA_SECTION_POINT,
  OCTIGA_SECTION_PROBLEM,
  OCTIGA_SECTION_CONDITION,
  OCTIGA_SECTION_ROBIN,
  OCTIGA_SECTION_ADAPT,
  OCTIGA_SECTION_TIME,
  OCTIGA_SECTION_SOLVER,
  OCTIGA_SECTION_BOOMERAMG,
  OCTIGA_SECTION_OUTPUT,
  OCTIGA_NUM_SECTIONS
} octiga_section;

enum { OCTIGA_MAX_PROBLEM_WORDS = 64 }; /* room for the names of all equations, or all their keys */

/* The keys that `problem` has for any equation, and then NULL. */
void octiga_list_problem_keys(const char *keys[OCTIGA_MAX_PROBLEM_WORDS]);

/* Refuses a value that is given and is not a map with the keys of `section`. */
octiga_status octiga_section_check(const octiga_node *map, octiga_section section);

/* The node's origin, in a string that the case owns. */
octiga_status octiga_case_origin(octiga_case *loaded, const octiga_node *node, const char **origin);

/* `name` as seen from the working directory, where it is relative to the case file. */
octiga_status octiga_case_path(octiga_case *loaded, const octiga_node *root, const char *name,
                               const char **path);

/* An absent node gives the expression `fallback`, or no function if that is NULL. */
octiga_status octiga_case_compile(octiga_case *loaded, const octiga_node *node,
                                  const char *fallback, bool on_boundary,
                                  const octiga_function **function);

/* In a problem with several components, moves from a list to its entry for one. */
octiga_status octiga_case_pick(const octiga_case *loaded, int component, const octiga_node **node);

/* Flags the boundary parts that a node names. For all of them, or with no node, `parts` stays NULL.
 */
octiga_status octiga_case_read_parts(octiga_case *loaded, const octiga_node *node,
                                     const bool **parts);

/* These need the geometry, and each may need those above it. */
octiga_status octiga_case_read_space(octiga_case *loaded, const octiga_node *root);
octiga_status octiga_case_read_time(octiga_case *loaded, const octiga_node *root);
octiga_status octiga_case_read_define(octiga_case *loaded, const octiga_node *root);
octiga_status octiga_case_read_problem(octiga_case *loaded, const octiga_node *root);
octiga_status octiga_case_read_boundary(octiga_case *loaded, const octiga_node *root);
octiga_status octiga_case_read_adapt(octiga_case *loaded, const octiga_node *root);
octiga_status octiga_case_read_solver(octiga_case *loaded, const octiga_node *root);
octiga_status octiga_case_read_mesh(octiga_case *loaded, const octiga_node *root);
octiga_status octiga_case_smooth(octiga_case *loaded, const octiga_node *root); /* the geometry */
octiga_status octiga_case_read_output(octiga_case *loaded, const octiga_node *root);

/* Two parts of the output's settings that need nothing else of the case. */
octiga_status octiga_case_read_directory(octiga_case *loaded, const octiga_node *root);
void octiga_case_list_inputs(octiga_case *loaded, const octiga_node *root);

/* Sets the case's `identity`. */
octiga_status octiga_case_identify(octiga_case *loaded, const octiga_node *root);

/* The ready pipeline of that name, or NULL. */
const char *octiga_ready_pipeline(const char *name);

/* domain.c: the geometry section, a name or a map that also has slits and periodic boundaries. */

/* The slits and periodic sides of a map. The case owns what they point to. */
octiga_status octiga_case_read_gluing(octiga_case *loaded, const octiga_node *section,
                                      octiga_geometry_options *options);

/* Makes the box whose lengths a node lists. */
octiga_status octiga_case_read_box(const octiga_node *box, const octiga_geometry_options *options,
                                   octiga_geometry **geometry);

/* If the section `mesh` has a size, cuts the geometry to it and sets the level. */
octiga_status octiga_case_read_size(octiga_case *loaded, const octiga_node *mesh);

/* Collective. */
octiga_status octiga_case_load_geometry(MPI_Comm comm, octiga_case *loaded,
                                        const octiga_node *root);

/* materials.c: functions that have an expression for each material. */

/* Whether a node in the place of an expression is a map from materials to expressions. */
bool octiga_node_is_by_material(const octiga_node *node);

/* The keys are ids, names or `default`, and must give every material one expression. */
octiga_status octiga_case_compile_by_material(octiga_case *loaded, const octiga_node *map,
                                              bool on_boundary, const octiga_function **function);

/* Such as "1 (inlet), 2, 3 and 50 more", of boundary parts or materials. */
octiga_fixed_string octiga_list_parts(const octiga_part *parts, int count);

#endif
