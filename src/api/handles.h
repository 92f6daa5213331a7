/* What stands behind the public handles. Each holds a reference to the one that it was made from.
 */
#ifndef OCTIGA_API_HANDLES_H
#define OCTIGA_API_HANDLES_H

#include "api/options.h"
#include "physics/weak/form.h"

enum { OCTIGA_NAME_SIZE = 64 };

/* A public octiga_field is the first member of this. */
typedef struct octiga_field_handle {
  octiga_field field;
  char name[OCTIGA_NAME_SIZE]; /* empty for one that is not written */
  int references;
  struct octiga_field_handle *next;
  octiga_field next_values; /* while the mesh changes */
} octiga_field_handle;

/* The space lives as long as its mesh, and stays at one address as it is refined. */
struct octiga_mesh {
  MPI_Comm comm;
  int references;
  octiga_geometry *geometry;
  int subdivisions, max_overlap, first_level;
  octiga_forest *forest; /* until the space takes its place */
  octiga_space *space;
  double *squares;
  octiga_field_handle *fields; /* in the order in which they were made */
};

/* Puts a space and its indicators, and each field's `next_values`, in place of the mesh's own. It
 * takes them over. */
void octiga_mesh_replace(octiga_mesh *mesh, octiga_space *space, double *squares);

/* Refuses a name for output that is malformed, or that the mesh has already. */
octiga_status octiga_check_name(const char *caller, const octiga_mesh *mesh, const char *name);

octiga_status octiga_check_components(const char *caller, int components);

/* Dirichlet data by a callback. Its failure has to wait here, as an octiga_function has none. */
typedef struct octiga_fixing {
  octiga_function function;
  octiga_quantity quantity;
  int component;
  struct octiga_form_handle *form;
} octiga_fixing;

/* A public octiga_form is the first member of this. */
typedef struct octiga_form_handle {
  octiga_form form;
  int references;
  octiga_options options; /* its pool has the parts and the fixings */
  octiga_problem problems[OCTIGA_MAX_COMPONENTS];
  OCTIGA_ARRAY(octiga_condition) conditions[OCTIGA_MAX_COMPONENTS];
  OCTIGA_ARRAY(octiga_term_source) boundary;
  octiga_batch batch; /* for the fixings */
  octiga_status failure;
  octiga_phrase cause;
} octiga_form_handle;

/* Collective. The status of work on a form, with the true cause if Dirichlet data failed. */
octiga_status octiga_form_conclude(octiga_form *form, octiga_status status);

static inline MPI_Comm octiga_field_comm(const octiga_field *field) {
  return field->space->layout.comm;
}

/* Collective. Sets `estimate`, unless it is NULL, to the root of the sum of the mesh's squares. */
void octiga_mesh_sum_indicators(const octiga_mesh *mesh, double *estimate);

#endif
