#include "output/directory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

octiga_path octiga_path_in(const char *directory, const char *format, ...) {
  char name[NAME_MAX + 1];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(name, sizeof name, format, arguments);
  va_end(arguments);
  octiga_path path;
  if (snprintf(path.text, sizeof path.text, "%s/%s", directory, name) >= PATH_MAX)
    path.text[0] = '\0';
  return path;
}

bool octiga_path_exists(const char *path) {
  struct stat found;
  return lstat(path, &found) == 0;
}

static bool have_one_inode(const char *a, const char *b) {
  struct stat first, second;
  return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
         first.st_ino == second.st_ino;
}

/* Returns the path's last name, and gives the directory that holds it. */
static const char *split_path(const char *path, octiga_path *parent) {
  const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
  (void)snprintf(parent->text, sizeof parent->text, "%.*s.", (int)(name - path), path);
  return name;
}

bool octiga_same_file(const char *a, const char *b) {
  octiga_path parents[2];
  return have_one_inode(a, b) ||
         (strcmp(split_path(a, &parents[0]), split_path(b, &parents[1])) == 0 &&
          have_one_inode(parents[0].text, parents[1].text));
}

octiga_status octiga_protect_input(const char *path, const char *input) {
  if (!input || !have_one_inode(path, input))
    return OCTIGA_OK;
  return strcmp(path, input) == 0
             ? OCTIGA_REFUSE("%s is the input, which would be lost", path)
             : OCTIGA_REFUSE("%s is the input %s, which would be lost", path, input);
}

int octiga_file_peek(const char *path, void *bytes, int size) {
  struct stat found;
  const int descriptor = lstat(path, &found) == 0 && S_ISREG(found.st_mode)
                             ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)
                             : -1;
  if (descriptor < 0)
    return -1;
  const int count = (int)read(descriptor, bytes, size);
  (void)close(descriptor);
  return count;
}

bool octiga_file_starts_with(const char *path, const char *text) {
  char start[256] = "";
  return octiga_file_peek(path, start, sizeof start - 1) >= 0 &&
         strncmp(start, text, strlen(text)) == 0;
}

octiga_status octiga_file_remove(const char *path) {
  return unlink(path) == 0 || errno == ENOENT
             ? OCTIGA_OK
             : OCTIGA_FAIL("%s: cannot remove this file of an earlier run: %s", path,
                           strerror(errno));
}

octiga_status octiga_directory_set_aside(const char *directory, const char *name,
                                         char new_name[OCTIGA_FILE_NAME_SIZE]) {
  char free_name[OCTIGA_FILE_NAME_SIZE];
  (void)snprintf(free_name, sizeof free_name, OCTIGA_SET_ASIDE_PREFIX "%s", name);
  for (int n = 2; octiga_path_exists(octiga_path_in(directory, "%s", free_name).text); n++)
    (void)snprintf(free_name, sizeof free_name, OCTIGA_SET_ASIDE_PREFIX "%d_%s", n, name);
  const octiga_path old = octiga_path_in(directory, "%s", name);
  if (rename(old.text, octiga_path_in(directory, "%s", free_name).text) != 0)
    return OCTIGA_FAIL("%s: cannot set this file of an earlier run aside: %s", old.text,
                       strerror(errno));
  memcpy(new_name, free_name, sizeof free_name);
  return OCTIGA_OK;
}

/* Whether the format can print the name, and from which numbers. */
static bool match(const char *name, const char *format, octiga_global numbers[2]) {
  while (*format) {
    if (*format == '%') {
      const size_t digits = strspn(name, "0123456789");
      *numbers = strtoll(name, NULL, 10);
      if (digits < 4 || (digits > 4 && *name == '0') || *numbers++ > INT_MAX)
        return false;
      name += digits;
      format += strlen("%04d");
    } else if (*name++ != *format++) {
      return false;
    }
  }
  return !*name;
}

octiga_status octiga_directory_visit(const char *directory, const char *format,
                                     octiga_file_visitor *visit, void *context) {
  DIR *listing = opendir(directory);
  if (!listing)
    return OCTIGA_FAIL("%s: cannot list the directory: %s", directory, strerror(errno));
  octiga_status status = OCTIGA_OK;
  for (struct dirent *entry; status == OCTIGA_OK && (entry = readdir(listing));) {
    octiga_global numbers[2] = {0};
    if (match(entry->d_name, format, numbers))
      status = visit(context, octiga_path_in(directory, "%s", entry->d_name).text, numbers);
  }
  (void)closedir(listing);
  return status;
}
