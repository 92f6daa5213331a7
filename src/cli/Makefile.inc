octiga_SOURCES = \
  src/cli/info.c \
  src/cli/info.h \
  src/cli/main.c \
  src/cli/scale/chart.c \
  src/cli/scale/chart.h \
  src/cli/scale/launch.c \
  src/cli/scale/launch.h \
  src/cli/scale/log.c \
  src/cli/scale/log.h \
  src/cli/scale/options.c \
  src/cli/scale/options.h \
  src/cli/scale/plan.c \
  src/cli/scale/plan.h \
  src/cli/scale/plots.c \
  src/cli/scale/plots.h \
  src/cli/scale/result.c \
  src/cli/scale/result.h \
  src/cli/scale/scale.c \
  src/cli/scale/scale.h \
  src/cli/scale/sizes.c \
  src/cli/scale/sizes.h \
  src/cli/scale/slurm.c \
  src/cli/scale/slurm.h \
  src/cli/scale/study.h \
  src/cli/scale/tables.c \
  src/cli/scale/tables.h
