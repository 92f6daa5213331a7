libinternal_la_SOURCES += \
  src/output/file.h \
  src/output/grid.h \
  src/output/report.h \
  src/output/settings.h \
  src/output/table.h \
  src/output/vtk.h
