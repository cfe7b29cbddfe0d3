.PHONY: test-deploy test-image

test-deploy: $(VENV)/.dev $(VENV)/.servers $(VENV)/.deploy .cache/kafka/.fetched ## The chart, compose.yaml and the Dockerfile
	$(BIN)/pytest -q tests/deploy

test-image: ## Build the images with buildah and run them; needs root
	docker/build-with-buildah.sh
