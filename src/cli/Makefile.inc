octiga_SOURCES = \
  src/cli/commands.h \
  src/cli/fit.c \
  src/cli/info.c \
  src/cli/main.c \
  src/cli/signals.c \
  src/cli/tmesh.c \
  src/cli/scale/chart.c \
  src/cli/scale/chart.h \
  src/cli/scale/launch.c \
  src/cli/scale/log.c \
  src/cli/scale/options.c \
  src/cli/scale/plan.c \
  src/cli/scale/plots.c \
  src/cli/scale/result.c \
  src/cli/scale/scale.c \
  src/cli/scale/sizes.c \
  src/cli/scale/slurm.c \
  src/cli/scale/study.h \
  src/cli/scale/tables.c
