PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

# Hadoop and MPICH open a few sockets on every address. In a network of their own, that is loopback.
ON_LOOPBACK := unshare --net --map-root-user sh -c 'ip link set lo up && exec "$$@"' --

.PHONY: demo run install test test-integration test-cluster lint bench

demo: install
	@$(BIN)/wikisurf run --demo

# The contact goes through the environment, so that no character of it means anything to the shell.
run: export WIKISURF_CONTACT := $(or $(value CONTACT),$(WIKISURF_CONTACT))
run: install
	@$(BIN)/wikisurf run $(ARGS)

install: $(VENV)/.has-core

test: $(VENV)/.has-test
	$(BIN)/pytest --numprocesses 2 --dist worksteal $(ARGS)

test-integration: $(VENV)/.has-dev
	$(BIN)/pytest -m integration --numprocesses 2 --dist worksteal $(ARGS)

test-cluster: $(VENV)/.has-test $(VENV)/.has-spark $(VENV)/.has-mpi
	@$(PIP) mpich
	$(BIN)/python -c 'from tests.support.hadoop import install_hadoop; install_hadoop()'
	$(ON_LOOPBACK) $(BIN)/pytest -m cluster $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "wikisurf needs Python 3.11 or newer: make PYTHON=python3.12")'
	@$(PYTHON) -m venv $(VENV)

$(VENV)/.has-core: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing wikisurf into $(VENV)" >&2
	@$(PIP) --editable . >&2
	@touch $@

$(VENV)/.has-%: $(VENV)/.has-core
	@echo "Installing the $* extra" >&2
	@$(PIP) --editable '.[$*]' >&2
	@touch $@
