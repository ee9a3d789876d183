# Each target makes its own environment in .venv. None needs root, Docker or an installed Redis.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# Many processes start, and under PYTHONDONTWRITEBYTECODE each would compile the source again.
COMPILE := $(BIN)/python -m compileall -q closemark desk models scheduler tasks workers

.PHONY: demo test lint chaos bench

demo: .venv/installed
	@$(COMPILE)
	$(BIN)/closemark demo

# Three workers on two cores, since the tests of faults and of the schedule wait half of the time.
test: .venv/installed-for-development
	@$(COMPILE)
	$(BIN)/pytest -q -n 3 --dist loadgroup --no-loadscope-reorder

lint: .venv/installed-for-development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

chaos: .venv/installed-for-development
	$(BIN)/python -m tests.chaos --faults 200 --database sqlite
	$(BIN)/python -m tests.chaos --faults 200 --database postgresql

bench: .venv/installed-for-development
	@$(COMPILE)
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.composites
	$(BIN)/python -m benchmarks.equity
	$(BIN)/python -m benchmarks.risk_control
	$(BIN)/python -m benchmarks.readers

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Closemark needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/installed-for-development: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[test,lint]'
	@touch $@ .venv/installed
