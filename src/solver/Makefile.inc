libinternal_la_SOURCES += \
  src/solver/cg.c \
  src/solver/floating.c \
  src/solver/floating.h \
  src/solver/krylov.h \
  src/solver/lanczos.c \
  src/solver/rows.c \
  src/solver/rows.h \
  src/solver/settings.h \
  src/solver/solve.c \
  src/solver/solve.h \
  src/solver/system.c \
  src/solver/system.h
