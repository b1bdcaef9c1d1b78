PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
INSTALLED := .venv/installed
export PATH := $(BIN):$(PATH)

.PHONY: install run test test-slurm test-install lint lock

run: $(INSTALLED)
	"$(BIN)/snakemake" --cores all

test: $(INSTALLED)
	"$(BIN)/pytest" --numprocesses auto --maxprocesses 4 --dist worksteal

# A small study through both cluster profiles, on a real one-machine Slurm. Needs root.
test-slurm: $(INSTALLED)
	tests/deployment/one_machine_slurm.sh "$(BIN)/pytest" tests/deployment/check_slurm.py

# The quick study from a wheel and from a git URL. ONLY=wheel or ONLY=git picks one.
test-install: $(INSTALLED)
	"$(BIN)/pytest" tests/deployment/check_install.py -k "$(ONLY)"

lint: $(INSTALLED)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache --no-logo

install: $(INSTALLED)

$(INSTALLED): requirements.lock pyproject.toml
	test -x "$(BIN)/python" || $(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet --no-deps --requirement requirements.lock
	"$(BIN)/python" -m pip install --quiet --no-deps --editable .
	touch $@

# Pins what .venv holds now, by name and version.
lock:
	"$(BIN)/python" -m pip freeze --exclude-editable > requirements.lock
