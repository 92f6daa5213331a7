libinternal_la_SOURCES += \
  src/adapt/settings.h \
  src/adapt/step.h
