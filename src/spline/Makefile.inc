libinternal_la_SOURCES += \
  src/spline/bspline.c \
  src/spline/bspline.h \
  src/spline/certificate.c \
  src/spline/certificate.h \
  src/spline/polynomial.c \
  src/spline/polynomial.h \
  src/spline/rule.c \
  src/spline/rule.h

check_PROGRAMS += tests/unit/test_spline
