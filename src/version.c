#include <octiga/octiga.h>

const char *octiga_version(void) {
  return PACKAGE_VERSION;
}
