# Each target sets up what it needs. Choose the interpreter with PYTHON=..., the folder with VENV=...
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo quick test lint docs

demo: $(VENV)/installed
	$(BIN)/bayes-sr demo --out demo

quick: $(VENV)/installed
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

test: $(VENV)/installed
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed
	$(BIN)/sphinx-build -q -W --keep-going -E -b html docs docs/_build/html

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[test,lint,docs]"
	touch $@
