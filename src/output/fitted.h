#ifndef OCTIGA_OUTPUT_FITTED_H
#define OCTIGA_OUTPUT_FITTED_H

#include "fit/canvas.h"

/* Collective. Writes a canvas's map as a geometry file, in the input's coordinates. */
octiga_status octiga_fitted_write(const octiga_canvas *canvas, const char *path);

#endif
