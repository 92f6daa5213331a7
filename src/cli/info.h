/* octiga info. */
#ifndef OCTIGA_CLI_INFO_H
#define OCTIGA_CLI_INFO_H

#include "base/error.h"

/* Collective. Describes a geometry, or that of a case file. `preview` may be NULL. */
octiga_status info_describe(MPI_Comm comm, const char *path, bool json, const char *preview);

/* In any letter case. */
bool info_has_ending(const char *path, const char *ending);

#endif
