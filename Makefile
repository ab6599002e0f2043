PYTHON ?= python3
HOST ?= 127.0.0.1
PORT ?= 8000
FUZZ_SCALE ?= 30
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: run test test-slow lint fuzz bench openapi messages

run: .venv/.run
	$(BIN)/feederguard serve --host $(HOST) --port $(PORT)

# The tests start many processes, each of which would compile the source anew where Python keeps no bytecode.
test: lint
	$(BIN)/python -m compileall -q schemas service
	$(BIN)/pytest --numprocesses auto -m "not slow"

test-slow: .venv/.test
	$(BIN)/pytest --numprocesses auto -m slow

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
ifneq ($(shell command -v npx),)
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings
	npx --yes --package typescript@7.1.2 tsc
else
	@echo "The workbench's JavaScript is not checked: that needs Node.js."
endif

fuzz: .venv/.test
	FUZZ_SCALE=$(FUZZ_SCALE) $(BIN)/pytest --numprocesses auto tests/contract/test_fuzz.py

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ONLY)

openapi: .venv/.run
	$(BIN)/python -m service.api.openapi openapi/openapi.json

messages: .venv/.run
	$(BIN)/python -m service.locale.extract

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

# One stamp for each extra of pyproject.toml.
.venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@
