#include "output/json.h"

#include <locale.h>

/* Without memory for the C locale, this changes nothing. */
static locale_t enter_plain_locale(void) {
  const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  return plain ? uselocale(plain) : plain;
}

static void leave_plain_locale(locale_t previous) {
  if (previous)
    freelocale(uselocale(previous));
}

char *octiga_json_print(json_t *value) {
  const locale_t previous = enter_plain_locale();
  char *text = value ? json_dumps(value, JSON_INDENT(2) | JSON_REAL_PRECISION(17)) : NULL;
  leave_plain_locale(previous);
  json_decref(value);
  return text;
}

json_t *octiga_json_parse(const char *text, size_t size) {
  const locale_t previous = enter_plain_locale();
  json_t *value = json_loadb(text, size, 0, NULL);
  leave_plain_locale(previous);
  return value;
}
