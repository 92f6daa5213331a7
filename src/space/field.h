/* A function in a space, with any number of components. */
#ifndef OCTIGA_SPACE_FIELD_H
#define OCTIGA_SPACE_FIELD_H

#include "space/space.h"

enum { OCTIGA_MAX_COMPONENTS = 64 };

struct octiga_field {
  const octiga_space *space;
  int components;
  double *values; /* one component after the other, each with its ghosts up to date */
};

static inline double *octiga_field_component(const octiga_field *field, int component) {
  return field->values + (size_t)component * field->space->layout.num_local;
}

static inline size_t octiga_field_length(const octiga_field *field) {
  return (size_t)field->components * field->space->layout.num_local;
}

/* Collective. Gives a field zeros on `space`. The caller frees `values`, even if this fails. */
octiga_status octiga_field_init(octiga_field *field, const octiga_space *space, int components);

/* Collective. octiga_space_transfer into a new field, which is freed in the same way. */
octiga_status octiga_field_transfer(const octiga_field *field, const octiga_space *fine,
                                    octiga_field *transferred);

#endif
