libinternal_la_SOURCES += \
  src/spline/bspline.c \
  src/spline/bspline.h \
  src/spline/rule.c \
  src/spline/rule.h

check_PROGRAMS += tests/unit/test_spline
