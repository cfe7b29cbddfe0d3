.PHONY: test-training

# PyTorch's idle threads spin, which slows the suites that run beside this one.
test-training: $(VENV)/.dev $(VENV)/.train ## Train each kind briefly; check ONNX against the original
	OMP_NUM_THREADS=1 $(BIN)/pytest -q tests/learning/training
