#include "tmesh/mesh.h"

#include <string.h>

octiga_tsegment *octiga_junction_segment(const octiga_tmesh *mesh, octiga_junction junction) {
  const octiga_tline *line = &mesh->lines[junction.direction].data[junction.line];
  const int s = octiga_tline_find(line, junction.at);
  const bool is_inside =
      junction.at > 0 && junction.at < octiga_tmesh_last(mesh, 1 - junction.direction);
  return is_inside && s >= 0 && line->segments.data[s].end[junction.side] == junction.at
             ? &line->segments.data[s]
             : NULL;
}

bool octiga_tmesh_next_junction(const octiga_tmesh *mesh, octiga_junction *junction) {
  while (junction->direction < 2) {
    const octiga_tline *line = &mesh->lines[junction->direction].data[junction->line];
    const int s = octiga_tline_find(line, junction->at) + junction->side;
    if (s < (int)line->segments.count) {
      junction->side = 1 - junction->side;
      junction->at = line->segments.data[s].end[junction->side];
      if (octiga_junction_segment(mesh, *junction))
        return true;
      continue;
    }
    const bool is_last = junction->line == octiga_tmesh_last(mesh, junction->direction);
    *junction =
        (octiga_junction){junction->direction + is_last, is_last ? 0 : junction->line + 1, -1, 1};
  }
  return false;
}

octiga_junction_name octiga_junction_label(const octiga_tmesh *mesh, octiga_junction junction) {
  const int i = junction.direction ? junction.at : junction.line,
            j = junction.direction ? junction.line : junction.at;
  octiga_junction_name name;
  (void)snprintf(name.text, sizeof name.text, "the junction (%d, %d) at u = %.6g, v = %.6g", i + 1,
                 j + 1, mesh->lines[0].data[i].knot, mesh->lines[1].data[j].knot);
  return name;
}

octiga_status octiga_tmesh_add_segment(octiga_tmesh *mesh, int d, int line, int from, int to) {
  const int frame = mesh->degrees[1 - d], last = octiga_tmesh_last(mesh, 1 - d);
  octiga_tsegment made = {.end = {from <= frame ? 0 : OCTIGA_MIN(from, last - frame),
                                  to >= last - frame ? last : OCTIGA_MAX(to, frame)}};
  memcpy(made.required, made.end, sizeof made.end);
  octiga_tline *own = &mesh->lines[d].data[line];
  OCTIGA_TRY(OCTIGA_RESERVE(own->segments, own->segments.count + 1));
  octiga_tsegment *segments = own->segments.data;
  const int end = octiga_tline_find(own, made.end[1]) + 1;
  int first = end;
  for (; first > 0 && segments[first - 1].end[1] >= made.end[0]; first--) {
    const octiga_tsegment *joined = &segments[first - 1];
    made = (octiga_tsegment){
        .end = {OCTIGA_MIN(made.end[0], joined->end[0]), OCTIGA_MAX(made.end[1], joined->end[1])},
        .required = {OCTIGA_MIN(made.required[0], joined->required[0]),
                     OCTIGA_MAX(made.required[1], joined->required[1])}};
  }
  memmove(segments + first + 1, segments + end, (own->segments.count - end) * sizeof *segments);
  segments[first] = made;
  own->segments.count += 1 + first - end;
  return OCTIGA_OK;
}

octiga_status octiga_tmesh_add_whole_lines(octiga_tmesh *mesh, bool is_tensor) {
  for (int d = 0; d < 2; d++)
    for (int i = 0; i <= octiga_tmesh_last(mesh, d); i++)
      if (is_tensor || i <= mesh->degrees[d] || i >= octiga_tmesh_last(mesh, d) - mesh->degrees[d])
        OCTIGA_TRY(octiga_tmesh_add_segment(mesh, d, i, 0, octiga_tmesh_last(mesh, 1 - d)));
  return OCTIGA_OK;
}

void octiga_tsegment_extend(const octiga_tmesh *mesh, int d, int line, octiga_tsegment *segment) {
  const int degree = mesh->degrees[1 - d];
  for (int side = 0; side < 2; side++) {
    segment->face[side] = octiga_tmesh_trace(mesh, 1 - d, segment->end[side], 2 * side - 1, line,
                                             line, (degree + 1) / 2);
    segment->edge[side] =
        octiga_tmesh_trace(mesh, 1 - d, segment->end[side], 1 - 2 * side, line, line, degree / 2);
  }
}

void octiga_tmesh_extend(const octiga_tmesh *mesh) {
  for (int d = 0; d < 2; d++)
    for (int i = 0; i <= octiga_tmesh_last(mesh, d); i++)
      for (size_t s = 0; s < mesh->lines[d].data[i].segments.count; s++)
        octiga_tsegment_extend(mesh, d, i, &mesh->lines[d].data[i].segments.data[s]);
}

bool octiga_junction_is_valid(const octiga_tmesh *mesh, octiga_junction junction) {
  return octiga_tmesh_covers(mesh, 1 - junction.direction, junction.at, junction.line - 1,
                             junction.line + 1);
}

/* The farthest line ahead of a junction that crosses its own line and has the knot at which it
 * ends. If there is none, the line at which it ends. */
static int find_last_copy(const octiga_tmesh *mesh, octiga_junction junction) {
  const int across = 1 - junction.direction, step = 2 * junction.side - 1;
  const octiga_tline *lines = mesh->lines[across].data;
  int found = junction.at;
  for (int i = found + step; i >= 0 && i <= octiga_tmesh_last(mesh, across) &&
                             lines[i].coordinate == lines[junction.at].coordinate;
       i += step)
    if (octiga_tmesh_covers(mesh, across, i, junction.line, junction.line))
      found = i;
  return found;
}

static bool has_end_in_repeated_knot(const octiga_tmesh *mesh) {
  for (octiga_junction at = {.at = -1, .side = 1}; octiga_tmesh_next_junction(mesh, &at);)
    if (find_last_copy(mesh, at) != at.at)
      return true;
  return false;
}

octiga_status octiga_tmesh_cross_repeated_knots(octiga_tmesh *mesh, bool *has_changed) {
  /* A segment that grows may be a copy itself, and come to lie ahead of other junctions. */
  while (has_end_in_repeated_knot(mesh)) {
    for (octiga_junction at = {.at = -1, .side = 1}; octiga_tmesh_next_junction(mesh, &at);) {
      const int to = find_last_copy(mesh, at);
      if (to != at.at)
        OCTIGA_TRY(octiga_tmesh_add_segment(mesh, at.direction, at.line, OCTIGA_MIN(at.at, to),
                                            OCTIGA_MAX(at.at, to)));
    }
    octiga_tmesh_extend(mesh);
    *has_changed = true;
  }
  return OCTIGA_OK;
}

bool octiga_tmesh_has_knot_gap(const octiga_tmesh *mesh, octiga_junction *found) {
  for (octiga_junction at = {.at = -1, .side = 1}; octiga_tmesh_next_junction(mesh, &at);) {
    const octiga_tline *line = &mesh->lines[at.direction].data[at.line];
    if (at.side == 1 &&
        octiga_tline_find(line, find_last_copy(mesh, at)) > octiga_tline_find(line, at.at)) {
      if (found)
        *found = at;
      return true;
    }
  }
  return false;
}

bool octiga_tmesh_is_smooth(const octiga_tmesh *mesh) {
  for (int d = 0; d < 2; d++)
    for (int i = mesh->degrees[d] + 1; i + 2 * mesh->degrees[d] <= octiga_tmesh_last(mesh, d); i++)
      if (mesh->lines[d].data[i].knot == mesh->lines[d].data[i + mesh->degrees[d] - 1].knot)
        return false;
  return mesh->degrees[0] > 1 && mesh->degrees[1] > 1;
}

octiga_status octiga_tmesh_copy(const octiga_tmesh *mesh, bool is_extended, octiga_tmesh *copy) {
  *copy = (octiga_tmesh){.degrees = {mesh->degrees[0], mesh->degrees[1]}};
  for (int d = 0; d < 2; d++) {
    for (size_t i = 0; i < mesh->coarse_knots[d].count; i++)
      OCTIGA_TRY(OCTIGA_APPEND(copy->coarse_knots[d], mesh->coarse_knots[d].data[i]));
    for (const octiga_tline *line = mesh->lines[d].data;
         line < mesh->lines[d].data + mesh->lines[d].count; line++)
      OCTIGA_TRY(OCTIGA_APPEND(
          copy->lines[d], ((octiga_tline){.knot = line->knot, .coordinate = line->coordinate})));
  }
  for (int d = 0; d < 2; d++)
    for (int i = 0; i <= octiga_tmesh_last(mesh, d); i++)
      for (size_t s = 0; s < mesh->lines[d].data[i].segments.count; s++) {
        const octiga_tsegment *segment = &mesh->lines[d].data[i].segments.data[s];
        OCTIGA_TRY(is_extended
                       ? octiga_tmesh_add_segment(copy, d, i, segment->face[0], segment->face[1])
                       : OCTIGA_APPEND(copy->lines[d].data[i].segments, *segment));
      }
  return OCTIGA_OK;
}

void octiga_tmesh_release(octiga_tmesh *mesh) {
  for (int d = 0; d < 2; d++) {
    for (size_t i = 0; i < mesh->lines[d].count; i++)
      free(mesh->lines[d].data[i].segments.data);
    free(mesh->lines[d].data);
    free(mesh->coarse_knots[d].data);
  }
  *mesh = (octiga_tmesh){0};
}
