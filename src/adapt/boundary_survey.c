#include "adapt/boundary_survey.h"

#include <string.h>
#include <strings.h>

#include "base/gather.h"
#include "geometry/tspline_geometry.h"
#include "geometry/vector.h"
#include "operator/form.h"
#include "physics/equation.h"
#include "physics/face_cutter.h"

/* A region counts as found on the level where it covers a whole face. It is then refined
 * some levels further, for the singularity at its edge. The faces that are split on one level are
 * bounded in number, since a thin strip in 3D could take any. */
enum {
  FURTHER_LEVELS_2D = 4,
  FURTHER_LEVELS_3D = 3,
  MOST_FACES = 1024,
  MOST_FURTHER_FACES = 512,
  NOT_FOUND = -1
};

/* A face on which a condition applies. */
typedef struct region_face {
  octiga_cell cell;
  int face, entry;
  double share; /* of the face that the condition has */
  double centre[3], radius;
  int further_levels; /* that it is still to be split for; or NOT_FOUND */
} region_face;

typedef OCTIGA_ARRAY(region_face) region_faces;

/* What is summed over the ranks for each condition, and in the first place for none. */
typedef struct entry_totals {
  double area;     /* where it applies, in faces of trees */
  double holdings; /* on how many faces it holds, whether or not a later one does */
} entry_totals;

typedef struct boundary_surveyor {
  octiga_boundary_survey *survey;
  octiga_mesh *mesh;
  const octiga_problem *problem;
  int count; /* of the conditions */
  const octiga_condition *conditions;
  FILE *warnings;
  octiga_face_cutter cutter;

  entry_totals *totals; /* of entry e at 1 + e */
  bool *is_unlisted;    /* for each part: whether some of it has no condition */
  bool is_inexact;
  region_faces whole, cut, next; /* those that one condition covers; others; and their children */
  octiga_cells to_split;
} boundary_surveyor;

static const entry_totals *totals_of(const boundary_surveyor *self, int entry) {
  return &self->totals[1 + entry];
}

static bool has_moving_region(const octiga_problem *problem) {
  for (int entry = 0; entry < problem->components->num_conditions; entry++)
    if (problem->components->conditions[entry].moves)
      return true;
  return false;
}

static bool has_dirichlet_data(const octiga_problem *problem, int entry) {
  bool has_data = entry < 0;
  for (int c = 0; !has_data && c < problem->num_components; c++)
    has_data = problem->components[c].conditions[entry].type == OCTIGA_DIRICHLET;
  return has_data;
}

static double area_of(const boundary_surveyor *self, const region_face *face) {
  return ldexp(face->share, -face->cell.level * (self->mesh->geometry->dimension - 1));
}

/* A face with its centre and its radius, and no condition yet. */
static region_face measure_face(boundary_surveyor *self, const octiga_cell *cell, int face) {
  region_face measured = {.cell = *cell, .face = face, .further_levels = NOT_FOUND};
  const octiga_element element = octiga_whole_cell(cell, face);
  octiga_sample *sample = self->cutter.sample;
  sample->quadrature = OCTIGA_QUADRATURE_CENTRE;
  octiga_sample_element(sample, &element);
  for (int c = 0; c < 3; c++) {
    measured.centre[c] = sample->places.x[c][0];
    for (int j = 0; j < self->mesh->geometry->dimension; j++)
      measured.radius += j == face / 2 ? 0 : pow(octiga_sample_tangent(sample, j, c, 0) / 2, 2);
  }
  measured.radius = sqrt(measured.radius);
  return measured;
}

/* The share of the face that has just been cut on which a condition applies. */
static double find_share(const boundary_surveyor *self, int face, int entry) {
  double share = 0;
  for (size_t r = 0; r < self->cutter.regions.count; r++)
    if (self->cutter.regions.data[r].entry == entry)
      share += octiga_face_piece_share(&self->cutter.regions.data[r].piece, face,
                                       self->mesh->geometry->dimension);
  return share;
}

typedef octiga_status face_visitor(boundary_surveyor *self, const octiga_cell *cell, int face);

/* Visits the boundary faces of the first level. Each is on the rank that has its lower corner. */
static octiga_status visit_first_faces(boundary_surveyor *self, face_visitor *visit) {
  const octiga_forest *forest = self->mesh->space->forest;
  for (octiga_local i = 0; i < forest->num_local; i++) {
    const octiga_cell *leaf = &forest->leaves[i];
    const octiga_cell cell =
        octiga_cell_at(leaf->patch, leaf->x, OCTIGA_MIN(leaf->level, self->mesh->first_level));
    if (cell.x[0] != leaf->x[0] || cell.x[1] != leaf->x[1] || cell.x[2] != leaf->x[2])
      continue;
    for (int face = 0; face < 2 * forest->dimension; face++)
      if (forest->geometry->patches[cell.patch].sides[face].part >= 0 &&
          octiga_cell_on_side(forest->geometry, &cell, face))
        OCTIGA_TRY(visit(self, &cell, face));
  }
  return OCTIGA_OK;
}

static octiga_status survey_face(boundary_surveyor *self, const octiga_cell *cell, int face) {
  const octiga_face_cutter *cutter = &self->cutter;
  OCTIGA_TRY(octiga_face_cut(&self->cutter, self->count, self->conditions, cell, face));
  self->is_inexact = self->is_inexact || cutter->is_inexact;
  bool borders_on_dirichlet = false;
  for (size_t r = 0; r < cutter->regions.count; r++)
    borders_on_dirichlet |= has_dirichlet_data(self->problem, cutter->regions.data[r].entry);
  region_face measured = measure_face(self, cell, face);
  /* A region of this width is not small, even if the mesh has been chosen coarser still. */
  const double wide =
      0.15 * octiga_vector_distance(self->mesh->geometry->lower, self->mesh->geometry->upper);
  const bool is_whole = cutter->regions.count == 1;
  const int first = is_whole ? cutter->regions.data->entry : -1;
  for (int entry = first; entry < (is_whole ? first + 1 : self->count); entry++) {
    measured.entry = entry;
    measured.share = find_share(self, face, entry);
    if (measured.share == 0)
      continue;
    self->totals[1 + entry].area += area_of(self, &measured);
    self->is_unlisted[self->mesh->geometry->patches[cell->patch].sides[face].part] |= entry < 0;
    if (is_whole)
      OCTIGA_TRY(OCTIGA_APPEND(self->whole, measured));
    else if (borders_on_dirichlet && 2 * measured.radius * measured.share < wide)
      OCTIGA_TRY(OCTIGA_APPEND(self->cut, measured));
  }
  return OCTIGA_OK;
}

/* Tries on its own each condition that has not held so far. */
static octiga_status try_unused(boundary_surveyor *self, const octiga_cell *cell, int face) {
  for (int entry = 0; entry < self->count; entry++) {
    if (self->survey->has_held[entry] || totals_of(self, entry)->holdings > 0)
      continue;
    OCTIGA_TRY(octiga_face_cut(&self->cutter, 1, &self->conditions[entry], cell, face));
    self->totals[1 + entry].holdings += find_share(self, face, 0) > 0;
  }
  return OCTIGA_OK;
}

static octiga_status allocate(boundary_surveyor *self) {
  OCTIGA_TRY(octiga_face_cutter_init(&self->cutter, self->mesh->space));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->totals, 1 + self->count));
  return OCTIGA_ALLOCATE(self->is_unlisted, self->mesh->geometry->num_parts);
}

/* Collective. Sets the totals and the flags, and lists this rank's faces. */
static octiga_status survey_first_level(boundary_surveyor *self) {
  MPI_Comm comm = self->mesh->comm;
  octiga_boundary_survey *survey = self->survey;
  OCTIGA_TRY(octiga_agree(comm, allocate(self)));
  OCTIGA_TRY(octiga_agree(comm, visit_first_faces(self, survey_face)));
  MPI_Allreduce(MPI_IN_PLACE, self->totals, 2 * (1 + self->count), MPI_DOUBLE, MPI_SUM, comm);
  MPI_Allreduce(MPI_IN_PLACE, self->is_unlisted, self->mesh->geometry->num_parts, MPI_C_BOOL,
                MPI_LOR, comm);
  MPI_Allreduce(MPI_IN_PLACE, &self->is_inexact, 1, MPI_C_BOOL, MPI_LOR, comm);
  for (int entry = 0; entry < self->count; entry++) {
    survey->has_applied[entry] |= totals_of(self, entry)->area > 0;
    survey->has_held[entry] |= survey->has_applied[entry];
  }
  /* This only words a warning, so a `where` that is no number under a later one is no failure. */
  (void)visit_first_faces(self, try_unused);
  for (int entry = 0; entry < self->count; entry++)
    survey->has_held[entry] |= totals_of(self, entry)->holdings > 0;
  MPI_Allreduce(MPI_IN_PLACE, survey->has_held, self->count, MPI_C_BOOL, MPI_LOR, comm);
  return OCTIGA_OK;
}

/* Warnings. */

static void warn_of_unused(const octiga_boundary_survey *survey, const octiga_problem *problem,
                           FILE *warnings) {
  for (int entry = 0; entry < problem->components->num_conditions; entry++) {
    const octiga_condition *condition = &problem->components->conditions[entry];
    if (!survey->has_applied[entry])
      octiga_warn(warnings, "%s applies nowhere: %s", condition->origin,
                  survey->has_held[entry]
                      ? "later entries override all of it; move it after them, or remove it"
                  : condition->where
                      ? "its 'where' holds on no stretch of the boundary in its parts; check it "
                        "against the geometry's coordinates, and give a point or a line a width"
                      : "the geometry has no boundary there");
  }
}

/* A part's name if YAML and `part` read it as that part alone; else its id. */
static octiga_label label_part(const octiga_geometry *geometry, int part) {
  static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789-";
  const char *name = geometry->parts[part].name;
  octiga_label label;
  bool is_usable = name && name[0] >= 'A' && strlen(name) < 32 && !name[strspn(name, plain)] &&
                   strcasecmp(name, "all") != 0 && strcasecmp(name, "null") != 0;
  for (int other = 0; is_usable && other < geometry->num_parts; other++)
    is_usable = other == part || !geometry->parts[other].name ||
                strcasecmp(name, geometry->parts[other].name) != 0;
  if (is_usable)
    (void)snprintf(label.text, sizeof label.text, "%s", name);
  else
    (void)snprintf(label.text, sizeof label.text, "%d", geometry->parts[part].id);
  return label;
}

static void warn_of_unlisted(const boundary_surveyor *self) {
  enum { MOST_LISTED = 24 };
  const octiga_geometry *geometry = self->mesh->geometry;
  const octiga_equation *equation = self->problem->equation;
  char list[MOST_LISTED * 34] = "", more[32] = "", key[sizeof list + 16] = "";
  int count = 0;
  for (int part = 0; part < geometry->num_parts; part++)
    if (self->is_unlisted[part] && count++ < MOST_LISTED)
      (void)snprintf(list + strlen(list), sizeof list - strlen(list), "%s%.31s",
                     count > 1 ? ", " : "", label_part(geometry, part).text);
  if (count > MOST_LISTED)
    (void)snprintf(more, sizeof more, " and %d more", count - MOST_LISTED);
  else
    (void)snprintf(key, sizeof key, count > 1 ? "part: [%s], " : "part: %s, ", list);
  const bool is_plate = equation->is_fourth_order, is_solid = equation->is_displacement;
  octiga_warn(self->warnings,
              "%s: 'boundary' lists nothing for faces of %s %s%s, so these are clamped by default, "
              "to %s; %s, put '- {%s%s}' first in 'boundary'; to keep them so, put '- {dirichlet: "
              "0}' first",
              self->problem->origin, count > 1 ? "the parts" : "the part", list, more,
              is_plate   ? "u = 0 and du/dn = 0"
              : is_solid ? "a displacement of 0"
                         : "u = 0",
              is_plate   ? "a plate has no free edges, but to support them simply"
              : is_solid ? "to leave them free"
                         : "to leave them free (insulated)",
              key,
              is_plate   ? "dirichlet: 0, moment: 0"
              : is_solid ? "traction: 0"
                         : "neumann: 0");
}

/* Collective. */
static void warn(boundary_surveyor *self) {
  octiga_boundary_survey *survey = self->survey;
  const octiga_problem *problem = self->problem;
  if (!survey->has_run && !has_moving_region(problem))
    warn_of_unused(survey, problem, self->warnings);
  if (totals_of(self, -1)->area > 0 && !problem->components->exact && !survey->warned_of_unlisted) {
    warn_of_unlisted(self);
    survey->warned_of_unlisted = true;
  }
  if (self->is_inexact && !survey->warned_of_detail)
    octiga_warn(self->warnings,
                "%s: a 'where' in 'boundary' changes too often on one face for its regions to be "
                "integrated accurately; raise mesh.level",
                problem->origin);
  survey->warned_of_detail |= self->is_inexact;
}

/* Small regions. */

/* Whether the face's condition covers a whole face beside it. In 3D a sharp corner of a region
 * never does, so from some depth on one within a face of the first level will do. */
static bool is_found(const boundary_surveyor *self, const region_face *face) {
  const int depth = face->cell.level - self->mesh->first_level;
  const double reach =
      self->mesh->geometry->dimension == 3 && depth >= 5 ? ldexp(face->radius, depth) : 0;
  for (size_t i = self->whole.count; i-- > 0;) {
    const region_face *whole = &self->whole.data[i];
    if (whole->entry == face->entry && octiga_vector_distance(whole->centre, face->centre) <=
                                           fmax(reach, 1.9 * (whole->radius + face->radius)))
      return true;
  }
  return false;
}

/* Collective. Leaves in `cut`, on every rank, the faces of all ranks that have a small region. */
static octiga_status gather_small_regions(boundary_surveyor *self) {
  MPI_Comm comm = self->mesh->comm;
  void *all = NULL;
  size_t total = 0;
  bool *are_found = NULL;
  octiga_status status =
      octiga_gather(comm, self->cut.data, self->cut.count, sizeof(region_face), &all, &total);
  free(self->cut.data);
  self->cut = (region_faces){all, 0, total};
  if (status == OCTIGA_OK)
    status = octiga_agree(comm, OCTIGA_ALLOCATE(are_found, total));
  if (status == OCTIGA_OK) {
    for (size_t i = 0; i < total; i++)
      are_found[i] = is_found(self, &self->cut.data[i]);
    MPI_Allreduce(MPI_IN_PLACE, are_found, (int)total, MPI_C_BOOL, MPI_LOR, comm);
    for (size_t i = 0; i < total; i++)
      if (!are_found[i])
        self->cut.data[self->cut.count++] = self->cut.data[i];
  }
  self->whole.count = 0;
  free(are_found);
  return status;
}

/* Moves to the cell across one of its faces, and turns `faces` with it. False at the boundary. */
static bool step_across(const octiga_geometry *geometry, octiga_cell *cell, int face,
                        int faces[2]) {
  octiga_cell next;
  octiga_side gluing;
  if (!octiga_cell_neighbour(geometry, cell, face, &next, &gluing))
    return false;
  for (int k = 0; k < 2; k++)
    faces[k] = 2 * gluing.axis[faces[k] / 2] + (faces[k] % 2 != gluing.reversed[faces[k] / 2]);
  *cell = next;
  return true;
}

/* Lists a face's cell as one to split. In 2D, where that costs little, it lists the cells round it
 * too: hierarchical T-splines gain no function in a narrower block. */
static octiga_status list_cells(boundary_surveyor *self, const region_face *face) {
  enum { ALONG, INWARDS, WIDTH = 3 };
  const octiga_geometry *geometry = self->mesh->geometry;
  if (geometry->dimension == 3)
    return OCTIGA_APPEND(self->to_split, face->cell);
  for (int row = 0; row < 2 * WIDTH; row++) {
    int faces[2] = {[ALONG] = 2 - face->face / 2 * 2 + row % 2, [INWARDS] = face->face ^ 1};
    octiga_cell cell = face->cell;
    bool is_inside = true;
    for (int k = 0; is_inside && k < row / 2; k++)
      is_inside = step_across(geometry, &cell, faces[INWARDS], faces);
    for (int k = 0; is_inside && k < WIDTH; k++) {
      OCTIGA_TRY(OCTIGA_APPEND(self->to_split, cell));
      is_inside = step_across(geometry, &cell, faces[ALONG], faces);
    }
  }
  return OCTIGA_OK;
}

/* Lists the children of a face that have some of its region. */
static octiga_status split_face(boundary_surveyor *self, const region_face *parent) {
  OCTIGA_TRY(list_cells(self, parent));
  for (int child = 0; parent->further_levels != 1 && child < 1 << self->mesh->geometry->dimension;
       child++) {
    if ((child >> parent->face / 2 & 1) != parent->face % 2)
      continue;
    const octiga_cell cell = octiga_cell_child(&parent->cell, child);
    OCTIGA_TRY(octiga_face_cut(&self->cutter, self->count, self->conditions, &cell, parent->face));
    region_face face = measure_face(self, &cell, parent->face);
    face.entry = parent->entry;
    face.share = find_share(self, parent->face, parent->entry);
    face.further_levels = OCTIGA_MAX(parent->further_levels - 1, NOT_FOUND);
    if (face.share >= 1)
      OCTIGA_TRY(OCTIGA_APPEND(self->whole, face));
    if (face.share > 0)
      OCTIGA_TRY(OCTIGA_APPEND(self->next, face));
  }
  return OCTIGA_OK;
}

/* Warns of the first region of which more than 1% is still smaller than a face. */
static void warn_of_size(const boundary_surveyor *self) {
  const region_face *faces = self->cut.data;
  for (int entry = -1; entry < self->count && !self->survey->warned_of_size; entry++) {
    const region_face *example = NULL;
    double area = 0;
    for (size_t i = 0; i < self->cut.count; i++)
      if (faces[i].entry == entry && faces[i].further_levels == NOT_FOUND)
        area += area_of(self, example = &faces[i]);
    if (!example || area <= 0.01 * totals_of(self, entry)->area)
      continue;
    octiga_warn(self->warnings,
                "%s: %s near %s is still narrower than a face on level %d, where its automatic "
                "refinement ends, and the solution may be wrong there; %s",
                entry < 0 ? self->problem->origin : self->conditions[entry].origin,
                entry < 0 ? "the gap between the entries of 'boundary'" : "its region",
                octiga_tuple_label(self->mesh->geometry->space_dimension, 4, example->centre).text,
                example->cell.level,
                octiga_geometry_is_imported(self->mesh->geometry)
                    ? "export a finer mesh from the program that wrote the geometry"
                    : "refine further with mesh.points or adapt");
    self->survey->warned_of_size = true;
  }
}

/* Follows the small regions down, level by level, and lists the cells to split. Every rank does the
 * same. */
static octiga_status follow_small_regions(boundary_surveyor *self, int max_level) {
  const int further = self->mesh->geometry->dimension == 2 ? FURTHER_LEVELS_2D : FURTHER_LEVELS_3D;
  while (self->cut.count > 0) {
    if (self->cut.count > MOST_FACES || self->cut.data->cell.level >= max_level) {
      warn_of_size(self);
      break;
    }
    self->next.count = 0;
    for (size_t i = 0; i < self->cut.count; i++)
      if (self->cut.data[i].further_levels == NOT_FOUND || self->cut.count <= MOST_FURTHER_FACES)
        OCTIGA_TRY(split_face(self, &self->cut.data[i]));
    const region_faces parents = self->cut;
    self->cut = self->next;
    self->next = parents;
    for (size_t i = 0; i < self->cut.count; i++)
      if (self->cut.data[i].further_levels == NOT_FOUND && is_found(self, &self->cut.data[i]))
        self->cut.data[i].further_levels = further;
  }
  return OCTIGA_OK;
}

/* Collective. Splits the leaves that are, or hold, a cell that is to be split. `is_done` is set if
 * there are none. */
static octiga_status refine_once(const boundary_surveyor *self, bool *is_done) {
  octiga_mesh *mesh = self->mesh;
  const octiga_forest *forest = mesh->space->forest;
  octiga_forest *refined = NULL;
  bool *marks = NULL;
  octiga_status status = octiga_agree(mesh->comm, OCTIGA_ALLOCATE(marks, forest->num_local));
  *is_done = true;
  for (size_t i = 0; status == OCTIGA_OK && i < self->to_split.count; i++) {
    const octiga_local holder = octiga_forest_find_holder(forest, &self->to_split.data[i]);
    if (holder >= 0 && holder < forest->num_local) {
      marks[holder] = true;
      *is_done = false;
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, is_done, 1, MPI_C_BOOL, MPI_LAND, mesh->comm);
  if (!*is_done)
    status = octiga_mesh_split(mesh, marks, NULL, &refined);
  free(marks);
  return refined ? octiga_mesh_change_space(mesh, refined, NULL) : status;
}

static octiga_status run(boundary_surveyor *self, int max_level) {
  const int depth_limit = octiga_geometry_is_imported(self->mesh->geometry)
                              ? 0
                              : self->mesh->space->forest->depth_limit;
  OCTIGA_TRY(survey_first_level(self));
  warn(self);
  OCTIGA_TRY(gather_small_regions(self));
  OCTIGA_TRY(
      octiga_agree(self->mesh->comm,
                   follow_small_regions(self, max_level > 0 ? OCTIGA_MIN(max_level, depth_limit)
                                                            : depth_limit)));
  self->survey->has_run = true;
  self->survey->has_small_regions = self->to_split.count > 0;
  bool is_done = self->to_split.count == 0;
  for (int round = 0; !is_done && round < depth_limit; round++)
    OCTIGA_TRY(refine_once(self, &is_done));
  return OCTIGA_OK;
}

octiga_status octiga_boundary_survey_run(octiga_boundary_survey *survey, octiga_mesh *mesh,
                                         const octiga_problem *problem, int max_level,
                                         FILE *warnings) {
  /* Coarsening may have undone the refinement at a region that stays where it is. */
  if (problem->components->num_conditions == 0 ||
      (survey->has_run && !survey->has_small_regions && !has_moving_region(problem)))
    return OCTIGA_OK;
  boundary_surveyor self = {.survey = survey,
                            .mesh = mesh,
                            .problem = problem,
                            .count = problem->components->num_conditions,
                            .conditions = problem->components->conditions,
                            .warnings = warnings};
  const octiga_status status = run(&self, max_level);
  octiga_face_cutter_release(&self.cutter);
  free(self.totals);
  free(self.is_unlisted);
  free(self.whole.data);
  free(self.cut.data);
  free(self.next.data);
  free(self.to_split.data);
  return status;
}

void octiga_boundary_survey_finish(const octiga_boundary_survey *survey,
                                   const octiga_problem *problem, FILE *warnings) {
  if (has_moving_region(problem) && !survey->is_resumed)
    warn_of_unused(survey, problem, warnings);
}
