libinternal_la_SOURCES += \
  src/case/boundary.c \
  src/case/case.c \
  src/case/case.h \
  src/case/diagnostics.c \
  src/case/diagnostics.h \
  src/case/domain.c \
  src/case/expression.c \
  src/case/expression.h \
  src/case/files.c \
  src/case/identity.c \
  src/case/intervals.c \
  src/case/keys.c \
  src/case/keys.h \
  src/case/materials.c \
  src/case/operations.c \
  src/case/operations.h \
  src/case/override.c \
  src/case/parser.c \
  src/case/parser.h \
  src/case/problem.c \
  src/case/program.c \
  src/case/program.h \
  src/case/sections.c \
  src/case/sections.h \
  src/case/settings.c \
  src/case/space.c \
  src/case/tokens.c \
  src/case/tokens.h \
  src/case/tree.c \
  src/case/tree.h \
  src/case/yaml.c

check_PROGRAMS += tests/unit/test_case
check_PROGRAMS += tests/unit/test_expression
