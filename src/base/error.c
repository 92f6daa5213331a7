#include "base/error.h"

#include <limits.h>
#include <stdarg.h>
#include <string.h>

enum { MESSAGE_SIZE = 8192 };

static _Thread_local char message[MESSAGE_SIZE];

const char *octiga_error_message(void) {
  return message;
}

void octiga_error_set(const char *format, ...) {
  char text[MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  memcpy(message, text, strlen(text) + 1);
}

octiga_status octiga_error_share(MPI_Comm comm, octiga_status status) {
  if (comm == MPI_COMM_NULL)
    return status;
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  int first = status == OCTIGA_OK ? INT_MAX : rank;
  MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm);
  if (first == INT_MAX)
    return OCTIGA_OK;
  int code = (int)status;
  MPI_Bcast(&code, 1, MPI_INT, first, comm);
  MPI_Bcast(message, MESSAGE_SIZE, MPI_CHAR, first, comm);
  return (octiga_status)code;
}

void octiga_warn(FILE *stream, const char *format, ...) {
  if (!stream)
    return;
  char text[MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  (void)fprintf(stream, "warning: %s\n", text);
  (void)fflush(stream);
}
