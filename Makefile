PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo kernels test test-all lint

demo: .venv/.installed
	$(BIN)/coop run merge --out out/merge

kernels: .venv/.installed
	$(BIN)/python -m pip install --quiet 'cython>=3.3,<3.4'
	$(BIN)/python -m tools.kernels.build

test: .venv/.installed-dev kernels
	$(BIN)/pytest -n auto -m "not long"

test-all: test
	$(BIN)/pytest -n auto -m long

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# The demo does not wait for the compiler; `make kernels` does that.
.venv/.installed: pyproject.toml | $(BIN)/python
	COOPERATIVE_PLAIN=1 $(BIN)/python -m pip install --quiet --no-compile --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	COOPERATIVE_PLAIN=1 $(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/.installed
