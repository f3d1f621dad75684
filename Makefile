PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

# Exact versions of everything. pip 26.2 and later take those of the build tools from the second variable.
export PIP_CONSTRAINT = constraints.txt
export PIP_BUILD_CONSTRAINT = constraints.txt

.PHONY: run test test-identity test-cluster test-gateway test-browser test-peers
.PHONY: lint bench generated pictures constraints

run: $(VENV)/.service
	$(BIN)/acutance serve

test: $(VENV)/.test
	$(BIN)/python -m acutance.pool.warmup
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile
	@echo "Left out, as they need more than Python: make test-gateway, test-cluster, test-browser and test-peers."

# Replaces each op by the identity, and fails unless some test notices.
test-identity: $(VENV)/.test
	$(BIN)/python -m acutance.pool.warmup
	$(BIN)/python -m pytest -p tests.identity_check tests/ops tests/analysis

# Needs Debian's postgresql, rabbitmq-server and redis-server. The tests start instances of their own.
test-cluster: $(VENV)/.cluster-test
	$(BIN)/python -m acutance.pool.warmup
	TEST_CLUSTER=1 $(BIN)/python -m pytest tests/jobs

# Needs nginx, curl, a JDK, Node and npm.
test-gateway: $(VENV)/.gateway-test
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml
	$(BIN)/kubernetes-validate --strict deploy/kubernetes/*.yaml
	$(BIN)/python -m acutance.pool.warmup
	$(BIN)/python -m pytest -n 2 --dist loadfile tests/gateway/test_*.py

# Needs Chromium on the PATH.
test-browser: $(VENV)/.browser-test
	$(BIN)/python -m pytest tests/browser

# Needs Debian's tesseract-ocr, tesseract-ocr-eng, octave and octave-image.
test-peers: $(VENV)/.test
	$(BIN)/python -m acutance.pool.warmup
	$(BIN)/python -m pytest tests/peers

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks

# The OpenAPI document, the reference of operations, their typed functions, and the workbench's recipes.
generated: $(VENV)/.service
	$(BIN)/python -m acutance.api.openapi > openapi/openapi.json
	$(BIN)/python -m scripts.reference
	$(BIN)/python -m scripts.typed_api
	$(BIN)/python -m scripts.workbench_recipes

# The manual's pictures, from generated samples.
pictures: $(VENV)/.service
	$(BIN)/python -m scripts.pictures

# Upgrades every package within its range, and pins what is then installed.
constraints: PIP_CONSTRAINT =
constraints: PIP_BUILD_CONSTRAINT =
constraints: | $(BIN)/python
	$(BIN)/python -m pip install --upgrade --upgrade-strategy eager hatchling editables \
		--editable '.[cluster-test,gateway-test,browser-test,lint,bench]'
	$(BIN)/python -m scripts.constraints

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.service: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --editable .
	$(BIN)/python -m compileall -q service
	touch $@

# One marker for each extra of pyproject.toml.
$(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --editable '.[$*]'
	$(BIN)/python -m compileall -q service
	touch $@ $(VENV)/.service
