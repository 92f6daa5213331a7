libinternal_la_SOURCES += \
  src/case/case.h
