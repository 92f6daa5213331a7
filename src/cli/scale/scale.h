/* octiga scale. It never starts MPI, so it also works on a login node where MPI cannot start. */
#ifndef OCTIGA_CLI_SCALE_SCALE_H
#define OCTIGA_CLI_SCALE_SCALE_H

#include <octiga/octiga.h>

/* `program` is argv[0], and `arguments` follow "scale". Prints the message of a failure. */
octiga_status scale_main(const char *program, int count, char **arguments);

#endif
