#include "geometry/formats/scanner.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

enum { MAX_NUMBER_LENGTH = 128, MAX_QUOTE = 32, MAX_EXPONENT = 99999 };

static char *put_utf8(char *out, unsigned code) {
  static const unsigned lead[4] = {0x00, 0xC0, 0xE0, 0xF0};
  const int tail = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  *out++ = (char)(lead[tail] | code >> (6 * tail));
  for (int k = tail - 1; k >= 0; k--)
    *out++ = (char)(0x80 | ((code >> (6 * k)) & 0x3F));
  return out;
}

/* `high` is the place of the high byte in each unit. */
static octiga_status decode_utf16(octiga_scanner *scanner, const unsigned char *bytes, size_t size,
                                  size_t high) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(scanner->decoded, size / 2 * 3 + 1));
  char *out = scanner->decoded;
  unsigned previous = 0;
  for (size_t i = 0; i + 1 < size; i += 2) {
    const unsigned unit = 256U * bytes[i + high] + bytes[i + 1 - high];
    if (unit < 0xD800 || unit > 0xDFFF)
      out = put_utf8(out, unit);
    else if (unit >= 0xDC00 && previous >= 0xD800 && previous < 0xDC00)
      out = put_utf8(out, 0x10000 + ((previous - 0xD800) << 10) + (unit - 0xDC00));
    previous = unit;
  }
  scanner->next = scanner->decoded;
  scanner->end = out;
  return OCTIGA_OK;
}

octiga_status octiga_scanner_open(octiga_scanner *scanner, const char *text, size_t size) {
  *scanner = (octiga_scanner){.next = text, .end = text + size};
  const unsigned char *bytes = (const unsigned char *)text;
  if (size >= 2) {
    /* Without a byte-order mark, the first character is ASCII and so has a zero high byte. */
    const bool little = (bytes[0] == 0xFF && bytes[1] == 0xFE) || (bytes[0] != 0 && bytes[1] == 0);
    const bool big = (bytes[0] == 0xFE && bytes[1] == 0xFF) || (bytes[0] == 0 && bytes[1] != 0);
    if (little || big)
      OCTIGA_TRY(decode_utf16(scanner, bytes, size, little ? 1 : 0));
  }
  while (scanner->end - scanner->next >= 3 && memcmp(scanner->next, "\xEF\xBB\xBF", 3) == 0)
    scanner->next += 3;
  /* DOS tools end a file with Ctrl-Z. */
  if (scanner->end > scanner->next && scanner->end[-1] == '\x1A')
    scanner->end--;
  scanner->cursor = scanner->line_end = scanner->next;
  return OCTIGA_OK;
}

void octiga_scanner_close(octiga_scanner *scanner) {
  free(scanner->decoded);
}

/* The length of the blank at `at`, or 0. Text from web pages has no-break spaces. */
static int blank_length(const char *at, const char *end) {
  if (*at == ' ' || *at == '\t' || *at == '\f' || *at == '\v')
    return 1;
  return end - at >= 2 && at[0] == '\xC2' && at[1] == '\xA0' ? 2 : 0;
}

static const char *skip_blanks(const char *at, const char *end) {
  while (at < end && blank_length(at, end) > 0)
    at += blank_length(at, end);
  return at;
}

static const char *skip_word(const char *at, const char *end) {
  while (at < end && *at != '#' && blank_length(at, end) == 0)
    at++;
  return at;
}

bool octiga_scanner_next_raw_line(octiga_scanner *scanner) {
  const char *start = scanner->next, *stop = start, *end = scanner->end;
  if (start == end)
    return false;
  while (stop < end && *stop != '\n' && *stop != '\r')
    stop++;
  scanner->next = stop;
  if (scanner->next < end && *scanner->next == '\r')
    scanner->next++;
  if (scanner->next < end && *scanner->next == '\n')
    scanner->next++;
  start = skip_blanks(start, stop);
  while (stop > start && blank_length(stop - 1, stop) > 0)
    stop--;
  scanner->cursor = start;
  scanner->line_end = stop;
  scanner->line++;
  return true;
}

bool octiga_scanner_next_line(octiga_scanner *scanner) {
  while (octiga_scanner_next_raw_line(scanner))
    if (scanner->cursor < scanner->line_end && *scanner->cursor != '#')
      return true;
  return false;
}

octiga_status octiga_scanner_expect_line(octiga_scanner *scanner, const char *what) {
  if (!octiga_scanner_next_line(scanner))
    return OCTIGA_REFUSE("the file ends before %s: it is cut off, or a count is wrong", what);
  return OCTIGA_OK;
}

/* tolower depends on the locale. */
static int lower_case(int c) {
  return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool octiga_scanner_starts_with(const octiga_scanner *scanner, const char *word) {
  for (const char *at = scanner->cursor; *word; at++, word++)
    if (at == scanner->line_end ||
        lower_case((unsigned char)*at) != lower_case((unsigned char)*word))
      return false;
  return true;
}

size_t octiga_scanner_count_words(const octiga_scanner *scanner) {
  const char *end = scanner->line_end;
  size_t count = 0;
  for (const char *at = scanner->cursor; at < end && *at != '#'; count++)
    at = skip_blanks(skip_word(at, end), end);
  return count;
}

size_t octiga_scanner_word_length(const octiga_scanner *scanner) {
  return (size_t)(skip_word(scanner->cursor, scanner->line_end) - scanner->cursor);
}

static bool at_digit(const char *at, const char *end) {
  return at < end && *at >= '0' && *at <= '9';
}

/* Steps over a sign, which may be Unicode's minus, and tells whether it is negative. */
static bool take_sign(const char **at, const char *end) {
  if (end - *at >= 3 && memcmp(*at, "\xE2\x88\x92", 3) == 0) {
    *at += 3;
    return true;
  }
  if (*at == end || (**at != '+' && **at != '-'))
    return false;
  return *(*at)++ == '-';
}

/* strtod rounds correctly, but takes its decimal mark from the locale. So it gets the digits
 * without the mark, and an exponent that makes up for that. */
static bool parse_number(const char *at, size_t length, double *value) {
  if (length > MAX_NUMBER_LENGTH)
    return false;
  const char *end = at + length;
  char plain[MAX_NUMBER_LENGTH + 16];
  size_t used = 0;
  int decimals = 0, exponent = 0;
  plain[used++] = take_sign(&at, end) ? '-' : '+';
  while (at_digit(at, end))
    plain[used++] = *at++;
  if (at < end && *at == '.')
    for (at++; at_digit(at, end); decimals++)
      plain[used++] = *at++;
  if (used == 1)
    return false;
  if (at < end && (*at == 'e' || *at == 'E' || *at == 'd' || *at == 'D')) {
    at++;
    const bool negative = take_sign(&at, end);
    if (!at_digit(at, end))
      return false;
    for (; at_digit(at, end); at++)
      exponent = OCTIGA_MIN(10 * exponent + (*at - '0'), MAX_EXPONENT);
    exponent = negative ? -exponent : exponent;
  }
  (void)snprintf(plain + used, sizeof plain - used, "e%d", exponent - decimals);
  *value = strtod(plain, NULL);
  return at == end;
}

bool octiga_scanner_at_number(const octiga_scanner *scanner) {
  double value = 0;
  return parse_number(scanner->cursor, octiga_scanner_word_length(scanner), &value);
}

static octiga_status refuse_word(const octiga_scanner *scanner, const char *what) {
  const size_t length = octiga_scanner_word_length(scanner);
  char quote[MAX_QUOTE + 1] = {0};
  memcpy(quote, scanner->cursor, OCTIGA_MIN(length, MAX_QUOTE));
  for (size_t i = 0; i < OCTIGA_MIN(length, MAX_QUOTE); i++)
    if (quote[i] < ' ' || quote[i] > '~')
      quote[i] = '?';
  const char *hint =
      strchr(quote, ',') ? "; write a decimal point, not a comma, and blanks between numbers" : "";
  return OCTIGA_REFUSE("expected %s, but \"%s%s\" is not a finite number%s", what, quote,
                       length > MAX_QUOTE ? "..." : "", hint);
}

octiga_status octiga_scanner_real(octiga_scanner *scanner, const char *what, double *value) {
  const size_t length = octiga_scanner_word_length(scanner);
  if (!parse_number(scanner->cursor, length, value) || !isfinite(*value))
    return refuse_word(scanner, what);
  scanner->cursor = skip_blanks(scanner->cursor + length, scanner->line_end);
  return OCTIGA_OK;
}

octiga_status octiga_scanner_integer(octiga_scanner *scanner, const char *what, int lowest,
                                     int highest, int *value) {
  double number = 0;
  OCTIGA_TRY(octiga_scanner_real(scanner, what, &number));
  if (number != floor(number) || number < lowest || number > highest)
    return OCTIGA_REFUSE("%s is %.15g, but must be a whole number from %d to %d", what, number,
                         lowest, highest);
  *value = (int)number;
  return OCTIGA_OK;
}

octiga_status octiga_scanner_expect_row(octiga_scanner *scanner, const char *what, size_t count) {
  OCTIGA_TRY(octiga_scanner_expect_line(scanner, what));
  const size_t found = octiga_scanner_count_words(scanner);
  if (found == count)
    return OCTIGA_OK;
  if (found < count && scanner->next == scanner->end)
    return OCTIGA_REFUSE("the file ends in %s, after %zu of %zu numbers: it is cut off, or a count "
                         "is wrong",
                         what, found, count);
  if (!octiga_scanner_at_number(scanner))
    return refuse_word(scanner, what);
  return OCTIGA_REFUSE("expected %s, %zu number%s on one line, but found %zu", what, count,
                       count == 1 ? "" : "s", found);
}

octiga_status octiga_scanner_expect_room(const octiga_scanner *scanner, const char *what,
                                         double numbers) {
  /* A number takes a digit, and a blank unless it is the last. */
  if (2 * numbers - 1 > (double)(scanner->end - scanner->next))
    return OCTIGA_REFUSE("the rest of the file is too short for %s: it is cut off, or a count is "
                         "wrong",
                         what);
  return OCTIGA_OK;
}
