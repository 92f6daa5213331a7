#include "output/export.h"

#include "geometry/formats/tmesh.h"
#include "output/file.h"
#include "output/names.h"
#include "space/tmesh.h"

static void print_mesh(octiga_file *file, const octiga_tmesh *mesh) {
  size_t count = 0;
  octiga_file_print(file, "octiga T-mesh %d\ndegrees %d %d\n", OCTIGA_TMESH_FORMAT,
                    mesh->degrees[0], mesh->degrees[1]);
  for (int d = 0; d < 2; d++) {
    const int last = octiga_tmesh_last(mesh, d);
    octiga_file_print(file, "knots %c %d\n", "uv"[d], last + 1);
    for (int i = 0; i <= last; i++) {
      octiga_file_print(file, "%.17g%c", mesh->lines[d].data[i].knot,
                        i == last || i % 8 == 7 ? '\n' : ' ');
      count += i > mesh->degrees[d] && i < last - mesh->degrees[d]
                   ? mesh->lines[d].data[i].segments.count
                   : 0;
    }
  }
  octiga_file_print(file, "lines %zu\n", count);
  for (int d = 0; d < 2; d++)
    for (int i = mesh->degrees[d] + 1; i < octiga_tmesh_last(mesh, d) - mesh->degrees[d]; i++)
      for (size_t s = 0; s < mesh->lines[d].data[i].segments.count; s++) {
        const int *ends = mesh->lines[d].data[i].segments.data[s].end;
        octiga_file_print(file, "%c %d %d %d\n", "uv"[d], i + 1, ends[0] + 1, ends[1] + 1);
      }
}

static void print_points(octiga_file *file, const octiga_tbasis *basis, const double *points) {
  const int *degrees = basis->mesh->degrees;
  octiga_file_print(file, "points %zu\n", basis->functions.count);
  for (size_t n = 0; n < basis->functions.count; n++, points += 4) {
    const octiga_blending_function *blend = &basis->functions.data[n];
    const double weight = points[3] > 1e-13 ? points[3] : 0;
    octiga_file_print(file, "%d %d", blend->lines[0][(degrees[0] + 1) / 2] + 1,
                      blend->lines[1][(degrees[1] + 1) / 2] + 1);
    for (int c = 0; c < 3; c++)
      octiga_file_print(file, " %.17g", weight > 0 ? points[c] / weight : 0);
    octiga_file_print(file, " %.17g\n", weight);
  }
  octiga_file_print(file, "end\n");
}

octiga_status octiga_tmesh_write(const octiga_geometry *geometry, const octiga_tmesh *mesh,
                                 const char *directory, const char *name) {
  octiga_tbasis basis;
  octiga_file file;
  double *points = NULL;
  octiga_status status = octiga_tbasis_init(&basis, mesh);
  if (status == OCTIGA_OK)
    status = OCTIGA_ALLOCATE(points, 4 * basis.functions.count);
  if (status == OCTIGA_OK)
    status = octiga_space_control_points(geometry, &basis, points);
  if (status == OCTIGA_OK)
    status = octiga_file_open(directory, name, &file);
  if (status == OCTIGA_OK) {
    print_mesh(&file, mesh);
    print_points(&file, &basis, points);
    status = octiga_file_commit(&file);
  }
  free(points);
  octiga_tbasis_release(&basis);
  return status;
}

enum { PICTURE_SIZE = 1000 };

static void print_point(octiga_file *file, const octiga_tmesh *mesh, char command, int d, int line,
                        int at) {
  for (int j = 0; j < 2; j++) {
    const octiga_tline *lines = mesh->lines[j].data;
    const double share = (lines[j == d ? line : at].knot - lines[0].knot) /
                         (lines[octiga_tmesh_last(mesh, j)].knot - lines[0].knot);
    octiga_file_print(file, "%c%.6g", j ? ' ' : command, PICTURE_SIZE * (j ? 1 - share : share));
  }
}

static void print_segment(octiga_file *file, const octiga_tmesh *mesh, int d, int line, int from,
                          int to) {
  print_point(file, mesh, 'M', d, line, from);
  print_point(file, mesh, 'L', d, line, to);
  octiga_file_print(file, "\n");
}

octiga_status octiga_tmesh_draw_svg(const octiga_tmesh *mesh, const char *directory,
                                    const char *name) {
  static const struct {
    const char *id, *colour;
    int width;
  } layers[] = {{"edges", "#222", 2},
                {"edge-extensions", "#e69f00", 3},
                {"face-extensions", "#009e73", 2},
                {"junctions", "#d55e00", 7}};
  const double unit = OCTIGA_MIN(
      1, 40.0 / OCTIGA_MAX(octiga_tmesh_last(mesh, 0), octiga_tmesh_last(mesh, 1)) + 0.15);
  octiga_file file;
  OCTIGA_TRY(octiga_file_open(directory, name, &file));
  octiga_file_print(&file,
                    "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"-10 -10 %d %d\" "
                    "fill=\"none\" stroke-linecap=\"round\">\n"
                    "<rect x=\"-10\" y=\"-10\" width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n",
                    PICTURE_SIZE + 20, PICTURE_SIZE + 20);
  for (int k = 0; k < 4; k++) {
    octiga_file_print(&file, "<path id=\"%s\" stroke=\"%s\" stroke-width=\"%.3g\" d=\"\n",
                      layers[k].id, layers[k].colour, layers[k].width * unit);
    for (int d = 0; k == 0 && d < 2; d++)
      for (int i = mesh->degrees[d]; i <= octiga_tmesh_last(mesh, d) - mesh->degrees[d]; i++)
        for (size_t s = 0; s < mesh->lines[d].data[i].segments.count; s++)
          print_segment(&file, mesh, d, i, mesh->lines[d].data[i].segments.data[s].end[0],
                        mesh->lines[d].data[i].segments.data[s].end[1]);
    for (octiga_junction at = {.at = -1, .side = 1};
         k > 0 && octiga_tmesh_next_junction(mesh, &at);) {
      const octiga_tsegment *segment = octiga_junction_segment(mesh, at);
      print_segment(&file, mesh, at.direction, at.line, at.at,
                    k == 1   ? segment->edge[at.side]
                    : k == 2 ? segment->face[at.side]
                             : at.at);
    }
    octiga_file_print(&file, "\"/>\n");
  }
  octiga_file_print(&file, "</svg>\n");
  return octiga_file_commit(&file);
}

octiga_status octiga_space_write_tmesh(const octiga_space *space, const char *directory) {
  const octiga_tmesh *mesh = octiga_space_tmesh(space);
  const bool writes = space->forest->rank == 0;
  octiga_status status =
      writes ? octiga_tmesh_write(space->forest->geometry, mesh, directory, OCTIGA_TMESH_NAME)
             : OCTIGA_OK;
  if (writes && status == OCTIGA_OK)
    status = octiga_tmesh_draw_svg(mesh, directory, OCTIGA_DRAWING_NAME);
  return octiga_agree(space->forest->comm, status);
}
