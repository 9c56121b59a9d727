# Each target does its own set-up. All it needs is Python 3.11 or later and a C compiler.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed

.PHONY: demo test lint build clean

# Find the best schedule for a satellite, and count the schedules that tie with it.
demo: build
	$(BIN)/distsolve optima examples/satellite.wcsp

test: build
	$(BIN)/python -m pytest -q

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The package refuses to import while a kernel is missing or stale.
build: $(INSTALLED)
	@$(BIN)/python -c "import distsolve" 2>/dev/null || $(BIN)/python setup.py -q build_ext --inplace
	@$(BIN)/python -m compileall -q distsolve

clean:
	rm -rf build dist distsolve.egg-info
	find distsolve -name '*.so' -delete

$(INSTALLED): pyproject.toml
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit( \
	    'distsolve needs Python 3.11 or later: name one, as in make PYTHON=python3.12')"
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@echo "Installing dependencies and compiling the kernels. This happens once."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@
