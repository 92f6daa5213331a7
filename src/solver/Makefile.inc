libinternal_la_SOURCES += \
  src/solver/settings.h
