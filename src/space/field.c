#include "space/field.h"

octiga_status octiga_field_init_like(octiga_field *field, const octiga_space *space,
                                     const octiga_field *like) {
  *field = (octiga_field){space, like->components, NULL, like->clock};
  if (octiga_field_length(field) >= OCTIGA_LOCAL_MAX)
    return octiga_agree(
        space->layout.comm,
        OCTIGA_REFUSE("one rank would hold more than 2^31 unknowns; use more ranks"));
  return octiga_agree(
      space->layout.comm,
      OCTIGA_ALLOCATE(field->values, (size_t)octiga_field_rows(field) * space->layout.num_local));
}

octiga_status octiga_field_init(octiga_field *field, const octiga_space *space, int components) {
  return octiga_field_init_like(field, space, &(octiga_field){.components = components});
}

octiga_status octiga_field_transfer(const octiga_field *field, const octiga_space *fine,
                                    octiga_field *transferred) {
  OCTIGA_TRY(octiga_field_init_like(transferred, fine, field));
  for (int row = 0; row < octiga_field_rows(field); row++)
    OCTIGA_TRY(octiga_space_transfer(field->space, octiga_field_component(field, row), fine,
                                     octiga_field_component(transferred, row)));
  return OCTIGA_OK;
}

octiga_status octiga_field_advance(const octiga_field *field, double time, octiga_field *advanced) {
  const bool has_past = field->clock.step > 0;
  const double step = time - field->clock.time, ratio = has_past ? step / field->clock.step : 0;
  const octiga_clock clock = {time, step, (1 + 2 * ratio) / (1 + ratio) / step};
  OCTIGA_TRY(octiga_field_init_like(
      advanced, field->space, &(octiga_field){.components = field->components, .clock = clock}));
  const size_t length = octiga_field_length(field);
  for (size_t i = 0; i < length; i++) {
    const double value = field->values[i],
                 change = has_past ? value - field->values[OCTIGA_BEFORE * length + i] : 0;
    advanced->values[i] = value + ratio * change;
    advanced->values[OCTIGA_BEFORE * length + i] = value;
    advanced->values[OCTIGA_LAG * length + i] =
        clock.shift * value + ratio * ratio / (1 + ratio) / step * change;
  }
  return OCTIGA_OK;
}
