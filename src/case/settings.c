/* The sections that say how to solve: mesh, adapt, solver and output. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "case/sections.h"
#include "geometry/tspline_geometry.h"
#include "physics/equation.h"
#include "space/tmesh.h"

enum { MAX_LEVEL = 29 };

/* Reads a physical point, and finds it in the domain. */
static octiga_status read_place(const octiga_geometry *geometry, const octiga_node *at, double x[3],
                                octiga_location *location) {
  if (at->kind != OCTIGA_NODE_LIST)
    return OCTIGA_DEMAND(at, "a list of coordinates, such as [0.3, 0.7]");
  if (at->count != geometry->space_dimension)
    return OCTIGA_REFUSE_NODE(at, "a point of this geometry has %d coordinates, not %d",
                              geometry->space_dimension, at->count);
  for (const octiga_node *coordinate = at->first; coordinate; coordinate = coordinate->next)
    OCTIGA_TRY(octiga_node_real(coordinate, &x[coordinate->number - 1]));
  return octiga_node_prefix_error(at, octiga_geometry_find(geometry, x, location));
}

static octiga_status read_point(octiga_case *loaded, const octiga_node *entry,
                                octiga_mesh_point *point) {
  OCTIGA_TRY(octiga_section_check(entry, OCTIGA_SECTION_POINT));
  OCTIGA_TRY(octiga_require_key(entry, "at", ""));
  OCTIGA_TRY(octiga_require_key(entry, "level", ""));
  OCTIGA_TRY(octiga_read_integer(entry, "level", 0, MAX_LEVEL, &point->level));
  octiga_location location;
  OCTIGA_TRY(
      read_place(loaded->geometry, octiga_node_find(entry, "at"), (double[3]){0}, &location));
  point->patch = location.patch;
  memcpy(point->parameters, location.parameters, sizeof location.parameters);
  return octiga_case_origin(loaded, entry, &point->origin);
}

static octiga_status read_points(octiga_case *loaded, const octiga_node *mesh) {
  const octiga_node list = octiga_node_child(mesh, "points");
  OCTIGA_TRY(octiga_check_list(&list, INT_MAX, "a list, such as [{at: [0.3, 0.7], level: 6}]"));
  octiga_mesh_point *points = NULL;
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&loaded->pool, points, list.count));
  for (const octiga_node *entry = list.first; entry; entry = entry->next)
    OCTIGA_TRY(read_point(loaded, entry, &points[entry->number - 1]));
  loaded->mesh.num_points = list.count;
  loaded->mesh.points = points;
  return OCTIGA_OK;
}

static octiga_status read_overlap(const octiga_node *mesh, int *max_overlap) {
  const octiga_node node = octiga_node_child(mesh, "max_overlap");
  if (octiga_same_word(node.text, "none"))
    *max_overlap = 0;
  else if (octiga_read_integer(mesh, "max_overlap", 1, INT_MAX, max_overlap) != OCTIGA_OK)
    return OCTIGA_DEMAND(&node, "an integer of at least 1, or none");
  return OCTIGA_OK;
}

octiga_status octiga_case_read_mesh(octiga_case *loaded, const octiga_node *root) {
  const octiga_node mesh = octiga_node_child(root, "mesh");
  const octiga_node level = octiga_node_child(&mesh, "level");
  const octiga_node subdivisions = octiga_node_child(&mesh, "subdivisions");
  octiga_mesh_settings *settings = &loaded->mesh;
  *settings =
      (octiga_mesh_settings){.level = loaded->geometry->tspline ? 0 : 3, .space = settings->space};
  settings->space.max_overlap = 3;
  loaded->subdivisions = 1;
  OCTIGA_TRY(octiga_section_check(&mesh, OCTIGA_SECTION_MESH));
  OCTIGA_TRY(octiga_read_integer(&mesh, "subdivisions", 1, INT_MAX, &loaded->subdivisions));
  OCTIGA_TRY(octiga_read_integer(&mesh, "level", 0, MAX_LEVEL, &settings->level));
  OCTIGA_TRY(octiga_case_origin(loaded, &level, &settings->level_origin));
  OCTIGA_TRY(octiga_case_read_size(loaded, &mesh));
  OCTIGA_TRY(read_overlap(&mesh, &settings->space.max_overlap));
  OCTIGA_TRY(read_points(loaded, &mesh));
  if (loaded->geometry->tspline && loaded->subdivisions > 1)
    return OCTIGA_REFUSE_NODE(&subdivisions,
                              "a T-spline's elements can only be halved, by mesh.level");
  if (octiga_geometry_is_fitted(loaded->geometry) && loaded->subdivisions > 1)
    return OCTIGA_REFUSE_NODE(&subdivisions,
                              "a fitted map's cells can only be halved, by mesh.level");
  if (octiga_geometry_is_imported(loaded->geometry) &&
      (settings->level > 0 || settings->num_points > 0))
    return OCTIGA_REFUSE_NODE(&mesh, "a Bézier extraction has no knots to refine");
  return octiga_node_prefix_error(
      &subdivisions, octiga_geometry_subdivide(loaded->geometry, loaded->subdivisions));
}

static octiga_status read_indicator(const octiga_node *adapt, const octiga_problem *problem,
                                    octiga_indicator *indicator) {
  /* The options of a C call come without an equation. */
  const bool is_equation = !problem->equation || !problem->equation->approximate;
  const octiga_indicator error =
      is_equation ? OCTIGA_INDICATOR_H1_ERROR : OCTIGA_INDICATOR_L2_ERROR;
  const char *const *words =
      OCTIGA_WORDS("residual", "error", "exact", "l2_error", "h1_error", "gradient");
  const octiga_indicator meanings[] = {
      OCTIGA_INDICATOR_RESIDUAL, error, error, OCTIGA_INDICATOR_L2_ERROR, OCTIGA_INDICATOR_H1_ERROR,
      OCTIGA_INDICATOR_GRADIENT};
  int choice = is_equation ? 0 : 1;
  OCTIGA_TRY(octiga_read_choice(adapt, "indicator", words, &choice));
  *indicator = meanings[choice];
  const octiga_node node = octiga_node_child(adapt, "indicator");
  if (*indicator == OCTIGA_INDICATOR_RESIDUAL && !is_equation)
    return OCTIGA_REFUSE_NODE(&node, "'residual' is only for differential equations; use 'error'");
  if (*indicator >= OCTIGA_INDICATOR_L2_ERROR && !problem->components->exact)
    return OCTIGA_REFUSE_NODE(&node, "'%s' needs problem.exact", words[choice]);
  return OCTIGA_OK;
}

static octiga_status read_marking(const octiga_node *adapt, octiga_adapt_settings *settings) {
  const char *const *words =
      OCTIGA_WORDS("maximum", "doerfler", "dorfler", "dörfler", "uniform", "tolerance");
  const octiga_marking meanings[] = {OCTIGA_MARKING_MAXIMUM,  OCTIGA_MARKING_DOERFLER,
                                     OCTIGA_MARKING_DOERFLER, OCTIGA_MARKING_DOERFLER,
                                     OCTIGA_MARKING_UNIFORM,  OCTIGA_MARKING_TOLERANCE};
  int choice = 0;
  OCTIGA_TRY(octiga_read_choice(adapt, "marking", words, &choice));
  settings->marking = meanings[choice];
  if (settings->marking == OCTIGA_MARKING_TOLERANCE)
    OCTIGA_TRY(octiga_require_key(adapt, "tolerance", "cells with a larger indicator are marked"));
  settings->fraction = settings->marking == OCTIGA_MARKING_DOERFLER ? 0.5 : 0.3;
  /* Each marking leaves out the end at which it would mark nothing. */
  const octiga_interval range = {0, 1, .has_lower = settings->marking != OCTIGA_MARKING_DOERFLER,
                                 .has_upper = settings->marking != OCTIGA_MARKING_MAXIMUM};
  return octiga_read_real(adapt, "fraction", range, &settings->fraction);
}

octiga_status octiga_case_read_adapt(octiga_case *loaded, const octiga_node *root) {
  const octiga_node adapt = octiga_node_child(root, "adapt");
  const octiga_interval positive = {.lower = 0, .upper = INFINITY};
  octiga_adapt_settings *settings = &loaded->adapt;
  OCTIGA_TRY(octiga_section_check(&adapt, OCTIGA_SECTION_ADAPT));
  OCTIGA_TRY(octiga_read_global(&adapt, "max_dofs", 1, (octiga_global)1e15, &settings->max_dofs));
  OCTIGA_TRY(octiga_read_real(&adapt, "tolerance", positive, &settings->tolerance));
  if (octiga_node_is_given(&adapt))
    settings->steps = settings->max_dofs > 0 || settings->tolerance > 0 ? 1000 : 10;
  OCTIGA_TRY(octiga_read_integer(&adapt, "steps", 0, 1000000000, &settings->steps));
  OCTIGA_TRY(octiga_read_integer(&adapt, "max_level", 1, MAX_LEVEL, &settings->max_level));
  OCTIGA_TRY(read_indicator(&adapt, &loaded->problem, &settings->indicator));
  OCTIGA_TRY(read_marking(&adapt, settings));
  if (loaded->geometry && octiga_geometry_is_imported(loaded->geometry) && settings->steps > 0)
    return OCTIGA_REFUSE_NODE(&adapt, "a Bézier extraction has no knots to refine");
  const bool can_coarsen = octiga_space_capabilities(&loaded->mesh.space)->can_coarsen;
  if (!can_coarsen && octiga_node_find(&adapt, "coarsen"))
    return OCTIGA_REFUSE_NODE(octiga_node_find(&adapt, "coarsen"),
                              "T-splines on one level are never coarsened; use hasts");
  settings->coarsen = can_coarsen ? 0.1 : 0;
  OCTIGA_TRY(octiga_read_real(&adapt, "coarsen", (octiga_interval){0, 1, true, false},
                              &settings->coarsen));
  if (loaded->problem.origin && !loaded->time.now && octiga_node_find(&adapt, "coarsen"))
    return OCTIGA_REFUSE_NODE(octiga_node_find(&adapt, "coarsen"), "is only for problems in time");
  return octiga_case_origin(loaded, &adapt, &settings->origin);
}

/* One of hypre's numbered methods. Many of the others abort, or give CG no symmetric cycle. */
static octiga_status read_method(const octiga_node *map, const char *key,
                                 const char *const *numbers, int *method) {
  int choice = -1;
  OCTIGA_TRY(octiga_read_choice(map, key, numbers, &choice));
  *method = choice < 0 ? -1 : (int)strtol(numbers[choice], NULL, 10);
  return OCTIGA_OK;
}

static octiga_status read_boomeramg(const octiga_node *solver,
                                    octiga_boomeramg_settings *settings) {
  const octiga_node map = octiga_node_child(solver, "boomeramg");
  const octiga_interval unit = {.lower = 0, .upper = 1, .has_lower = true};
  *settings = OCTIGA_BOOMERAMG_DEFAULTS;
  OCTIGA_TRY(octiga_section_check(&map, OCTIGA_SECTION_BOOMERAMG));
  OCTIGA_TRY(read_method(&map, "coarsen_type", OCTIGA_WORDS("0", "6", "8", "10"),
                         &settings->coarsen_type));
  OCTIGA_TRY(read_method(&map, "interp_type", OCTIGA_WORDS("0", "3", "4", "6", "8", "14"),
                         &settings->interp_type));
  OCTIGA_TRY(
      read_method(&map, "relax_type", OCTIGA_WORDS("6", "8", "16", "18"), &settings->relax_type));
  OCTIGA_TRY(octiga_read_integer(&map, "sweeps", 1, 100, &settings->sweeps));
  OCTIGA_TRY(octiga_read_integer(&map, "aggressive_levels", 0, 25, &settings->aggressive_levels));
  OCTIGA_TRY(
      octiga_read_integer(&map, "max_interp_entries", 0, 1000, &settings->max_interp_entries));
  return octiga_read_real(&map, "strong_threshold", unit, &settings->strong_threshold);
}

octiga_status octiga_case_read_solver(octiga_case *loaded, const octiga_node *root) {
  const octiga_node solver = octiga_node_child(root, "solver");
  const octiga_interval unit = {.lower = 0, .upper = 1};
  octiga_solver_settings *settings = &loaded->solver;
  *settings =
      (octiga_solver_settings){.tolerance = 1e-8, .max_iterations = 2000, .max_newton_steps = 50};
  OCTIGA_TRY(octiga_section_check(&solver, OCTIGA_SECTION_SOLVER));
  OCTIGA_TRY(octiga_read_real(&solver, "tolerance", unit, &settings->tolerance));
  OCTIGA_TRY(
      octiga_read_integer(&solver, "max_iterations", 1, 1000000000, &settings->max_iterations));
  OCTIGA_TRY(
      octiga_read_integer(&solver, "max_newton_steps", 1, 1000000, &settings->max_newton_steps));
  int preconditioner = OCTIGA_PRECONDITIONER_AUTO;
  OCTIGA_TRY(octiga_read_choice(&solver, "preconditioner",
                                OCTIGA_WORDS([OCTIGA_PRECONDITIONER_AUTO] = "auto",
                                             [OCTIGA_PRECONDITIONER_MULTIGRID] = "multigrid",
                                             [OCTIGA_PRECONDITIONER_BOOMERAMG] = "boomeramg",
                                             [OCTIGA_PRECONDITIONER_DIRECT] = "direct"),
                                &preconditioner));
  settings->preconditioner = (octiga_preconditioner)preconditioner;
  OCTIGA_TRY(read_boomeramg(&solver, &settings->boomeramg));
  return octiga_case_origin(loaded, &solver, &settings->origin);
}

static octiga_status read_probes(octiga_case *loaded, const octiga_node *list) {
  OCTIGA_TRY(octiga_check_list(list, INT_MAX, "a list of points, such as [[0.3, 0.7]]"));
  octiga_probe_point *probes = NULL;
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&loaded->pool, probes, list->count));
  for (const octiga_node *entry = list->first; entry; entry = entry->next) {
    octiga_probe_point *probe = &probes[entry->number - 1];
    OCTIGA_TRY(read_place(loaded->geometry, entry, probe->at, &probe->location));
    OCTIGA_TRY(octiga_case_origin(loaded, entry, &probe->origin));
  }
  loaded->output.num_probes = list->count;
  loaded->output.probes = probes;
  return OCTIGA_OK;
}

static octiga_status read_integrals(octiga_case *loaded, const octiga_node *list) {
  OCTIGA_TRY(octiga_check_list(list, INT_MAX, "a list of regions, such as [domain, all, 3]"));
  octiga_region *regions = NULL;
  OCTIGA_TRY(OCTIGA_POOL_ALLOCATE(&loaded->pool, regions, list->count));
  for (const octiga_node *entry = list->first; entry; entry = entry->next) {
    octiga_region *region = &regions[entry->number - 1];
    region->on_boundary = !octiga_same_word(entry->text, "domain");
    if (region->on_boundary)
      OCTIGA_TRY(octiga_case_read_parts(loaded, entry, &region->parts));
  }
  loaded->output.num_integrals = list->count;
  loaded->output.integrals = regions;
  return OCTIGA_OK;
}

const char *octiga_ready_pipeline(const char *name) {
  static const char *const ready[] = {"image",     "slice",    "isosurface",
                                      "partition", "extracts", "live"};
  for (size_t k = 0; k < sizeof ready / sizeof *ready; k++)
    if (octiga_same_word(name, ready[k]))
      return ready[k];
  return NULL;
}

static octiga_status read_catalyst(octiga_case *loaded, const octiga_node *root,
                                   const octiga_node *node) {
  octiga_output_settings *settings = &loaded->output;
  const char *name = "";
  if (!octiga_node_is_given(node) || octiga_same_word(node->text, "none"))
    return OCTIGA_OK;
  OCTIGA_TRY(octiga_read_text(node->parent, "catalyst", &name));
  OCTIGA_TRY(octiga_case_origin(loaded, node, &settings->catalyst_origin));
  settings->catalyst = octiga_ready_pipeline(name);
  settings->is_ready_pipeline = settings->catalyst != NULL;
  if (settings->is_ready_pipeline)
    return OCTIGA_OK;
  return octiga_case_path(loaded, root, name, &settings->catalyst);
}

/* A flag for a file that only some spaces have. */
static octiga_status read_export(const octiga_node *output, const char *key, bool is_possible,
                                 const char *demand, bool *is_wanted) {
  OCTIGA_TRY(octiga_read_flag(output, key, is_wanted));
  return *is_wanted && !is_possible
             ? OCTIGA_REFUSE_NODE(octiga_node_find(output, key), "needs %s", demand)
             : OCTIGA_OK;
}

static octiga_status read_exports(octiga_case *loaded, const octiga_node *output) {
  octiga_output_settings *settings = &loaded->output;
  const bool has_tmesh = octiga_space_capabilities(&loaded->mesh.space)->has_tmesh,
             has_knots = !octiga_geometry_is_imported(loaded->geometry);
  OCTIGA_TRY(read_export(output, "basis", has_knots, "knots, which a Bézier extraction lacks",
                         &settings->basis));
  OCTIGA_TRY(read_export(output, "tmesh", has_tmesh && has_knots,
                         "tspline or hasts, on a patch or a T-mesh", &settings->tmesh));
  OCTIGA_TRY(read_export(output, "iga", has_tmesh, "the space tspline or hasts", &settings->iga));
  if (!settings->tmesh && !settings->iga)
    return OCTIGA_OK;
  return octiga_node_prefix_error(
      octiga_node_find(output, settings->iga ? "iga" : "tmesh"),
      octiga_space_check_degree(loaded->geometry, loaded->mesh.space.degree));
}

octiga_status octiga_case_read_directory(octiga_case *loaded, const octiga_node *root) {
  const octiga_node output = octiga_node_child(root, "output");
  const octiga_node directory = octiga_node_child(&output, "directory");
  const char *name = "out";
  OCTIGA_TRY(octiga_read_text(&output, "directory", &name));
  OCTIGA_TRY(octiga_case_path(loaded, root, name, &loaded->output.directory));
  return octiga_case_origin(loaded, &directory, &loaded->output.directory_origin);
}

octiga_status octiga_case_read_output(octiga_case *loaded, const octiga_node *root) {
  const octiga_node output = octiga_node_child(root, "output");
  octiga_output_settings *settings = &loaded->output;
  int vtk = OCTIGA_VTK_LAST;
  OCTIGA_TRY(octiga_section_check(&output, OCTIGA_SECTION_OUTPUT));
  OCTIGA_TRY(octiga_case_read_directory(loaded, root));
  octiga_case_list_inputs(loaded, root);
  OCTIGA_TRY(octiga_read_choice(&output, "vtk",
                                OCTIGA_WORDS([OCTIGA_VTK_NONE] = "none", [OCTIGA_VTK_LAST] = "last",
                                             [OCTIGA_VTK_ALL] = "all"),
                                &vtk));
  settings->vtk = (octiga_vtk_steps)vtk;
  const octiga_node probes = octiga_node_child(&output, "probes"),
                    integrals = octiga_node_child(&output, "integrals");
  const octiga_node catalyst = octiga_node_child(&output, "catalyst");
  OCTIGA_TRY(read_catalyst(loaded, root, &catalyst));
  OCTIGA_TRY(read_probes(loaded, &probes));
  OCTIGA_TRY(read_integrals(loaded, &integrals));
  OCTIGA_TRY(octiga_read_integer(&output, "checkpoint", 0, 1000000000, &settings->checkpoint));
  OCTIGA_TRY(octiga_read_flag(&output, "restart", &settings->restart));
  OCTIGA_TRY(read_exports(loaded, &output));
  return octiga_read_flag(&output, "matrix_statistics", &loaded->solver.matrix_statistics);
}
