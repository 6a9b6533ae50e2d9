PYTHON ?= python3
BIN := .venv/bin
# Three even on two cores, as many tests wait for a server.
WORKERS ?= 3

.PHONY: demo test test-all test-oldest lint bench

demo: .venv/.installed
	$(BIN)/sdnplace solve topozoo/Uninett2010 --bound 5ms

test: .venv/.installed-dev node_modules/.installed
	$(BIN)/pytest --numprocesses $(WORKERS)

# With the long hunts, and six times the seeds.
test-all: .venv/.installed-dev .venv-faucet/.installed node_modules/.installed
	SDNPLACE_SEED_FACTOR=$${SDNPLACE_SEED_FACTOR:-6} $(BIN)/pytest --numprocesses $(WORKERS) -m ""

# Every "name>=version" in pyproject.toml, held to that version.
test-oldest: node_modules/.installed
	$(PYTHON) -m venv --clear .venv-oldest
	sed -n 's/.*"\([a-z][a-z0-9-]*\)\(\[[a-z]*\]\)*>=\([0-9a-z.]*\)".*/\1==\3/p' pyproject.toml > .venv-oldest/oldest.txt
	.venv-oldest/bin/pip install --quiet --constraint .venv-oldest/oldest.txt --editable ".[dev]"
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-oldest/kernels .venv-oldest/bin/pytest --numprocesses $(WORKERS)

lint: .venv/.installed-dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	node_modules/.bin/biome ci --error-on-warnings
	mkdir -p build && $(BIN)/python scripts/payload_types.py > build/payloads.d.ts
	node_modules/.bin/tsc

bench: .venv/.installed-dev .venv-peers/.installed .venv-faucet/.installed
	$(BIN)/python -m benchmarks --cp-sat-python .venv-peers/bin/python $(PARTS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed

node_modules/.installed: package.json
	npm install --no-package-lock --no-audit --no-fund --silent
	touch $@

# OR-Tools and highspy cannot share a process, so CP-SAT lives in an environment of its own.
.venv-peers/.installed:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet ortools
	touch $@

# Faucet needs an older os-ken than the tests' own application does.
.venv-faucet/.installed:
	$(PYTHON) -m venv .venv-faucet
	.venv-faucet/bin/pip install --quiet "faucet~=1.10.12"
	touch $@
