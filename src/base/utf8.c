#include "base/utf8.h"

size_t octiga_utf8_length(const char *start) {
  const unsigned char *text = (const unsigned char *)start;
  static const uint32_t smallest[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
  if (text[0] < 0x80)
    return 1;
  if (text[0] < 0xC0 || text[0] >= 0xF8)
    return 0;
  const size_t length = text[0] < 0xE0 ? 2 : text[0] < 0xF0 ? 3 : 4;
  uint32_t code = text[0] & (0x7FU >> length);
  for (size_t i = 1; i < length; i++) {
    if ((text[i] & 0xC0) != 0x80)
      return 0;
    code = code << 6 | (text[i] & 0x3FU);
  }
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code < smallest[length] || code > 0x10FFFF || surrogate ? 0 : length;
}
