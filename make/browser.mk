.PHONY: test-browser report-schema report-picture

# Without Chromium on PATH, or named by $CHROMIUM, the tests skip; under CI=true they fail.
test-browser: $(VENV)/.dev $(VENV)/.browser ## The review page in headless Chromium
	$(BIN)/pytest -q tests/browser

report-schema: $(VENV)/.dev ## Write docs/report.schema.json again from the code
	$(BIN)/python -m ictascan._reports.schema > docs/report.schema.json

report-picture: $(VENV)/.dev $(VENV)/.browser ## Take docs/images/report.png again
	$(BIN)/python -m tests.browser.picture
