/* What `octiga info` says of a geometry. */
#include "output/preview.h"

#include <math.h>
#include <stdarg.h>

#include "base/memory.h"
#include "base/utf8.h"
#include "geometry/quality.h"
#include "geometry/sizing.h"
#include "geometry/vector.h"

enum { MOST_ROWS = 50 };

/* The sides of a boundary part, or the patches of a material. */
typedef struct octiga_part_summary {
  int count;
  octiga_quality quality; /* of a boundary part, only the box */
} octiga_part_summary;

typedef struct octiga_summary {
  const octiga_geometry *geometry;
  octiga_quality quality;
  int degrees[2]; /* the lowest and the highest */
  int num_interfaces, num_left_handed, num_poles;
  octiga_part_summary *parts, *materials;
} octiga_summary;

static octiga_status allocate_parts(octiga_part_summary **summaries, int count) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(*summaries, count));
  for (int i = 0; i < count; i++)
    (*summaries)[i].quality = octiga_quality_empty();
  return OCTIGA_OK;
}

static void add_patch(octiga_summary *summary, octiga_local p) {
  const int dimension = summary->geometry->dimension;
  const octiga_patch *patch = &summary->geometry->patches[p];
  const octiga_quality quality = octiga_patch_quality(patch, dimension);
  octiga_quality_merge(&summary->quality, &quality);
  octiga_quality_merge(&summary->materials[patch->material].quality, &quality);
  summary->materials[patch->material].count++;
  summary->num_left_handed += patch->left_handed;
  for (int s = 0; s < 2 * dimension; s++) {
    const octiga_side *side = &patch->sides[s];
    summary->degrees[0] = OCTIGA_MIN(summary->degrees[0], patch->axes[s / 2].degree);
    summary->degrees[1] = OCTIGA_MAX(summary->degrees[1], patch->axes[s / 2].degree);
    summary->num_interfaces += 6 * side->neighbour + side->neighbour_side > 6 * p + s;
    summary->num_poles += side->collapsed != 0;
    if (side->part < 0)
      continue;
    octiga_part_summary *part = &summary->parts[side->part];
    part->count++;
    octiga_side_extend(patch, s, part->quality.lower, part->quality.upper);
  }
}

static octiga_status add_patches(octiga_summary *summary) {
  const octiga_geometry *geometry = summary->geometry;
  OCTIGA_TRY(allocate_parts(&summary->parts, geometry->num_parts));
  OCTIGA_TRY(allocate_parts(&summary->materials, geometry->num_materials));
  for (octiga_local p = 0; p < geometry->num_patches; p++)
    add_patch(summary, p);
  return OCTIGA_OK;
}

__attribute__((format(printf, 2, 3))) static void put(FILE *stream, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  (void)vfprintf(stream, format, arguments);
  va_end(arguments);
}

static octiga_quality bound_pole(const octiga_patch *patch, int side) {
  octiga_quality box = octiga_quality_empty();
  octiga_side_extend(patch, side, box.lower, box.upper);
  return box;
}

/* A direction in which the box is flat has one number, so that planes stand out. */
static void print_box(const octiga_summary *summary, const octiga_quality *box, FILE *stream) {
  const double noise =
      1e-12 * octiga_vector_distance(summary->quality.lower, summary->quality.upper);
  for (int c = 0; c < 3 && c < summary->geometry->space_dimension; c++) {
    const double lower = fabs(box->lower[c]) < noise ? 0 : box->lower[c];
    const double upper = fabs(box->upper[c]) < noise ? 0 : box->upper[c];
    put(stream, c > 0 ? ", %c" : "%c", 'x' + c);
    if (upper - lower < noise)
      put(stream, " = %.6g", lower);
    else
      put(stream, " %.6g to %.6g", lower, upper);
  }
  put(stream, "\n");
}

static void print_table(const octiga_summary *summary, const char *title, const char *members,
                        const octiga_part *parts, const octiga_part_summary *summaries, int count,
                        FILE *stream) {
  if (count == 0)
    return;
  put(stream, "\n%s\n%6s  %-16s %7s  extent\n", title, "id", "name", members);
  for (int i = 0; i < OCTIGA_MIN(count, MOST_ROWS); i++) {
    put(stream, "%6d  %-16s %7d  ", parts[i].id, parts[i].name ? parts[i].name : "-",
        summaries[i].count);
    if (summaries[i].count > 0)
      print_box(summary, &summaries[i].quality, stream);
    else
      put(stream, "-\n");
  }
  if (count > MOST_ROWS)
    put(stream, "  and %d more, which --json lists\n", count - MOST_ROWS);
}

static void print_poles(const octiga_summary *summary, FILE *stream) {
  const octiga_geometry *geometry = summary->geometry;
  if (summary->num_poles > 0)
    put(stream, "\npoles\n%6s  %4s  extent\n", "patch", "side");
  for (int s = 0, rows = 0; s < 6 * geometry->num_patches && rows < MOST_ROWS; s++)
    if (geometry->patches[s / 6].sides[s % 6].collapsed) {
      const octiga_quality box = bound_pole(&geometry->patches[s / 6], s % 6);
      put(stream, "%6d  %4d  ", s / 6 + 1, s % 6 + 1);
      print_box(summary, &box, stream);
      rows++;
    }
  if (summary->num_poles > MOST_ROWS)
    put(stream, "  and %d more, which --json lists\n", summary->num_poles - MOST_ROWS);
}

/* Of the uniform mesh that mesh.size has chosen. */
static double count_cells(const octiga_geometry *geometry) {
  return ldexp(octiga_geometry_count_trees(geometry), geometry->dimension * geometry->cell_level);
}

static void print_text(const octiga_summary *summary, FILE *stream) {
  const octiga_geometry *geometry = summary->geometry;
  const octiga_quality *quality = &summary->quality;
  put(stream, "format      %s\n", geometry->format);
  put(stream, "dimension   %d%s\n", geometry->dimension,
      geometry->space_dimension > geometry->dimension ? ", a surface in space" : "");
  put(stream, "patches     %d", geometry->num_patches);
  if (summary->num_left_handed > 0)
    put(stream, ", %d left-handed", summary->num_left_handed);
  put(stream, "\ndegrees     %d", summary->degrees[0]);
  if (summary->degrees[1] > summary->degrees[0])
    put(stream, " to %d", summary->degrees[1]);
  put(stream, "\ntrees       %.0f\n", octiga_geometry_count_trees(geometry));
  if (geometry->cell_size > 0)
    put(stream, "level       %d, which gives %.0f cells for mesh.size %g%s\n", geometry->cell_level,
        count_cells(geometry), geometry->cell_size,
        octiga_geometry_can_be_cut(geometry)
            ? ""
            : "; this geometry's trees can only be halved, so the cells keep their shapes");
  put(stream, "interfaces  %d\n", summary->num_interfaces);
  put(stream, "measure     %.10g\nextent      ", quality->measure);
  print_box(summary, quality, stream);
  put(stream, "Jacobian    %.4g to %.4g\n", quality->least.jacobian, quality->most.jacobian);
  put(stream, "mean ratio  %.3f to %.3f\n", quality->least.mean_ratio, quality->most.mean_ratio);
  print_table(summary, "boundary parts", "sides", geometry->parts, summary->parts,
              geometry->num_parts, stream);
  print_table(summary, "materials", "patches", geometry->materials, summary->materials,
              geometry->num_materials, stream);
  print_poles(summary, stream);
}

/* A warning holds a path, which may be any bytes. */
static void print_string(const char *text, FILE *stream) {
  put(stream, "\"");
  while (*text) {
    const int length = (int)octiga_utf8_length(text);
    if (length == 0 || (unsigned char)*text < ' ' || *text == '"' || *text == '\\')
      put(stream, "\\u%04x", (unsigned char)*text);
    else
      put(stream, "%.*s", length, text);
    text += OCTIGA_MAX(length, 1);
  }
  put(stream, "\"");
}

static void print_json_box(const octiga_summary *summary, const octiga_quality *box, FILE *stream) {
  for (int end = 0; end < 2; end++) {
    put(stream, end == 0 ? "\"lower\": [" : "], \"upper\": [");
    for (int c = 0; c < 3 && c < summary->geometry->space_dimension; c++)
      put(stream, c > 0 ? ", %.15g" : "%.15g", (end == 0 ? box->lower : box->upper)[c]);
  }
  put(stream, "]");
}

static void print_json_part(const octiga_summary *summary, const octiga_part *part,
                            const char *members, const octiga_part_summary *totals, FILE *stream) {
  put(stream, "\n  {\"id\": %d, \"name\": ", part->id);
  if (part->name)
    print_string(part->name, stream);
  else
    put(stream, "null");
  put(stream, ", \"%s\": %d", members, totals->count);
  if (totals->count > 0) {
    put(stream, ", ");
    print_json_box(summary, &totals->quality, stream);
  }
}

static void print_json_lists(const octiga_summary *summary, FILE *stream) {
  const octiga_geometry *geometry = summary->geometry;
  put(stream, " \"parts\": [");
  for (int i = 0; i < geometry->num_parts; i++) {
    print_json_part(summary, &geometry->parts[i], "sides", &summary->parts[i], stream);
    put(stream, i + 1 < geometry->num_parts ? "}," : "}");
  }
  put(stream, "],\n \"materials\": [");
  for (int i = 0; i < geometry->num_materials; i++) {
    print_json_part(summary, &geometry->materials[i], "patches", &summary->materials[i], stream);
    put(stream, ", \"measure\": %.15g}%s", summary->materials[i].quality.measure,
        i + 1 < geometry->num_materials ? "," : "");
  }
  put(stream, "],\n \"poles\": [");
  for (int s = 0, count = 0; s < 6 * geometry->num_patches; s++)
    if (geometry->patches[s / 6].sides[s % 6].collapsed) {
      const octiga_quality box = bound_pole(&geometry->patches[s / 6], s % 6);
      put(stream, "\n  {\"patch\": %d, \"side\": %d, ", s / 6 + 1, s % 6 + 1);
      print_json_box(summary, &box, stream);
      put(stream, ++count < summary->num_poles ? "}," : "}");
    }
  put(stream, "],\n \"warnings\": [");
  for (int i = 0; i < geometry->num_warnings + (geometry->remark != NULL); i++) {
    put(stream, i > 0 ? ",\n  " : "\n  ");
    print_string(i < geometry->num_warnings ? geometry->warnings[i] : geometry->remark, stream);
  }
  put(stream, "]");
}

static void print_json(const octiga_summary *summary, FILE *stream) {
  const octiga_geometry *geometry = summary->geometry;
  const octiga_quality *quality = &summary->quality;
  put(stream, "{\"dimension\": %d, \"space_dimension\": %d, \"patches\": %d, \"interfaces\": %d,\n",
      geometry->dimension, geometry->space_dimension, geometry->num_patches,
      summary->num_interfaces);
  if (geometry->cell_size > 0)
    put(stream, " \"level\": %d, \"cells\": %.0f,\n", geometry->cell_level, count_cells(geometry));
  put(stream, " \"degrees\": [%d, %d], \"trees\": %.0f, \"measure\": %.15g,\n ",
      summary->degrees[0], summary->degrees[1], octiga_geometry_count_trees(geometry),
      quality->measure);
  print_json_box(summary, quality, stream);
  put(stream, ",\n \"jacobian\": [%.15g, %.15g], \"mean_ratio\": [%.15g, %.15g],\n",
      quality->least.jacobian, quality->most.jacobian, quality->least.mean_ratio,
      quality->most.mean_ratio);
  print_json_lists(summary, stream);
  put(stream, "}\n");
}

octiga_status octiga_summary_print(const octiga_geometry *geometry, bool json, FILE *stream) {
  octiga_summary summary = {
      .geometry = geometry, .quality = octiga_quality_empty(), .degrees = {OCTIGA_MAX_DEGREE, 0}};
  const octiga_status status = add_patches(&summary);
  if (status == OCTIGA_OK)
    (json ? print_json : print_text)(&summary, stream);
  free(summary.parts);
  free(summary.materials);
  return status;
}
