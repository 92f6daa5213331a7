# OCTIGA_CATALYST
# The option --with-catalyst[=DIR], and the flags of the plugin. Without the option, a ParaView that
# cannot be used only leaves the plugin out.
AC_DEFUN([OCTIGA_CATALYST], [
  AC_ARG_WITH([catalyst],
    [AS_HELP_STRING([--with-catalyst=DIR], [build the plugin on the ParaView in DIR, or "no"])],
    [], [with_catalyst=maybe])
  AC_ARG_VAR([MPICXX], [the MPI C++ compiler, for the Catalyst plugin])
  AC_ARG_VAR([PARAVIEW_PYTHON], [the Python that ParaView was built with])
  : ${MPICXX:=mpicxx} ${PARAVIEW_PYTHON:=/usr/bin/python3}
  AC_MSG_CHECKING([for ParaView Catalyst])
  AS_CASE([$with_catalyst], [yes|maybe|no], [octiga_prefix=/usr], [octiga_prefix=$with_catalyst])
  octiga_include=
  for octiga_dir in "$octiga_prefix"/include/paraview-*; do
    AS_IF([test -f "$octiga_dir/vtkCPPythonPipeline.h"], [octiga_include=$octiga_dir])
  done
  octiga_home=$($PARAVIEW_PYTHON -c 'import sys; print(sys.base_prefix)' 2>&AS_MESSAGE_LOG_FD)
  octiga_python=$($PARAVIEW_PYTHON -c 'from sysconfig import get_config_var as get
print("-L" + get("LIBDIR"), "-l:" + get("INSTSONAME"))' 2>&AS_MESSAGE_LOG_FD)
  CATALYST_CPPFLAGS="-isystem $octiga_include $DEPENDENCY_CPPFLAGS -DOMPI_SKIP_MPICXX"
  CATALYST_CPPFLAGS="$CATALYST_CPPFLAGS '-DOCTIGA_PYTHON_HOME=\"$octiga_home\"'"
  CATALYST_LIBS=-pthread
  for octiga_dir in "$octiga_prefix/lib" "$octiga_prefix/lib64"; do
    AS_IF([test "$octiga_prefix" != /usr && test -d "$octiga_dir"],
      [CATALYST_LIBS="$CATALYST_LIBS -L$octiga_dir -Wl,-rpath,$octiga_dir"])
  done
  for octiga_library in PVCatalyst PVPythonCatalyst PythonInterpreter ParallelMPI CommonDataModel \
      ParallelCore CommonCore sys; do
    CATALYST_LIBS="$CATALYST_LIBS -lvtk$octiga_library-pv${octiga_include@%:@@%:@*-}"
  done
  dnl Python's own modules find its symbols only if the plugin names the library.
  CATALYST_LIBS="$CATALYST_LIBS -Wl,--no-as-needed $octiga_python"
  echo 'int unused;' >conftest.cc
  AS_IF([test "$with_catalyst" = no], [no_catalyst="it was turned off"],
    [test -z "$octiga_include"],
    [no_catalyst="there is no vtkCPPythonPipeline.h in $octiga_prefix/include/paraview-*"],
    [test -z "$octiga_python"], [no_catalyst="$PARAVIEW_PYTHON does not run; set PARAVIEW_PYTHON"],
    [$MPICXX -fPIC -shared conftest.cc $CATALYST_LIBS -o conftest.so 2>&AS_MESSAGE_LOG_FD],
    [no_catalyst=], [no_catalyst="$MPICXX cannot link to ParaView and its Python; see config.log"])
  rm -f conftest.cc conftest.so
  AC_MSG_RESULT([${no_catalyst:+no: }${no_catalyst:-$octiga_include}])
  AS_CASE([$with_catalyst], [no|maybe], [], [AS_IF([test -n "$no_catalyst"],
    [OCTIGA_MISSING([missing], [ParaView Catalyst ($no_catalyst)],
      [g++ paraview paraview-dev python3-paraview])])])
  AM_CONDITIONAL([CATALYST], [test -z "$no_catalyst"])
  AC_SUBST([CATALYST_CPPFLAGS])
  AC_SUBST([CATALYST_LIBS])
])
