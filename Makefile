# Every target sets up $(VENV) with what it needs, at the versions in constraints.txt.

VENV ?= .venv
CONFIG ?= configs/sdice_pareto_t10.yaml
PYTHON ?= $(shell for p in python3.11 python3 python; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)

BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: run test lint bench replicate wheel oldest docs

# Solve CONFIG, by default the flagship. ARGS are further options: ARGS="--set tau=0.04".
run: $(VENV)/.product
	$(BIN)/climsolve run $(CONFIG) $(ARGS)

# ARGS go to pytest: ARGS="tests/config -x".
test: $(VENV)/.dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# ARGS name the areas to measure; by default, all.
bench: $(VENV)/.peers
	$(BIN)/python -m benchmarks $(ARGS)

# PAPER names the papers to redo; by default, all but dsice.
replicate: $(VENV)/.product
	$(BIN)/climsolve replicate $(PAPER) $(ARGS)

# Build the wheel into dist/. Then install it, and the last commit by git, and use each from an empty folder.
wheel: $(VENV)/.dev
	rm -rf dist
	$(BIN)/python -m build --quiet
	$(BIN)/python -m pytest tests/installation.py

# Install the lower bounds of pyproject.toml, and compare each model there with this environment.
oldest: $(VENV)/.dev
	$(BIN)/python -m pytest tests/oldest.py

# Write the two reference pages again from the code.
docs: $(VENV)/.product
	$(BIN)/python docs/config_reference.py
	$(BIN)/python docs/python_reference.py

$(VENV)/.created:
	@test -n "$(PYTHON)" || { echo "climsolve needs Python 3.11 or later: make PYTHON=/path/to/python" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.product: $(VENV)/.created pyproject.toml constraints.txt
	$(INSTALL) -e .
	@touch $@

$(VENV)/.dev: $(VENV)/.product
	$(INSTALL) -e '.[dev]'
	@touch $@

$(VENV)/.peers: $(VENV)/.product
	$(INSTALL) -e '.[peers,dask]'
	@touch $@
