PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
INSTALLED := .venv/installed
export PATH := $(BIN):$(PATH)

.PHONY: install run test lint lock

run: $(INSTALLED)
	snakemake --cores all

test: $(INSTALLED)
	pytest

lint: $(INSTALLED)
	ruff check .
	ruff format --check .
	mypy

install: $(INSTALLED)

$(INSTALLED): requirements.lock pyproject.toml
	test -x "$(BIN)/python" || $(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet --no-deps --requirement requirements.lock
	"$(BIN)/python" -m pip install --quiet --no-deps --editable .
	touch $@

# Pins what .venv holds now, by name and version.
lock:
	"$(BIN)/python" -m pip freeze --exclude-editable > requirements.lock
