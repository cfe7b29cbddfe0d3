.PHONY: bench

# fCWT is built from source, which needs a C++ compiler and libfftw3-dev.
BENCH_NEEDS_transforms := $(VENV)/.bench
BENCH_NEEDS_services := $(VENV)/.servers .cache/kafka/.fetched

bench: $(VENV)/.dev $(foreach part,$(or $(ONLY),transforms services),$(BENCH_NEEDS_$(part))) ## Time and memory beside the peers
	$(BIN)/python -m tests.benchmarks.speed $(if $(ONLY),--only $(ONLY))
