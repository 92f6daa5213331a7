/* A geometry while it is being read: its patches, and the interfaces, boundary parts and materials
 * that the file declares. topology.c then checks those against the shapes of the patches.
 *
 * A reader fills an empty builder. Its refusals name neither the file nor the line; it sets `line`,
 * and the caller adds both. */
#ifndef OCTIGA_GEOMETRY_BUILDER_H
#define OCTIGA_GEOMETRY_BUILDER_H

#include "base/memory.h"
#include "geometry/interface.h"

/* Where a patch stands in the file. */
typedef struct octiga_patch_source {
  int line;
  bool has_id; /* the file calls it by `id`, and not by its position */
  int id;
} octiga_patch_source;

/* An interface as the file gives it. */
typedef struct octiga_declared_interface {
  octiga_interface interface;
  bool has_orientation; /* the file also says how the sides are turned */
  int line;
} octiga_declared_interface;

/* A side that the file lists in a boundary part, or a patch that it lists in a material. `group` is
 * the index of the part or the material. */
typedef struct octiga_part_member {
  octiga_local patch;
  int side, group, line;
} octiga_part_member;

/* The ids of two boundary parts. */
typedef struct octiga_periodic_pair {
  int ids[2];
  int line;
} octiga_periodic_pair;

typedef struct octiga_builder {
  /* The reader sets its format, its dimensions, its patches (see octiga_patch_prepare), and the
   * names of its parts and materials. */
  octiga_geometry *geometry;
  octiga_patch_source *sources; /* one a patch */
  OCTIGA_ARRAY(octiga_declared_interface) interfaces;
  OCTIGA_ARRAY(octiga_part_member) listed_sides, listed_patches;
  OCTIGA_ARRAY(octiga_periodic_pair) periodic;
  /* NULL, unless the reader has oriented the patches and set their sides and materials itself, so
   * that nothing is to be glued. Then it is what messages call such a geometry. */
  const char *unglued_kind;
  int line; /* that a refusal is about; 0 for none */
  size_t part_capacity, material_capacity;
  int num_warnings; /* in all; the geometry keeps only the first few */
} octiga_builder;

/* Makes room for empty patches. */
octiga_status octiga_builder_allocate(octiga_builder *builder, octiga_local num_patches);

/* These add a boundary part or a material without members. `length` bytes of `name` are copied;
 * with 0 it has no name. */
octiga_status octiga_builder_add_part(octiga_builder *builder, int id, const char *name,
                                      size_t length);
octiga_status octiga_builder_add_material(octiga_builder *builder, int id, const char *name,
                                          size_t length);

/* Adds a part for each side of a lone patch, in their order: umin, umax, vmin and so on. */
octiga_status octiga_builder_add_side_parts(octiga_builder *builder);

/* Notes that line `line` of the file lists a side in the part of index `part`. */
octiga_status octiga_builder_list_side(octiga_builder *builder, octiga_local patch, int side,
                                       int part, int line);

/* Adds a warning to the geometry. Past the first few, they are only counted. */
octiga_status octiga_builder_warn(octiga_builder *builder, int line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Sets the geometry's remark, of which it has only one. */
octiga_status octiga_builder_remark(octiga_builder *builder, const char *text);

/* Such as "patch 3", or "patch 3 (id 12)" where the file has ids. */
octiga_label octiga_builder_patch_label(const octiga_builder *builder, octiga_local patch);

/* Returns `status`. If that is a failure, the message is made to start with the patch's number. */
octiga_status octiga_builder_blame_patch(const octiga_builder *builder, octiga_local patch,
                                         octiga_status status);

/* Such as ":12", and nothing for line 0. */
octiga_label octiga_line_label(int line);

/* Leaves the geometry as it is. */
void octiga_builder_release(octiga_builder *builder);

/* Empties both the builder and its geometry. */
void octiga_builder_restart(octiga_builder *builder);

/* Releases everything in a geometry but its name. */
void octiga_geometry_clear(octiga_geometry *geometry);

/* The steps that make a geometry, in their order. In place of the first, a file is read by
 * formats/formats.h. */

/* Fills an empty builder with the patches, interfaces and parts of the shape that its geometry is
 * named after. */
octiga_status octiga_builtin_make(octiga_builder *builder);

/* Orients the patches, and sets their sides and materials. It finds which sides coincide and glues
 * them, and checks what the file declares against that. */
octiga_status octiga_topology_find(octiga_builder *builder, const octiga_geometry_options *options);

/* Gives every axis of a glued geometry its spans. Axes that run side by side along an interface, or
 * are linked by a chain of such, form a class. Each gets a break wherever any axis of its class has
 * a knot. */
octiga_status octiga_geometry_conform_spans(octiga_geometry *geometry);

#endif
