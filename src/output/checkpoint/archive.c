#include "output/checkpoint/archive.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "base/memory.h"

/* The same in every format, so that any release can tell a newer file from a damaged one. */
typedef struct archive_prelude {
  char magic[8];
  uint32_t checksum; /* of the rest of this, and the header */
  uint32_t format;
  uint64_t header_size;
} archive_prelude;

enum { LARGEST_HEADER = 64 << 20 };

static octiga_status check_byte_order(void) {
  const uint16_t one = 1;
  return *(const unsigned char *)&one ? OCTIGA_OK
                                      : OCTIGA_FAIL("checkpoints need a little-endian machine");
}

static uint32_t check_header(const archive_prelude *start, const char *header) {
  const uLong crc =
      crc32_z(0, (const Bytef *)&start->format, sizeof *start - offsetof(archive_prelude, format));
  return (uint32_t)crc32_z(crc, (const Bytef *)header, start->header_size);
}

typedef struct section_summary {
  int64_t size, checksum;
} section_summary;

/* Collective. The size and checksum of a whole section, from this rank's part of it. */
static octiga_status sum_section(MPI_Comm comm, const void *data, size_t size,
                                 section_summary *whole) {
  int ranks = 0;
  MPI_Comm_size(comm, &ranks);
  section_summary *parts = NULL;
  const octiga_status status = octiga_agree(comm, OCTIGA_ALLOCATE(parts, ranks));
  const section_summary own = {(int64_t)size, size > 0 ? (int64_t)crc32_z(0, data, size) : 0};
  if (status == OCTIGA_OK)
    MPI_Allgather(&own, 2, MPI_INT64_T, parts, 2, MPI_INT64_T, comm);
  *whole = (section_summary){0};
  for (int rank = 0; status == OCTIGA_OK && rank < ranks; rank++)
    *whole =
        (section_summary){whole->size + parts[rank].size,
                          (int64_t)crc32_combine((uLong)whole->checksum,
                                                 (uLong)parts[rank].checksum, parts[rank].size)};
  free(parts);
  return status;
}

/* Collective. Where this rank's part starts, in a section at `offset`, which moves past it. */
static int64_t find_part(MPI_Comm comm, size_t size, int64_t *offset) {
  int64_t own = (int64_t)size, end = 0, total = 0;
  MPI_Scan(&own, &end, 1, MPI_INT64_T, MPI_SUM, comm);
  MPI_Allreduce(&own, &total, 1, MPI_INT64_T, MPI_SUM, comm);
  *offset += total;
  return *offset - total + end - own;
}

/* Returns 0 or an errno. */
static int move_bytes(int descriptor, bool writes, void *data, size_t size, int64_t offset) {
  for (size_t done = 0; done < size;) {
    const ssize_t moved =
        writes ? pwrite(descriptor, (char *)data + done, size - done, offset + (off_t)done)
               : pread(descriptor, (char *)data + done, size - done, offset + (off_t)done);
    if (moved == 0 || (moved < 0 && errno != EINTR))
      return moved == 0 ? EIO : errno;
    done += (size_t)OCTIGA_MAX(moved, 0);
  }
  return 0;
}

typedef struct archive_writer {
  MPI_Comm comm;
  int rank, descriptor, error;
  const char *path;
  char temporary[PATH_MAX + 32];
  char *header;
} archive_writer;

/* Collective. */
static octiga_status conclude(const archive_writer *self) {
  return octiga_agree(self->comm, self->error == 0
                                      ? OCTIGA_OK
                                      : OCTIGA_FAIL("%s: cannot write the checkpoint: %s",
                                                    self->path, strerror(self->error)));
}

static void put(archive_writer *self, const void *data, size_t size, int64_t offset) {
  if (self->error == 0)
    self->error = move_bytes(self->descriptor, true, (void *)data, size, offset);
}

/* Collective. */
static octiga_status print_header(archive_writer *self, json_t *header, int count,
                                  const octiga_section_part *parts) {
  json_t *sections = json_array();
  bool is_whole = json_object_set_new(header, "sections", sections) == 0;
  for (int i = 0; i < count; i++) {
    section_summary whole;
    OCTIGA_TRY(sum_section(self->comm, parts[i].data, parts[i].size, &whole));
    is_whole = is_whole &&
               json_array_append_new(sections, json_pack("{sssIsI}", "name", parts[i].name, "bytes",
                                                         (json_int_t)whole.size, "crc32",
                                                         (json_int_t)whole.checksum)) == 0;
  }
  self->header = is_whole ? octiga_json_print(json_incref(header)) : NULL;
  return octiga_agree(self->comm, self->header ? check_byte_order()
                                               : OCTIGA_FAIL("%s: out of memory", self->path));
}

/* Collective. */
static octiga_status write_file(archive_writer *self, int count, const octiga_section_part *parts) {
  /* The other ranks open the file once it is there. */
  for (int turn = 0; turn < 2; turn++) {
    if (turn == (self->rank > 0)) {
      self->descriptor =
          open(self->temporary, O_WRONLY | O_CLOEXEC | O_NOFOLLOW | (turn ? 0 : O_CREAT | O_TRUNC),
               0666);
      self->error = self->descriptor < 0 ? errno : 0;
    }
    OCTIGA_TRY(conclude(self));
  }
  archive_prelude start = {.format = OCTIGA_CHECKPOINT_FORMAT, .header_size = strlen(self->header)};
  MPI_Bcast(&start.header_size, 1, MPI_UINT64_T, 0, self->comm);
  if (self->rank == 0) {
    memcpy(start.magic, OCTIGA_CHECKPOINT_MAGIC, sizeof start.magic);
    start.checksum = check_header(&start, self->header);
    put(self, &start, sizeof start, 0);
    put(self, self->header, start.header_size, sizeof start);
  }
  int64_t offset = (int64_t)(sizeof start + start.header_size);
  for (int i = 0; i < count; i++)
    put(self, parts[i].data, parts[i].size, find_part(self->comm, parts[i].size, &offset));
  if (self->error == 0 && fsync(self->descriptor) != 0 && errno != EINVAL)
    self->error = errno;
  if (close(self->descriptor) != 0 && self->error == 0)
    self->error = errno;
  self->descriptor = -1;
  return conclude(self);
}

/* Renames the finished file. The new name must be on the disk before an older checkpoint is
 * removed. Not every file system can sync a directory, so a failure of that is ignored. */
static void publish(archive_writer *self, const char *directory) {
  self->error = rename(self->temporary, self->path) != 0 ? errno : 0;
  const int descriptor = open(directory, O_RDONLY | O_CLOEXEC);
  if (descriptor < 0)
    return;
  (void)fsync(descriptor);
  (void)close(descriptor);
}

octiga_status octiga_archive_write(MPI_Comm comm, const char *directory, const char *path,
                                   json_t *header, int count, const octiga_section_part *parts) {
  archive_writer self = {.comm = comm, .descriptor = -1, .path = path};
  MPI_Comm_rank(comm, &self.rank);
  int process = (int)getpid();
  MPI_Bcast(&process, 1, MPI_INT, 0, comm);
  (void)snprintf(self.temporary, sizeof self.temporary, "%s.%04d.tmp", path, process);
  octiga_status status = print_header(&self, header, count, parts);
  if (status == OCTIGA_OK)
    status = write_file(&self, count, parts);
  if (status == OCTIGA_OK && self.rank == 0)
    publish(&self, directory);
  if (status == OCTIGA_OK)
    status = conclude(&self);
  if (self.descriptor >= 0)
    (void)close(self.descriptor);
  if (status != OCTIGA_OK && self.rank == 0)
    (void)unlink(self.temporary);
  free(self.header);
  return status;
}

/* Collective. */
static octiga_status agree_on_damage(octiga_archive *self, octiga_status status) {
  MPI_Allreduce(MPI_IN_PLACE, &self->is_damaged, 1, MPI_C_BOOL, MPI_LOR, self->comm);
  return octiga_agree(self->comm, status);
}

static octiga_status get(octiga_archive *self, void *data, size_t size, int64_t offset) {
  if (offset + (int64_t)size > self->size)
    return OCTIGA_DAMAGED(self, "it is cut short");
  const int error = move_bytes(self->descriptor, false, data, size, offset);
  return error == 0 ? OCTIGA_OK : OCTIGA_DAMAGED(self, "cannot read it: %s", strerror(error));
}

static json_int_t section_number(const octiga_archive *self, size_t section, const char *key) {
  return json_integer_value(
      json_object_get(json_array_get(json_object_get(self->header, "sections"), section), key));
}

static octiga_status check_size(octiga_archive *self) {
  int64_t left = self->size - self->offset;
  for (size_t i = 0; i < json_array_size(json_object_get(self->header, "sections")); i++) {
    if (section_number(self, i, "bytes") < 0 || section_number(self, i, "bytes") > left)
      return OCTIGA_DAMAGED(self, "it is cut short");
    left -= section_number(self, i, "bytes");
  }
  return left == 0 ? OCTIGA_OK : OCTIGA_DAMAGED(self, "it is longer than its header says");
}

static octiga_status read_header(octiga_archive *self, const char *path, char **text) {
  OCTIGA_TRY(check_byte_order());
  struct stat found;
  self->descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (self->descriptor < 0 || fstat(self->descriptor, &found) != 0)
    return OCTIGA_DAMAGED(self, "cannot open it: %s", strerror(errno));
  self->size = found.st_size;
  archive_prelude start = {0};
  OCTIGA_TRY(get(self, &start, sizeof start, 0));
  if (memcmp(start.magic, OCTIGA_CHECKPOINT_MAGIC, sizeof start.magic) != 0 ||
      start.header_size > LARGEST_HEADER)
    return OCTIGA_DAMAGED(self, "it does not start as a checkpoint does");
  OCTIGA_TRY(OCTIGA_ALLOCATE(*text, start.header_size));
  OCTIGA_TRY(get(self, *text, start.header_size, sizeof start));
  if (check_header(&start, *text) != start.checksum)
    return OCTIGA_DAMAGED(self, "the checksum of its header is wrong");
  if (start.format != OCTIGA_CHECKPOINT_FORMAT)
    return OCTIGA_REFUSE("its format is %u, and this release reads format %d; use a newer octiga",
                         start.format, OCTIGA_CHECKPOINT_FORMAT);
  self->header = octiga_json_parse(*text, start.header_size);
  self->offset = (int64_t)(sizeof start + start.header_size);
  return self->header ? check_size(self) : OCTIGA_DAMAGED(self, "its header is no JSON");
}

octiga_status octiga_archive_open(octiga_archive *self, MPI_Comm comm, const char *path) {
  *self = (octiga_archive){.comm = comm, .descriptor = -1};
  char *text = NULL;
  const octiga_status status = read_header(self, path, &text);
  free(text);
  return agree_on_damage(self, status);
}

int64_t octiga_archive_peek(const octiga_archive *self) {
  return section_number(self, self->next, "bytes");
}

octiga_status octiga_archive_read(octiga_archive *self, const char *name, void *data, size_t size) {
  const size_t section = self->next++;
  const char *stored = json_string_value(
      json_object_get(json_array_get(json_object_get(self->header, "sections"), section), "name"));
  const int64_t end = self->offset + section_number(self, section, "bytes"),
                part = find_part(self->comm, size, &self->offset);
  if (!stored || strcmp(stored, name) != 0 || self->offset != end)
    return OCTIGA_DAMAGED(self, "its section '%s' is missing, or has the wrong size", name);
  OCTIGA_TRY(agree_on_damage(self, get(self, data, size, part)));
  section_summary whole;
  OCTIGA_TRY(sum_section(self->comm, data, size, &whole));
  return whole.checksum == section_number(self, section, "crc32")
             ? OCTIGA_OK
             : OCTIGA_DAMAGED(self, "the checksum of its section '%s' is wrong", name);
}

void octiga_archive_close(octiga_archive *self) {
  if (self->descriptor >= 0)
    (void)close(self->descriptor);
  json_decref(self->header);
}
