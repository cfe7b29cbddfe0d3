.PHONY: test-training

test-training: $(VENV)/.dev $(VENV)/.train ## Train each kind briefly; check ONNX against the original
	$(BIN)/pytest -q tests/learning/training
