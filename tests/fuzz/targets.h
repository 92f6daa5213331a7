/* What the fuzzers run on an input, and what the tests run again on those that ever failed. */
#ifndef OCTIGA_TESTS_FUZZ_TARGETS_H
#define OCTIGA_TESTS_FUZZ_TARGETS_H

#include <stddef.h>

/* Each takes bytes that are followed by a NUL. It returns NULL if the input was read into something
 * consistent or was refused properly, and else what is wrong. A reader's target passes over files
 * that start like those of another reader. */
typedef const char *fuzz_target(const char *bytes, size_t size);

fuzz_target fuzz_geopdes, fuzz_gismo, fuzz_mfem, fuzz_fitted, fuzz_fit, fuzz_case;

#endif
