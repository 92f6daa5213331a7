libinternal_la_SOURCES += \
  src/output/grid.h \
  src/output/settings.h
