libinternal_la_SOURCES += \
  src/base/error.c \
  src/base/error.h \
  src/base/function.c \
  src/base/function.h \
  src/base/memory.c \
  src/base/memory.h \
  src/base/text.c \
  src/base/text.h \
  src/base/types.h
