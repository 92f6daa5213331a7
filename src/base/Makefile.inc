libinternal_la_SOURCES += \
  src/base/budget.c \
  src/base/budget.h \
  src/base/catalogue.c \
  src/base/catalogue.h \
  src/base/cores.c \
  src/base/cores.h \
  src/base/error.c \
  src/base/error.h \
  src/base/function.c \
  src/base/function.h \
  src/base/layout.c \
  src/base/layout.h \
  src/base/mail.c \
  src/base/mail.h \
  src/base/memory.c \
  src/base/memory.h \
  src/base/processor.h \
  src/base/rectangles.c \
  src/base/rectangles.h \
  src/base/sets.h \
  src/base/text.c \
  src/base/text.h \
  src/base/traffic.c \
  src/base/traffic.h \
  src/base/types.h \
  src/base/utf8.c \
  src/base/utf8.h
