PYTHON ?= python3

# Separate environments, so that the demo never waits for the development tools.
DEMO := .venv-demo
DEV := .venv
LOWEST := .venv-lowest
PEERS := .venv-peers

SAMPLE := samples/dpbt_epr.pbt

# These reach every library that pbtc depends on.
LOWEST_TESTS := tests/algebra tests/backends tests/cli tests/editor tests/emit/qir tests/reals \
	tests/report tests/scan tests/syntax tests/theory tests/certify/test_on_qiskit.py
LOWEST_TOOLS := pytest pytest-lsp qirrunner

# As pip does. Under PYTHONDONTWRITEBYTECODE each process would compile NumPy again.
export UV_COMPILE_BYTECODE ?= 1

# A process that runs out of tests takes some of the other's.
PYTEST := $(DEV)/bin/pytest -n 2 --dist worksteal

PIP_INSTALL = $(@D)/bin/python -m pip install --quiet --disable-pip-version-check
UV_INSTALL = $(@D)/bin/uv pip install --quiet --python $(@D)/bin/python

define demo
	$(<D)/bin/pbtc build $(SAMPLE) -o build/dpbt_epr
	$(<D)/bin/pbtc run $(SAMPLE) --state 0.6,0.8j --shots 10000 --seed 1
	$(<D)/bin/pbtc verify $(SAMPLE)
endef

.PHONY: demo test lint pytest test-slow test-fuzz test-lowest docs catalogue benchmarks

demo: $(DEMO)/installed
	$(demo)

test: lint pytest

lint: $(DEV)/installed
	$(DEV)/bin/ruff check
	$(DEV)/bin/ruff format --check
	$(DEV)/bin/mypy
	$(DEV)/bin/lint-imports --no-cache

pytest: $(DEV)/installed
	$(PYTEST)

test-slow: $(DEV)/installed
	$(PYTEST) -m slow

test-fuzz: $(DEV)/installed
	PBTC_FUZZ_PROGRAMS=10000 $(PYTEST) tests/fuzz

test-lowest: $(LOWEST)/installed
	$(demo)
	$(LOWEST)/bin/pytest $(LOWEST_TESTS)

docs: $(DEV)/installed
	$(DEV)/bin/python docs/generate_library.py

catalogue: $(DEV)/installed
	$(DEV)/bin/python tools/find_catalogue.py

benchmarks: $(PEERS)/installed
	set -e; for script in benchmarks/*.py; do echo "$$script"; $(PEERS)/bin/python "$$script"; done

$(DEMO)/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(PIP_INSTALL) --editable .
	touch $@

$(DEV)/installed: EXTRA := dev
$(PEERS)/installed: EXTRA := peers

# uv is faster, but does not read pip's settings. Where they name a mirror, pip takes over.
$(DEV)/installed $(PEERS)/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(PIP_INSTALL) uv && $(UV_INSTALL) --editable '.[$(EXTRA)]' \
		|| $(PIP_INSTALL) --editable '.[$(EXTRA)]'
	touch $@

# What users install is held at its lower bounds, and the test tools must fit around it.
# The Azure SDK comes last, as it would ask for a newer NumPy than pbtc alone needs.
$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(@D)
	$(PIP_INSTALL) uv
	$(@D)/bin/uv pip compile pyproject.toml --quiet --python $(@D)/bin/python --no-deps \
		--extra azure --extra dask --extra lsp --extra qiskit --resolution lowest-direct -o $(@D)/lowest.txt
	$(UV_INSTALL) --constraint $(@D)/lowest.txt --editable '.[dask,lsp,qiskit]' $(LOWEST_TOOLS)
	$(UV_INSTALL) --override $(@D)/lowest.txt azure-quantum
	touch $@
