#include "geometry/tiles.h"

static const double UNITS = 1 << OCTIGA_TILE_BITS;

void octiga_tiles_leave(octiga_tiles *tiles) {
  if (!tiles || --tiles->users > 0)
    return;
  free(tiles->nodes.data);
  free(tiles->items.data);
  free(tiles->nets);
  free(tiles);
}

size_t octiga_tiles_find(const octiga_tiles *tiles, const int64_t x[3]) {
  for (octiga_local node = tiles->nodes.data[0], shift = OCTIGA_TILE_BITS - 1;; shift--) {
    const int child =
        (int)((x[0] >> shift & 1) | (x[1] >> shift & 1) << 1 | (x[2] >> shift & 1) << 2);
    if (node > 0) {
      node = tiles->nodes.data[node + child];
      continue;
    }
    const int halved = tiles->items.data[-node].halved;
    int piece = 0;
    for (int j = 2; j >= 0; j--)
      piece = halved >> j & 1 ? 2 * piece + (child >> j & 1) : piece;
    return (size_t)piece - node;
  }
}

octiga_polynomial octiga_tiles_piece(const octiga_tiles *tiles, size_t tile) {
  const size_t length = (size_t)tiles->components * octiga_polynomial_count(tiles->dimension);
  octiga_polynomial piece = {
      tiles->dimension, tiles->components, {0}, {1, 1, 1}, tiles->nets + tile * length};
  for (int j = 0; j < 3 && j < tiles->dimension; j++) {
    piece.lower[j] = tiles->items.data[tile].x[j] / UNITS;
    piece.size[j] = octiga_tile_size(&tiles->items.data[tile], j) / UNITS;
  }
  return piece;
}

octiga_polynomial octiga_tiles_locate(const octiga_tiles *tiles, const double parameters[3],
                                      double at[3]) {
  int64_t x[3] = {0};
  for (int j = 0; j < 3 && j < tiles->dimension; j++)
    x[j] = parameters[j] > 0 ? (int64_t)OCTIGA_MIN(parameters[j] * UNITS, UNITS - 1) : 0;
  const octiga_polynomial piece = octiga_tiles_piece(tiles, octiga_tiles_find(tiles, x));
  for (int j = 0; j < 3; j++)
    at[j] = j < tiles->dimension ? (parameters[j] - piece.lower[j]) / piece.size[j] : 0;
  return piece;
}
