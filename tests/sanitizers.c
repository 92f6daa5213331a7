/* Linked into the programs of a build with sanitizers, to keep Open MPI's own leaks out of the
 * reports. Nothing that octiga, p4est or hypre allocates is hidden. */
#include <dlfcn.h>
#include <mpi.h>
#include <sanitizer/lsan_interface.h>

#define EXPORTED __attribute__((visibility("default")))

/* Open MPI has no frame pointers, so a suppression would see only the caller of malloc, which is
 * often the C library's strdup or asprintf. Unwinding without them would slow every allocation. */
EXPORTED int MPI_Init(int *argc, char ***argv) {
  __lsan_disable();
  const int result = PMPI_Init(argc, argv);
  __lsan_enable();
  return result;
}

EXPORTED int MPI_Finalize(void) {
  __lsan_disable();
  const int result = PMPI_Finalize();
  __lsan_enable();
  return result;
}

/* Open MPI's components stay loaded, so that what they point to stays reachable, and what their
 * threads do leak has a library's name for the suppressions. */
EXPORTED int dlclose(void *handle) {
  (void)handle;
  return 0;
}

EXPORTED const char *__lsan_default_suppressions(void) {
  return "leak:libpmix.so\n";
}
