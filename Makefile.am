ACLOCAL_AMFLAGS = -I m4
AM_CPPFLAGS = -I$(top_srcdir)/include -I$(top_srcdir)/src -D_XOPEN_SOURCE=700 $(DEPENDENCY_CPPFLAGS)
AM_CFLAGS = -std=c11 -Wall -Wextra -fvisibility=hidden

# Each folder lists its sources and its unit tests. The tests link the internal library, in which
# every symbol is visible.
noinst_LTLIBRARIES = libinternal.la
libinternal_la_SOURCES =
libinternal_la_LIBADD = $(DEPENDENCY_LIBS)
check_PROGRAMS =
LDADD = libinternal.la $(CMOCKA_LIBS)

include src/base/Makefile.inc
include src/spline/Makefile.inc
include src/geometry/Makefile.inc
include src/forest/Makefile.inc
include src/space/Makefile.inc
include src/operator/Makefile.inc
include src/solver/Makefile.inc
include src/physics/Makefile.inc
include src/adapt/Makefile.inc
include src/output/Makefile.inc
include src/case/Makefile.inc
