/* What is to be fitted, from a file of any of the formats. Every rank holds all of it. */
#ifndef OCTIGA_FIT_INPUT_INPUT_H
#define OCTIGA_FIT_INPUT_INPUT_H

#include "fit/disc.h"
#include "fit/faces.h"
#include "fit/frame.h"
#include "fit/outline.h"

enum { OCTIGA_MAX_FIT_INPUT = 1000 << 20 }; /* bytes, also after inflating */

typedef enum octiga_input_kind { OCTIGA_SURFACE, OCTIGA_OUTLINE, OCTIGA_FACES } octiga_input_kind;

typedef struct octiga_input {
  octiga_input_kind kind;
  octiga_frame frame; /* which the points are in */
  double measure;     /* the area or the volume there */
  octiga_disc disc;
  size_t num_given;       /* its vertices that the file has, which come first */
  octiga_outline outline; /* also of the disc */
  octiga_faces faces;
} octiga_input;

/* From `size` bytes that are followed by a NUL. Curves become a polygon that is well within
 * `tolerance`. The input is to be released even if this fails. */
octiga_status octiga_input_parse(const char *name, const char *bytes, size_t size, double tolerance,
                                 octiga_input *input);

void octiga_input_release(octiga_input *input);

#endif
