PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

# Tests run in a network that has only loopback, so that no program can reach any other address.
# Hadoop and MPICH, which listen on every address, always do; the others where the system allows it.
AS_ROOT := $(if $(filter 0,$(shell id -u)),,--map-root-user)
ON_LOOPBACK := unshare --net $(AS_ROOT) sh -c 'ip link set lo up && exec "$$@"' --
IF_POSSIBLE_ON_LOOPBACK = $(if $(shell $(ON_LOOPBACK) echo yes 2>/dev/null),$(ON_LOOPBACK))
PYTEST := $(BIN)/pytest --numprocesses 2 --dist worksteal

.PHONY: demo run install test test-oldest test-thorough test-integration test-installation test-windows \
	test-cluster install-cluster test-benchmarks lint docs bench

demo: install
	@$(BIN)/wikisurf run --demo

# The contact goes through the environment, so that no character of it means anything to the shell.
run: export WIKISURF_CONTACT := $(or $(value CONTACT),$(WIKISURF_CONTACT))
run: install
	@$(BIN)/wikisurf run $(ARGS)

install: $(VENV)/.has-core

test: $(VENV)/.has-test
	$(IF_POSSIBLE_ON_LOOPBACK) $(PYTEST) $(ARGS)

# Early releases of Python 3.11, such as Debian 12's, match some patterns differently.
test-oldest: $(VENV)-oldest/python
	$(MAKE) test PYTHON=$</bin/python VENV=$(VENV)-oldest/venv

$(VENV)-oldest/python:
	micromamba create --quiet --yes --channel conda-forge --prefix $(abspath $@) python=3.11.0

# Numba's cache does not know of bounds checks, so this compiles into a folder of its own.
test-thorough: $(VENV)/.has-test
	HYPOTHESIS_PROFILE=thorough NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(abspath $(VENV))/bounds-checked \
		$(PYTEST) -m hypothesis tests/wikisurf_core tests/crawler tests/idmap $(ARGS)

test-integration: $(VENV)/.has-dev
	$(IF_POSSIBLE_ON_LOOPBACK) $(PYTEST) -m 'integration and not installs' $(ARGS)

test-installation: $(VENV)/.has-dev
	$(PYTEST) -m installs $(ARGS)

# It needs wine and micromamba. Besides tests/windows, it runs the tests of publishing.
test-windows: $(VENV)/.has-dev
	$(BIN)/python -c 'from tests.support.wine import install; install()'
	$(ON_LOOPBACK) $(BIN)/python -m tests.support.wine --numprocesses 2 --dist worksteal \
		-m 'not integration' tests/windows tests/pipeline/workdir/test_publishing.py $(ARGS)

install-cluster: $(VENV)/.has-spark $(VENV)/.has-mpi
	@$(PIP) mpich
	$(BIN)/python -c 'from tests.support.hadoop import install_hadoop; install_hadoop()'

# The tests of one file run in one process, so that they share a Hadoop.
test-cluster: $(VENV)/.has-test install-cluster
	$(ON_LOOPBACK) $(BIN)/pytest --numprocesses 2 --dist loadfile -m cluster $(ARGS)

test-benchmarks: $(VENV)/.has-bench install-cluster
	$(ON_LOOPBACK) $(BIN)/python -m benchmarks.trial $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/python -m pipeline.config.reference config.yaml docs/commands.md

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
