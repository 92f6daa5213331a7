AC_INIT([octiga], [0.1.0])
AC_CONFIG_AUX_DIR([autoconf-aux])
AC_CONFIG_MACRO_DIRS([m4])
AM_INIT_AUTOMAKE([foreign subdir-objects -Wall])
AM_SILENT_RULES([yes])
AC_PROG_CC([mpicc])
AM_PROG_AR
LT_INIT([disable-static])
AC_SUBST([DEPENDENCY_CPPFLAGS], ["-isystem /usr/include/hypre"])
AC_SUBST([DEPENDENCY_LIBS], ["-lp4est -lsc -lHYPRE -lyaml -lmuparser -ljansson -lm"])
AC_SUBST([CMOCKA_LIBS], [-lcmocka])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
