libinternal_la_SOURCES += \
  src/operator/assemble.c \
  src/operator/assemble.h \
  src/operator/collocate.c \
  src/operator/collocate.h \
  src/operator/faces.c \
  src/operator/faces.h \
  src/operator/form.c \
  src/operator/form.h \
  src/operator/jumps.c \
  src/operator/jumps.h \
  src/operator/kernels.c \
  src/operator/kernels.h \
  src/operator/kernels/all.h \
  src/operator/kernels/avx2.c \
  src/operator/kernels/cell_matrix.h \
  src/operator/kernels/extract.h \
  src/operator/kernels/pointwise.h \
  src/operator/kernels/portable.c \
  src/operator/kernels/tensor.h \
  src/operator/kernels/variants.h \
  src/operator/kernels/vector.h \
  src/operator/matrix.c \
  src/operator/matrix.h \
  src/operator/sample.c \
  src/operator/sample.h
