/* The vertices of a flat disc, filed by the cells of the square that hold them. */
#ifndef OCTIGA_FIT_CLOUD_H
#define OCTIGA_FIT_CLOUD_H

#include "fit/canvas.h"
#include "fit/flat.h"

typedef struct octiga_datum {
  uint64_t key; /* along the Morton curve */
  double parameters[2], point[3];
} octiga_datum;

typedef OCTIGA_ARRAY(octiga_datum) octiga_cloud;

/* Of the first `count` vertices. */
octiga_status octiga_cloud_fill(octiga_cloud *cloud, const octiga_flat *flat, size_t count);

/* Those of a cell follow each other. Returns how many they are. */
size_t octiga_cloud_find(const octiga_cloud *cloud, const octiga_cell *cell,
                         const octiga_datum **first);

/* Whether one of a cell's is in the element that the walk is at, and its own coordinates there. */
bool octiga_datum_enter(const octiga_datum *datum, const octiga_walk *walk, double at[3]);

#endif
