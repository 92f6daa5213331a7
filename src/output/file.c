#include "output/file.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/c_locale.h"
#include "base/memory.h"

/* Keeps the first failure. The C standard does not promise that a stream function sets errno. */
static void note_failure(octiga_file *file) {
  if (file->error == 0)
    file->error = errno != 0 ? errno : EIO;
}

static octiga_status check(const octiga_file *file) {
  if (file->error != 0)
    return OCTIGA_FAIL("%s: cannot write the file: %s", file->path, strerror(file->error));
  return OCTIGA_OK;
}

static void release(octiga_file *file) {
  free(file->path);
  free(file->temporary);
  *file = (octiga_file){0};
}

/* A failure of the system is left in file->error; the status is that of the allocations. */
static octiga_status start(const char *directory, const char *name, octiga_file *file) {
  enum { SUFFIX_SIZE = 32 };
  const size_t size = (directory ? strlen(directory) : 0) + strlen(name) + SUFFIX_SIZE;
  *file = (octiga_file){0};
  OCTIGA_TRY(OCTIGA_ALLOCATE(file->path, size));
  OCTIGA_TRY(OCTIGA_ALLOCATE(file->temporary, size));
  (void)snprintf(file->path, size, "%s%s%s", directory ? directory : "", directory ? "/" : "",
                 name);
  /* The process id keeps two processes out of each other's unfinished files. */
  (void)snprintf(file->temporary, size, "%s.%ld.tmp", file->path, (long)getpid());
  (void)unlink(file->temporary);
  file->stream = fopen(file->temporary, "wbx");
  if (!file->stream)
    note_failure(file);
  return OCTIGA_OK;
}

octiga_status octiga_file_open(const char *directory, const char *name, octiga_file *file) {
  octiga_status status = start(directory, name, file);
  if (status == OCTIGA_OK)
    status = check(file);
  if (status != OCTIGA_OK)
    octiga_file_discard(file);
  return status;
}

void octiga_file_write(octiga_file *file, const void *data, size_t size) {
  if (file->error == 0 && size > 0 && fwrite(data, 1, size, file->stream) != size)
    note_failure(file);
}

void octiga_file_print(octiga_file *file, const char *format, ...) {
  if (file->error != 0)
    return;
  const locale_t previous = octiga_c_locale_enter();
  va_list arguments;
  va_start(arguments, format);
  if (!previous || vfprintf(file->stream, format, arguments) < 0)
    note_failure(file);
  va_end(arguments);
  octiga_c_locale_leave(previous);
}

uint64_t octiga_file_tell(octiga_file *file) {
  const off_t position = ftello(file->stream);
  if (position < 0)
    note_failure(file);
  return (uint64_t)OCTIGA_MAX(position, 0);
}

void octiga_file_seek(octiga_file *file, uint64_t position) {
  if (file->error == 0 && fseeko(file->stream, (off_t)position, SEEK_SET) != 0)
    note_failure(file);
}

octiga_status octiga_file_close(octiga_file *file) {
  if (file->stream) {
    const bool damaged = ferror(file->stream) != 0;
    if (fclose(file->stream) != 0 || damaged)
      note_failure(file);
    file->stream = NULL;
  }
  return check(file);
}

octiga_status octiga_file_commit(octiga_file *file) {
  if (octiga_file_close(file) == OCTIGA_OK && rename(file->temporary, file->path) != 0)
    note_failure(file);
  const octiga_status status = check(file);
  if (status == OCTIGA_OK)
    release(file);
  else
    octiga_file_discard(file);
  return status;
}

void octiga_file_discard(octiga_file *file) {
  if (file->stream)
    (void)fclose(file->stream);
  if (file->temporary)
    (void)unlink(file->temporary);
  release(file);
}

static octiga_status directory_error(const octiga_output_settings *settings, const char *action,
                                     int error) {
  octiga_error_set("%s: cannot %s the directory '%s': %s", settings->directory_origin, action,
                   settings->directory, strerror(error));
  const bool machines_fault = error == ENOSPC || error == EDQUOT || error == EFBIG ||
                              error == EIO || error == ENOMEM || error == EMFILE || error == ENFILE;
  return machines_fault ? OCTIGA_FAILURE : OCTIGA_BAD_INPUT;
}

/* Returns 0 or an errno. Some file systems answer mkdir of what exists with EROFS or EACCES. */
static int make_directory(const char *path) {
  if (mkdir(path, 0777) == 0)
    return 0;
  const int error = errno;
  struct stat found;
  if (stat(path, &found) != 0)
    return error;
  return S_ISDIR(found.st_mode) ? 0 : ENOTDIR;
}

static octiga_status make_directories(const octiga_output_settings *settings) {
  const size_t length = strlen(settings->directory);
  char *prefix = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(prefix, length + 1));
  int error = length == 0 ? ENOENT : 0;
  for (size_t i = 0; i < length && error == 0; i++) {
    prefix[i] = settings->directory[i];
    if (i + 1 == length || settings->directory[i + 1] == '/')
      error = make_directory(prefix);
  }
  free(prefix);
  return error == 0 ? OCTIGA_OK : directory_error(settings, "make", error);
}

/* Permission bits say nothing of read-only mounts, quotas or root, so this writes a real file. */
static octiga_status probe(const octiga_output_settings *settings, int rank) {
  char name[32];
  (void)snprintf(name, sizeof name, "probe_%d", rank);
  octiga_file file;
  octiga_status status = start(settings->directory, name, &file);
  if (status == OCTIGA_OK) {
    octiga_file_write(&file, "\n", 1);
    if (octiga_file_close(&file) != OCTIGA_OK)
      status = directory_error(settings, "write in", file.error);
  }
  octiga_file_discard(&file);
  return status;
}

octiga_status octiga_directory_prepare(MPI_Comm comm, const octiga_output_settings *settings) {
  int rank = 0;
  if (comm != MPI_COMM_NULL)
    MPI_Comm_rank(comm, &rank);
  OCTIGA_TRY(octiga_agree(comm, rank == 0 ? make_directories(settings) : OCTIGA_OK));
  return octiga_agree(comm, probe(settings, rank));
}
