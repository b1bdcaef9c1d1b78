PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
INSTALLED := .venv/installed
export PATH := $(BIN):$(PATH)

.PHONY: install run kernels test test-benchmarks test-slurm test-wheel test-install lint lock

run: $(INSTALLED)
	"$(BIN)/snakemake" --cores all

# Once, and not by each process of the tests and in each study's copy of the package.
kernels: $(INSTALLED)
	"$(BIN)/python" -m compileall -q workflow
	"$(BIN)/python" -c "from shuc.jobs.kernels import compile_kernels; compile_kernels()"

test: kernels
	"$(BIN)/pytest" --numprocesses auto --maxprocesses 4 --dist worksteal

test-benchmarks: kernels
	"$(BIN)/python" -m benchmarks everything --tiny

# A small study through both cluster profiles, on a real one-machine Slurm. Needs root.
test-slurm: kernels
	tests/deployment/one_machine_slurm.sh "$(BIN)/pytest" tests/deployment/check_slurm.py

# A tiny study from a wheel, on the lowest and on the newest dependencies, and the repair of .venv.
# ONLY=lowest, ONLY=highest or ONLY=venv picks one.
test-wheel: $(INSTALLED)
	"$(BIN)/pytest" --numprocesses 2 --dist worksteal -k "$(ONLY)" \
		tests/deployment/check_wheel.py tests/deployment/check_venv.py

# The quick study from a wheel and from a git URL. ONLY=wheel or ONLY=git picks one.
test-install: $(INSTALLED)
	"$(BIN)/pytest" tests/deployment/check_install.py -k "$(ONLY)"

lint: $(INSTALLED)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache --no-logo

install: $(INSTALLED)

# A .venv is made anew unless its install finished, its Python still runs, and it has not moved.
SOUND := $(shell test -f $(INSTALLED) && "$(BIN)/python" -c "import pip" 2>/dev/null \
	&& grep -qsF "$(BIN)/python" "$(BIN)/snakemake" && echo yes)
ifndef SOUND
.PHONY: $(INSTALLED)
endif

$(INSTALLED): requirements.lock pyproject.toml
ifndef SOUND
	rm -rf .venv
	$(PYTHON) -m venv .venv
endif
	rm -f $@
	"$(BIN)/python" -m pip install --quiet --no-deps --requirement requirements.lock
	"$(BIN)/python" -m pip install --quiet --no-deps --editable .
# As pip does for the rest. Under PYTHONDONTWRITEBYTECODE, every job would compile the package again.
	"$(BIN)/python" -m compileall -q workflow
	touch $@

# Pins what .venv holds now, by name and version.
lock:
	"$(BIN)/python" -m pip freeze --exclude-editable > requirements.lock
