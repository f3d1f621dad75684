PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: run test test-cluster test-gateway test-browser lint bench generated pictures

run: $(VENV)/.service
	$(BIN)/acutance serve

test: $(VENV)/.test
	$(BIN)/python -m acutance.pool.warmup
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile
	@echo "Left out, as they need more than Python: make test-gateway, make test-cluster and make test-browser."

# Needs Debian's postgresql, rabbitmq-server and redis-server. The tests start instances of their own.
test-cluster: $(VENV)/.cluster-test
	$(BIN)/python -m acutance.pool.warmup
	TEST_CLUSTER=1 $(BIN)/python -m pytest tests/jobs

# Needs nginx.
test-gateway: $(VENV)/.gateway-test
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml
	$(BIN)/kubernetes-validate --strict deploy/kubernetes/*.yaml
	$(BIN)/python -m acutance.pool.warmup
	$(BIN)/python -m pytest -n 2 --dist loadfile tests/gateway/test_*.py

# Needs Chromium on the PATH.
test-browser: $(VENV)/.test $(VENV)/.browser-test
	$(BIN)/python -m pytest tests/browser

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.test $(VENV)/.bench
	$(BIN)/python -m benchmarks

# The OpenAPI document, the reference of operations, and their typed functions.
generated: $(VENV)/.service
	$(BIN)/python -m acutance.api.openapi > openapi/openapi.json
	$(BIN)/python -m scripts.reference
	$(BIN)/python -m scripts.typed_api

# The manual's pictures, from generated samples.
pictures: $(VENV)/.service
	$(BIN)/python -m scripts.pictures

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.service: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --editable .
	$(BIN)/python -m compileall -q service
	touch $@

# One marker for each extra of pyproject.toml.
$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --editable '.[$*]'
	$(BIN)/python -m compileall -q service
	touch $@ $(VENV)/.service
