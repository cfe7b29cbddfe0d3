.PHONY: bench

# fCWT is built from source, which needs a C++ compiler and libfftw3-dev.
bench: $(VENV)/.dev $(VENV)/.bench $(VENV)/.servers .cache/kafka/.fetched ## Time and memory beside the peers
	$(BIN)/python -m tests.benchmarks.speed $(if $(ONLY),--only $(ONLY))
