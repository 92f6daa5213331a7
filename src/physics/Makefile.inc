libinternal_la_SOURCES += \
  src/physics/problem.h
