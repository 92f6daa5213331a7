#include "physics/boundary.h"

#include <limits.h>

#include "geometry/tspline_geometry.h"
#include "physics/face_cutter.h"

static const octiga_function zero = {.origin = "the default Dirichlet value"};

static octiga_status list_faces(octiga_boundary *boundary, octiga_face_cutter *cutter,
                                const octiga_space *space, const octiga_component *component) {
  const octiga_forest *forest = space->forest;
  OCTIGA_TRY(octiga_face_cutter_init(cutter, space));
  for (octiga_local cell = 0; cell < forest->num_local; cell++)
    for (int f = 0; f < 2 * forest->dimension; f++) {
      const octiga_cell *leaf = &forest->leaves[cell];
      if (forest->geometry->patches[leaf->patch].sides[f].part < 0 ||
          !octiga_cell_on_side(forest->geometry, leaf, f))
        continue;
      OCTIGA_TRY(
          octiga_face_cut(cutter, component->num_conditions, component->conditions, leaf, f));
      for (size_t r = 0; r < cutter->regions.count; r++) {
        const octiga_face_region *region = &cutter->regions.data[r];
        const octiga_face face = {cell, f, region->piece, .entry = region->entry};
        OCTIGA_TRY(OCTIGA_APPEND(boundary->faces, face));
      }
    }
  return OCTIGA_OK;
}

static octiga_status copy_faces(octiga_boundary *boundary, const octiga_boundary *like) {
  for (size_t i = 0; i < like->faces.count; i++)
    OCTIGA_TRY(OCTIGA_APPEND(boundary->faces, like->faces.data[i]));
  return OCTIGA_OK;
}

/* Smooth functions go on across a regular edge of the boundary, so the sides there count as one.
 * Each gets the largest of their `marks`. */
static void spread_over_edges(const octiga_geometry *geometry, int *marks) {
  for (bool has_spread = true; has_spread;) {
    has_spread = false;
    for (octiga_local k = 0; k < 36 * geometry->num_patches; k++) {
      const octiga_patch *patch = &geometry->patches[k / 36];
      const int face = k / 6 % 6, side = k % 6;
      const octiga_side *gluing = &patch->sides[side];
      if (!marks[k / 6] || side / 2 == face / 2 || side / 2 == geometry->dimension ||
          gluing->neighbour < 0 || patch->extraordinary_edges[side] >> face & 1)
        continue;
      int *next = &marks[6 * gluing->neighbour + 2 * gluing->axis[face / 2] +
                         (face % 2 != gluing->reversed[face / 2])];
      has_spread = has_spread || *next < marks[k / 6];
      *next = OCTIGA_MAX(*next, marks[k / 6]);
    }
  }
}

/* A T-spline's functions go on along a whole side of the domain. Where those of an extraction end
 * is not known. */
static void spread_over_elements(const octiga_geometry *geometry, int *marks) {
  const int kinds = octiga_geometry_is_imported(geometry) ? 1 : 6;
  int largest[6] = {0};
  for (octiga_local s = 0; s < 6 * geometry->num_patches; s++)
    largest[s % kinds] = OCTIGA_MAX(largest[s % kinds], marks[s]);
  for (octiga_local s = 0; s < 6 * geometry->num_patches; s++)
    marks[s] = largest[s % kinds];
}

static bool has_where(const octiga_component *component) {
  for (int entry = 0; entry < component->num_conditions; entry++)
    if (component->conditions[entry].where)
      return true;
  return false;
}

/* Collective. `groups` is zeroed room for a number for each side of each patch. */
static void classify_faces(octiga_boundary *boundary, const octiga_space *space,
                           const octiga_component *component, int *groups) {
  enum { MIXED = INT_MAX }; /* the group of a side that has other than Dirichlet data */
  const octiga_forest *forest = space->forest;
  /* Fixing functions whose traces are dependent would fix values inside the domain too. */
  const bool is_all_weak = forest->geometry->tspline && space->has_dependent_traces;
  for (size_t i = 0; i < boundary->faces.count; i++) {
    octiga_face *face = &boundary->faces.data[i];
    face->condition = face->entry < 0 ? &boundary->fallback : &component->conditions[face->entry];
    const bool is_weak = is_all_weak || face->condition->type != OCTIGA_DIRICHLET;
    int *group = &groups[6 * forest->leaves[face->cell].patch + face->face];
    *group = is_weak ? MIXED : OCTIGA_MAX(*group, face->entry + 1);
  }
  MPI_Allreduce(MPI_IN_PLACE, groups, 6 * forest->geometry->num_patches, MPI_INT, MPI_MAX,
                forest->comm);
  if (forest->geometry->tspline)
    spread_over_elements(forest->geometry, groups);
  if (space->settings.c > 0 && space->degree > 1)
    spread_over_edges(forest->geometry, groups);
  for (size_t i = 0; i < boundary->faces.count; i++) {
    octiga_face *face = &boundary->faces.data[i];
    face->group = groups[6 * forest->leaves[face->cell].patch + face->face];
    face->is_strong = face->group != MIXED;
  }
}

octiga_status octiga_boundary_init(octiga_boundary *boundary, const octiga_space *space,
                                   const octiga_component *component, const octiga_boundary *like) {
  *boundary = (octiga_boundary){
      .conditions = component->conditions,
      .fallback = {.type = OCTIGA_DIRICHLET, .value = component->exact ? component->exact : &zero}};
  int *groups = NULL;
  octiga_face_cutter cutter = {0};
  octiga_status status = OCTIGA_ALLOCATE(groups, 6 * space->forest->geometry->num_patches);
  if (status == OCTIGA_OK)
    status = like && has_where(component) ? copy_faces(boundary, like)
                                          : list_faces(boundary, &cutter, space, component);
  status = octiga_agree(space->forest->comm, status);
  if (status == OCTIGA_OK)
    classify_faces(boundary, space, component, groups);
  octiga_face_cutter_release(&cutter);
  free(groups);
  return status;
}

void octiga_boundary_release(octiga_boundary *boundary) {
  free(boundary->faces.data);
  *boundary = (octiga_boundary){0};
}
