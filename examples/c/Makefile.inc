# Programs on the public interface alone. Like the command, they hold their own copy of the library.
noinst_PROGRAMS = \
  examples/c/bratu \
  examples/c/cahn-hilliard \
  examples/c/hyperelasticity \
  examples/c/poisson \
  examples/scaling/bench/form
EXAMPLE_LIBS = $(SANITIZER_SUPPORT) libinternal.la
examples_c_bratu_LDADD = $(EXAMPLE_LIBS)
examples_c_cahn_hilliard_LDADD = $(EXAMPLE_LIBS)
examples_c_hyperelasticity_LDADD = $(EXAMPLE_LIBS)
examples_c_poisson_LDADD = $(EXAMPLE_LIBS)
examples_scaling_bench_form_LDADD = $(EXAMPLE_LIBS)
