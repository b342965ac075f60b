PYTHON ?= python3
BIN := .venv/bin
POSTGRES := .venv/postgresql
PORT ?= 8000
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt

.PHONY: setup run test check bench

setup: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Lookback needs Python 3.11 or later.")'
	$(PYTHON) -m venv .venv
ifeq ($(INSTALLER),uv)  # It takes a third of the time, but knows nothing of pip's settings, such as a mirror.
	$(PIP) uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python -c constraints.txt -e '.[dev]'
else
	$(PIP) -e '.[dev]'
endif
	@$(BIN)/python -m compileall -qq -j 0 .venv/lib aca_core deductions review || true  # on every core, unlike pip
	@! command -v micromamba >/dev/null || test -x $(POSTGRES)/bin/postgres \
		|| micromamba create --quiet --yes --prefix "$(CURDIR)/$(POSTGRES)" --override-channels -c conda-forge postgresql=18 \
		|| { rm -rf $(POSTGRES); echo "conda-forge's PostgreSQL could not be installed, so another build will be used."; }
	@touch $@

run: setup
	@exec $(BIN)/lookback serve --demo --port $(PORT)

test: setup
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder

check: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

bench: setup
	$(PIP) -e '.[bench]'
	$(BIN)/python -m benchmarks.shifts
	$(BIN)/python -m benchmarks.deductions
	$(BIN)/python -m benchmarks.verify
	$(BIN)/python -m benchmarks.statuses
	$(BIN)/python -m benchmarks.forms
	$(BIN)/python -m benchmarks.scale
