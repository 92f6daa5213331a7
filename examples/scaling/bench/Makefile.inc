# make bench [PETIGA=program] [GISMO=program] [BENCH_FLAGS=...]: see doc/benchmarks.md.
# DEALII=program takes the place of the driver here, and DEALII=no leaves deal.II out.
BENCH_SOURCE = $(abs_top_srcdir)/examples/scaling/bench

bench: octiga$(EXEEXT) examples/scaling/bench/form$(EXEEXT)
	@dealii="$(DEALII)"; \
	if test -z "$$dealii"; then \
	  $(MKDIR_P) bench-dealii; \
	  if cmake -S "$(BENCH_SOURCE)/dealii" -B bench-dealii >bench-dealii/cmake.log 2>&1; then \
	    $(MAKE) -s -C bench-dealii || exit; \
	    dealii=bench-dealii/dealii-poisson; \
	  else \
	    echo "Going on without deal.II: bench-dealii/cmake.log says why." >&2; \
	    echo "On Debian: apt-get install cmake g++ libdeal.ii-dev" >&2; \
	  fi; \
	fi; \
	test "$$dealii" != no || dealii=; \
	python="$(PYTHON)"; \
	$${python:-python3} -B "$(BENCH_SOURCE)/bench.py" --octiga octiga$(EXEEXT) \
	  --form examples/scaling/bench/form$(EXEEXT) \
	  --dealii "$$dealii" --petiga "$(PETIGA)" --gismo "$(GISMO)" $(BENCH_FLAGS)

clean-local: clean-bench
clean-bench:
	rm -rf bench-dealii

.PHONY: bench clean-bench
