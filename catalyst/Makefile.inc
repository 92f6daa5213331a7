# The plugin and its scripts lie in one folder, in the build tree as after installing.
pipeline_files = \
  catalyst/octiga_guard.py \
  catalyst/octiga_pipelines.py \
  catalyst/octiga_image.py \
  catalyst/octiga_slice.py \
  catalyst/octiga_isosurface.py \
  catalyst/octiga_partition.py \
  catalyst/octiga_extracts.py \
  catalyst/octiga_live.py
EXTRA_DIST += catalyst/paraview.cc $(pipeline_files)
CLEANFILES += catalyst/paraview.so

if CATALYST
catalystdir = $(pkglibdir)
catalyst_DATA = catalyst/paraview.so $(pipeline_files)
endif

catalyst/paraview.so: catalyst/paraview.cc src/output/backend.h src/output/grid.h Makefile
	@$(MKDIR_P) catalyst
	@for script in $(pipeline_files); do \
	  test -f $$script || ln -s "$(abs_srcdir)/$$script" $$script || exit; \
	done
	$(AM_V_GEN)$(MPICXX) -O2 -Wall -Wextra $(WERROR) -fPIC -shared -I$(srcdir)/src \
	  -I$(srcdir)/include $(CATALYST_CPPFLAGS) $(srcdir)/catalyst/paraview.cc $(CATALYST_LIBS) -o $@

distclean-local:
	for script in $(pipeline_files); do test ! -h $$script || rm $$script; done
