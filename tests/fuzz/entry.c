/* libFuzzer's entry to the target that FUZZ_TARGET names. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "targets.h"

#ifndef FUZZ_TARGET
#define FUZZ_TARGET fuzz_geopdes
#endif

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  char *bytes = calloc(size + 1, 1);
  if (!bytes)
    abort();
  memcpy(bytes, data, size);
  const char *fault = FUZZ_TARGET(bytes, size);
  free(bytes);
  if (fault) {
    (void)fprintf(stderr, "%s\n", fault);
    abort();
  }
  return 0;
}
