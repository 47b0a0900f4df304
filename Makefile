PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint docs-test benchmarks

run: .venv/.has-video
	$(BIN)/crvideo run realistic

test: .venv/.has-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python

docs-test: .venv/.has-dev
	$(BIN)/pytest --numprocesses 2 -m manual

benchmarks: .venv/.has-bench
	$(BIN)/python benchmarks/run.py

.venv/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "crvideo needs Python 3.11+; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
