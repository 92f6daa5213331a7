/* The object that a case file and a C program both work on: a forest, the space on it, the fields
 * in that space, and the cells' error indicators. It is the public octiga_mesh.
 *
 * Forests and spaces never change, so adapting makes new ones, and moves the fields over. The space
 * and the fields keep their addresses, which a program holds as handles. */
#ifndef OCTIGA_ADAPT_MESH_H
#define OCTIGA_ADAPT_MESH_H

#include "adapt/settings.h"
#include "space/field.h"

enum { OCTIGA_NAME_SIZE = 64 };

/* A public octiga_field is the first member of this. It holds a reference to its mesh. */
typedef struct octiga_field_handle {
  octiga_field field;          /* one without values is made 0 on the next space */
  char name[OCTIGA_NAME_SIZE]; /* empty for one that is not written */
  int references;
  octiga_mesh *mesh;
  struct octiga_field_handle *next;
  octiga_field next_values; /* on the next space, while the mesh changes */
} octiga_field_handle;

/* A public octiga_space is the first member of this. */
typedef struct octiga_space_handle {
  octiga_space space;
  octiga_mesh *mesh;
} octiga_space_handle;

struct octiga_mesh {
  MPI_Comm comm; /* its own duplicate */
  int references;
  octiga_geometry *geometry;
  bool owns_geometry;
  int subdivisions;               /* that the geometry has been cut by */
  int first_level;                /* coarsening stops there */
  octiga_space_settings settings; /* of the space that it has, or is to have */
  octiga_forest *forest;          /* until the space takes its place */
  /* A program chooses its family after it has made the mesh. Until then, these are the cells of the
   * mesh's points, for octiga_space_refine_around. */
  octiga_cells point_cells;
  octiga_space *space; /* NULL, or the member of `space_handle` */
  octiga_space_handle *space_handle;
  bool has_closed_gaps;        /* see octiga_mesh_close_knot_gaps */
  long num_spaces;             /* that it has had */
  double *squares;             /* of the local cells' indicators */
  octiga_field_handle *fields; /* in the order in which they were made */
};

static inline octiga_mesh *octiga_space_mesh(const octiga_space *public_space) {
  return ((const octiga_space_handle *)public_space)->mesh;
}

static inline const octiga_forest *octiga_mesh_forest(const octiga_mesh *mesh) {
  return mesh->space ? mesh->space->forest : mesh->forest;
}

/* Collective. A mesh without a geometry or cells, for octiga_mesh_destroy even if this fails. */
octiga_status octiga_mesh_allocate(MPI_Comm comm, octiga_mesh **mesh);

/* Collective. The uniform forest, refined so that the settings' space has functions of each point's
 * level there. A point that asks for more than the depth limit gets the limit, and a warning on
 * `warnings`. */
octiga_status octiga_first_mesh(MPI_Comm comm, const octiga_geometry *geometry,
                                const octiga_mesh_settings *settings, FILE *warnings,
                                octiga_forest **forest);

/* For octiga_space_refine_around: the cells that hold this rank's share of the settings' points,
 * each of its point's level. Returns their number. `cells` has room for all points. */
size_t octiga_first_mesh_list_cells(const octiga_mesh_settings *settings,
                                    const octiga_forest *forest, octiga_cell *cells);

/* Collective. Adds a field of zeros, for octiga_field_destroy. The mesh need have no space yet. */
octiga_status octiga_mesh_add_field(octiga_mesh *mesh, const char *name, int components,
                                    octiga_field **field);

/* Collective. The forest that comes of splitting the marked local cells in `coarsened`, or in the
 * mesh's own forest if that is NULL. `refined` is NULL if no cell can be split. */
octiga_status octiga_mesh_split(const octiga_mesh *mesh, const bool *marks,
                                const octiga_forest *coarsened, octiga_forest **refined);

/* How fields are projected onto a space that does not hold them. */
typedef struct octiga_projection_settings {
  double tolerance;
  bool skips_lags; /* the next solve is a new time step, which does not read them */
} octiga_projection_settings;

/* Collective. Moves to the space on `forest`, which it takes over, or leaves the mesh as it is if
 * that fails. Without `projection`, the forest is a refinement, and the fields move exactly. */
octiga_status octiga_mesh_change_space(octiga_mesh *mesh, octiga_forest *forest,
                                       const octiga_projection_settings *projection);

/* Collective. For a space that was read from a checkpoint. If its T-mesh has gaps inside a repeated
 * knot, this warns, and moves the fields and the indicators to the space without them. */
octiga_status octiga_mesh_close_knot_gaps(octiga_mesh *mesh, FILE *warnings);

/* Puts a space and its indicators, and each field's `next_values`, in place of the mesh's own. It
 * takes them over. */
void octiga_mesh_replace(octiga_mesh *mesh, octiga_space *space, double *squares);

#endif
