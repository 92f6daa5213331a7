ACLOCAL_AMFLAGS = -I m4
PUBLIC_CPPFLAGS = -I$(top_srcdir)/include -D_XOPEN_SOURCE=700 $(DEPENDENCY_CPPFLAGS)
AM_CPPFLAGS = -I$(top_srcdir)/src $(PUBLIC_CPPFLAGS) '-DOCTIGA_PLUGIN_FOLDER="$(pkglibdir)"'
AM_CFLAGS = $(OCTIGA_CFLAGS)

# Each folder lists its sources and its unit tests. The tests link the internal library, in which
# every symbol is visible.
noinst_LTLIBRARIES = libinternal.la
libinternal_la_SOURCES = src/version.c
libinternal_la_LIBADD = $(DEPENDENCY_LIBS)
AM_LDFLAGS = $(DEPENDENCY_LDFLAGS)
check_PROGRAMS =
LDADD = $(SANITIZER_SUPPORT) libinternal.la $(CMOCKA_LIBS)

if SANITIZERS
SANITIZER_SUPPORT = libsanitizers.la
noinst_LTLIBRARIES += libsanitizers.la
libsanitizers_la_SOURCES = tests/sanitizers.c
endif

include src/base/Makefile.inc
include src/spline/Makefile.inc
include src/tmesh/Makefile.inc
include src/geometry/Makefile.inc
include src/forest/Makefile.inc
include src/space/Makefile.inc
include src/operator/Makefile.inc
include src/solver/Makefile.inc
include src/physics/Makefile.inc
include src/adapt/Makefile.inc
include src/fit/Makefile.inc
include src/output/Makefile.inc
include src/case/Makefile.inc
include src/api/Makefile.inc
include tests/unit/Makefile.inc
include examples/c/Makefile.inc
include examples/scaling/bench/Makefile.inc

lib_LTLIBRARIES = liboctiga.la
liboctiga_la_SOURCES =
liboctiga_la_LIBADD = libinternal.la
liboctiga_la_LDFLAGS = $(AM_LDFLAGS) -version-info 0:0:0 -export-symbols-regex '^octiga_'
pkginclude_HEADERS = \
  include/octiga/field.h \
  include/octiga/form.h \
  include/octiga/mesh.h \
  include/octiga/octiga.h \
  include/octiga/output.h \
  include/octiga/status.h
pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = octiga.pc

# The command holds its own copy of the library, so that in the build tree it is a program that
# debuggers and profilers take, and not libtool's wrapper script.
bin_PROGRAMS = octiga
include src/cli/Makefile.inc
octiga_LDADD = $(SANITIZER_SUPPORT) libinternal.la

EXTRA_DIST = LICENSE bootstrap .clang-format .clang-tidy .flake8 mypy.ini pytest.ini

# These folders go whole, less what a build in the source tree or a run leaves in them.
dist-hook:
	(cd $(srcdir) && find doc examples tests \
	  -type d \( -name 'out*' -o -name '.?*' -o -name __pycache__ \) -prune -o \
	  -type f ! -name '*.o' ! -path 'examples/*.fit' ! -name '.*' ! -name '*~' \
	  -name '*.*' -print | tar cf - -T -) | \
	  (cd $(distdir) && tar xf -)

# The list from which tests/test_unit.py takes the programs.
unit-tests.txt: Makefile
	$(AM_V_GEN)printf '%s\n' $(check_PROGRAMS) >$@
check_DATA = unit-tests.txt
CLEANFILES = unit-tests.txt

include catalyst/Makefile.inc

# All that the tests need, without running them.
test-programs: all $(check_PROGRAMS) $(check_DATA)

# Through a variable, because automake drops its own rule for a target that is named here.
BEFORE_TESTS = check-am
$(BEFORE_TESTS) test-programs: test-packages
test-packages:
	@test -z "$(MISSING_TEST_PACKAGES)" || { \
	  echo "The tests need more. On Debian: apt-get install $(MISSING_TEST_PACKAGES)" >&2; \
	  echo "Then run configure again." >&2; exit 1; }

check-local:
	OCTIGA_BUILD_DIR="$(abs_builddir)" $(PYTHON) -B -m pytest $(srcdir)/tests $(PYTEST_FLAGS)

.PHONY: test-programs test-packages
