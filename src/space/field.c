#include "space/field.h"

octiga_status octiga_field_init(octiga_field *field, const octiga_space *space, int components) {
  *field = (octiga_field){space, components, NULL};
  if (octiga_field_length(field) >= OCTIGA_LOCAL_MAX)
    return octiga_agree(
        space->layout.comm,
        OCTIGA_REFUSE("one rank would hold more than 2^31 unknowns; use more ranks"));
  return octiga_agree(space->layout.comm,
                      OCTIGA_ALLOCATE(field->values, octiga_field_length(field)));
}

octiga_status octiga_field_transfer(const octiga_field *field, const octiga_space *fine,
                                    octiga_field *transferred) {
  OCTIGA_TRY(octiga_field_init(transferred, fine, field->components));
  for (int c = 0; c < field->components; c++)
    OCTIGA_TRY(octiga_space_transfer(field->space, octiga_field_component(field, c), fine,
                                     octiga_field_component(transferred, c)));
  return OCTIGA_OK;
}
