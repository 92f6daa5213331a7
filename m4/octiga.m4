# OCTIGA_MISSING(LIST, WHAT, DEBIAN-PACKAGE)
# Adds a line to the shell variable LIST, so that one message can name all that is missing.
AC_DEFUN([OCTIGA_MISSING], [
  $1="${$1}
  $2"
  $1_packages="${$1_packages} $3"
])

# OCTIGA_CHECK_LIBRARY(NAME, HEADERS, STATEMENTS, LINK-LINES, IF-FOUND, IF-NOT-FOUND)
# Links a program with each of the quoted LINK-LINES in turn. The first that works is left in
# $octiga_libs.
AC_DEFUN([OCTIGA_CHECK_LIBRARY], [
  AC_MSG_CHECKING([for $1])
  octiga_saved_libs=$LIBS
  octiga_found=no
  for octiga_libs in $4; do
    LIBS="$octiga_libs $octiga_saved_libs"
    AC_LINK_IFELSE([AC_LANG_PROGRAM([[$2]], [[$3]])], [octiga_found=yes; break])
  done
  LIBS=$octiga_saved_libs
  AC_MSG_RESULT([$octiga_found])
  AS_IF([test $octiga_found = yes], [$5], [$6])
])

# OCTIGA_REQUIRE_LIBRARY(NAME, HEADERS, STATEMENTS, LINK-LINES, DEBIAN-PACKAGE, [ADVICE])
AC_DEFUN([OCTIGA_REQUIRE_LIBRARY], [
  OCTIGA_CHECK_LIBRARY([$1], [$2], [$3], [$4],
    [DEPENDENCY_LIBS="$DEPENDENCY_LIBS $octiga_libs"],
    [OCTIGA_MISSING([missing], [$1[]m4_ifval([$6], [ ($6)])], [$5])])
])

# OCTIGA_WITH_PREFIX(NAME, HEADER)
# The option --with-NAME=DIR. HEADER lies in DIR/include or, as on Debian, in DIR/include/NAME.
AC_DEFUN([OCTIGA_WITH_PREFIX], [
  AC_ARG_WITH([$1],
    [AS_HELP_STRING([--with-$1=DIR], [use the $1 in DIR/include and DIR/lib])], [], [with_$1=yes])
  AS_CASE([$with_$1],
    [no], [AC_MSG_ERROR([octiga cannot be built without $1])],
    [yes], [octiga_prefix=/usr],
    [/*], [octiga_prefix=${with_$1%/}],
    [octiga_prefix=$PWD/$with_$1])
  octiga_include=
  for octiga_dir in "$octiga_prefix/include/$1" "$octiga_prefix/include"; do
    AS_IF([test -f "$octiga_dir/$2"], [octiga_include=$octiga_dir])
  done
  dnl Falling back on the system's copy would hide a mistyped DIR.
  AS_IF([test "$with_$1" != yes && test -z "$octiga_include"],
    [OCTIGA_MISSING([missing], [$1 in $with_$1 (there is no $2 under $octiga_prefix/include)],
      [lib$1-dev])])
  dnl Naming the compiler's own directory again would break its #include_next.
  AS_CASE([$octiga_include], [""|/usr/include], [],
    [DEPENDENCY_CPPFLAGS="$DEPENDENCY_CPPFLAGS -isystem $octiga_include"])
  for octiga_dir in "$octiga_prefix/lib" "$octiga_prefix/lib64"; do
    AS_IF([test "$octiga_prefix" != /usr && test -d "$octiga_dir"],
      [DEPENDENCY_LDFLAGS="$DEPENDENCY_LDFLAGS -L$octiga_dir -Wl,-rpath,$octiga_dir"])
  done
])

# OCTIGA_ADD_CFLAG(FLAG)
# Adds FLAG to OCTIGA_CFLAGS if the compiler takes it.
AC_DEFUN([OCTIGA_ADD_CFLAG], [
  AC_MSG_CHECKING([whether $CC takes $1])
  octiga_saved_cflags=$CFLAGS
  CFLAGS="$CFLAGS $1"
  AC_COMPILE_IFELSE([AC_LANG_PROGRAM()],
    [OCTIGA_CFLAGS="$OCTIGA_CFLAGS $1"; AC_MSG_RESULT([yes])], [AC_MSG_RESULT([no])])
  CFLAGS=$octiga_saved_cflags
])
