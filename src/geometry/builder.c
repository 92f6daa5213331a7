#include "geometry/builder.h"

#include <stdarg.h>
#include <string.h>

#include "geometry/patch.h"
#include "geometry/tspline_geometry.h"

enum { MAX_NAME = 255, MAX_PARTS = 6 * OCTIGA_MAX_PATCHES, MAX_WARNINGS = 20, LONGEST_CAUSE = 512 };

octiga_status octiga_builder_allocate(octiga_builder *builder, octiga_local num_patches) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(builder->sources, num_patches));
  OCTIGA_TRY(OCTIGA_ALLOCATE(builder->geometry->patches, num_patches));
  builder->geometry->num_patches = num_patches;
  return OCTIGA_OK;
}

static octiga_status add_named(octiga_part **parts, int *count, size_t *capacity, int id,
                               const char *name, size_t length) {
  if (length > MAX_NAME)
    return OCTIGA_REFUSE("its name has %zu bytes, and the limit is %d", length, MAX_NAME);
  if (*count >= MAX_PARTS)
    return OCTIGA_REFUSE("the limit is %d boundary parts", MAX_PARTS);
  if ((size_t)*count == *capacity)
    *parts = octiga_grow(*parts, capacity, *capacity + 1, sizeof **parts);
  if ((size_t)*count == *capacity)
    return OCTIGA_FAILURE;
  char *copy = NULL;
  if (length > 0)
    OCTIGA_TRY(OCTIGA_ALLOCATE(copy, length + 1));
  /* Names are printed, and are typed into case files. */
  for (size_t i = 0; i < length; i++)
    copy[i] = (char)((unsigned char)name[i] < ' ' ? ' ' : name[i]);
  (*parts)[(*count)++] = (octiga_part){id, copy};
  return OCTIGA_OK;
}

octiga_status octiga_builder_add_part(octiga_builder *builder, int id, const char *name,
                                      size_t length) {
  octiga_geometry *geometry = builder->geometry;
  return add_named(&geometry->parts, &geometry->num_parts, &builder->part_capacity, id, name,
                   length);
}

octiga_status octiga_builder_add_material(octiga_builder *builder, int id, const char *name,
                                          size_t length) {
  octiga_geometry *geometry = builder->geometry;
  return add_named(&geometry->materials, &geometry->num_materials, &builder->material_capacity, id,
                   name, length);
}

octiga_status octiga_builder_add_side_parts(octiga_builder *builder) {
  static const char *const names[6] = {"umin", "umax", "vmin", "vmax", "wmin", "wmax"};
  for (int side = 0; side < 6 && side < 2 * builder->geometry->dimension; side++)
    OCTIGA_TRY(octiga_builder_add_part(builder, side + 1, names[side], strlen(names[side])));
  return OCTIGA_OK;
}

octiga_status octiga_builder_list_side(octiga_builder *builder, octiga_local patch, int side,
                                       int part, int line) {
  const octiga_part_member member = {patch, side, part, line};
  return OCTIGA_APPEND(builder->listed_sides, member);
}

octiga_status octiga_builder_warn(octiga_builder *builder, int line, const char *format, ...) {
  octiga_geometry *geometry = builder->geometry;
  char cause[LONGEST_CAUSE];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  const int slot = OCTIGA_MIN(builder->num_warnings, MAX_WARNINGS);
  if (++builder->num_warnings > MAX_WARNINGS + 1) {
    (void)snprintf(cause, sizeof cause, "and %d more warnings",
                   builder->num_warnings - MAX_WARNINGS);
    line = 0;
  }
  const size_t size = strlen(geometry->name) + sizeof(octiga_label) + sizeof cause;
  if (!geometry->warnings)
    OCTIGA_TRY(OCTIGA_ALLOCATE(geometry->warnings, MAX_WARNINGS + 1));
  if (!geometry->warnings[slot])
    OCTIGA_TRY(OCTIGA_ALLOCATE(geometry->warnings[slot], size));
  geometry->num_warnings = slot + 1;
  (void)snprintf(geometry->warnings[slot], size, "%s%s: %s", geometry->name,
                 octiga_line_label(line).text, cause);
  return OCTIGA_OK;
}

octiga_status octiga_builder_remark(octiga_builder *builder, const char *text) {
  octiga_geometry *geometry = builder->geometry;
  const size_t size = strlen(geometry->name) + sizeof ": " + strlen(text);
  OCTIGA_TRY(OCTIGA_ALLOCATE(geometry->remark, size));
  (void)snprintf(geometry->remark, size, "%s: %s", geometry->name, text);
  return OCTIGA_OK;
}

octiga_label octiga_builder_patch_label(const octiga_builder *builder, octiga_local patch) {
  const octiga_patch_source *source = &builder->sources[patch];
  octiga_label label;
  if (source->has_id)
    (void)snprintf(label.text, sizeof label.text, "patch %d (id %d)", patch + 1, source->id);
  else
    (void)snprintf(label.text, sizeof label.text, "patch %d", patch + 1);
  return label;
}

octiga_status octiga_builder_blame_patch(const octiga_builder *builder, octiga_local patch,
                                         octiga_status status) {
  if (status != OCTIGA_OK)
    octiga_error_set("%s: %s", octiga_builder_patch_label(builder, patch).text,
                     octiga_error_message());
  return status;
}

octiga_label octiga_line_label(int line) {
  octiga_label label = {""};
  if (line > 0)
    (void)snprintf(label.text, sizeof label.text, ":%d", line);
  return label;
}

void octiga_builder_release(octiga_builder *builder) {
  free(builder->sources);
  free(builder->interfaces.data);
  free(builder->listed_sides.data);
  free(builder->listed_patches.data);
  free(builder->periodic.data);
  *builder = (octiga_builder){.geometry = builder->geometry};
}

void octiga_builder_restart(octiga_builder *builder) {
  octiga_builder_release(builder);
  octiga_geometry_clear(builder->geometry);
}

void octiga_geometry_clear(octiga_geometry *geometry) {
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    octiga_patch_release(&geometry->patches[p]);
  for (int i = 0; i < geometry->num_parts; i++)
    free(geometry->parts[i].name);
  for (int i = 0; i < geometry->num_materials; i++)
    free(geometry->materials[i].name);
  for (int i = 0; i < geometry->num_warnings; i++)
    free(geometry->warnings[i]);
  octiga_tspline_geometry_release(geometry->tspline);
  free(geometry->patches);
  free(geometry->parts);
  free(geometry->materials);
  free(geometry->warnings);
  free(geometry->remark);
  *geometry = (octiga_geometry){.name = geometry->name};
}
