/* Whether a body's conditions hold it: no rigid motion may vanish on all the data that constrain
 * it. */
#include "physics/equations.h"

#include "physics/boundary.h"

enum { MOTIONS = 6 }; /* the translations, then the turns about z, x and y */

static void add_point(const octiga_geometry *geometry, const octiga_places *places, int i,
                      int component, double gram[MOTIONS][MOTIONS]) {
  double x[3], size = 0, motions[MOTIONS] = {0};
  for (int j = 0; j < 3; j++) {
    x[j] = places->x[j][i] - (geometry->lower[j] + geometry->upper[j]) / 2;
    size = fmax(size, geometry->upper[j] - geometry->lower[j]);
  }
  motions[component] = 1;
  motions[3 + component] = -x[(component + 1) % 3] / size;
  motions[3 + (component + 2) % 3] = x[(component + 2) % 3] / size;
  for (int a = 0; a < MOTIONS; a++)
    for (int b = 0; b < MOTIONS; b++)
      gram[a][b] += motions[a] * motions[b];
}

static octiga_status add_faces(const octiga_space *space, const octiga_faces *faces, int component,
                               double gram[MOTIONS][MOTIONS]) {
  octiga_sample *sample = NULL;
  OCTIGA_TRY(octiga_sample_create(space, &sample));
  octiga_points points[6];
  for (int face = 0; face < 2 * space->forest->dimension; face++)
    octiga_points_gauss(&points[face], space, 3, face);
  for (size_t f = 0; f < faces->count; f++) {
    const octiga_face *face = &faces->data[f];
    const octiga_condition *condition = face->label;
    if (!face->has_mass ||
        (condition->type == OCTIGA_ROBIN && octiga_function_is_zero(condition->alpha)))
      continue;
    const octiga_element whole =
        octiga_cell_element(&space->forest->leaves[face->cell], (const int[3]){1, 1, 1}, 0);
    octiga_sample_geometry(sample, &whole, &points[face->face], 0);
    for (int i = 0; i < sample->places.count; i++)
      add_point(space->forest->geometry, &sample->places, i, component, gram);
  }
  octiga_sample_destroy(sample);
  return OCTIGA_OK;
}

octiga_status octiga_elasticity_check_held(const octiga_solution *solution) {
  static const char *const names[MOTIONS] = {"move along x", "move along y", "move along z",
                                             "turn about z", "turn about x", "turn about y"};
  const octiga_space *space = solution->field.space;
  double gram[MOTIONS][MOTIONS] = {{0}}, total = 0;
  for (int c = 0; c < solution->field.components; c++) {
    octiga_boundary boundary;
    octiga_status status =
        octiga_boundary_init(&boundary, space, octiga_problem_component(solution->problem, c));
    if (status == OCTIGA_OK)
      status = octiga_agree(space->layout.comm, add_faces(space, &boundary.all, c, gram));
    octiga_boundary_release(&boundary);
    OCTIGA_TRY(status);
  }
  MPI_Allreduce(MPI_IN_PLACE, gram, MOTIONS * MOTIONS, MPI_DOUBLE, MPI_SUM, space->layout.comm);
  for (int a = 0; a < 3; a++)
    total += gram[a][a];
  for (int a = 0; a < MOTIONS; a++) {
    if (solution->field.components == 2 && (a == 2 || a > 3))
      continue;
    if (!(gram[a][a] > 1e-13 * total))
      return OCTIGA_REFUSE(
          "%s is singular: the boundary conditions leave the body free to %s; fix more components",
          solution->problem->origin, names[a]);
    for (int b = a + 1; b < MOTIONS; b++)
      for (int c = a + 1; c < MOTIONS; c++)
        gram[b][c] -= gram[b][a] * gram[a][c] / gram[a][a];
  }
  return OCTIGA_OK;
}
