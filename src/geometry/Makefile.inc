libinternal_la_SOURCES += \
  src/geometry/geometry.h
