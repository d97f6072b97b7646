PYTHON ?= python3
VENV ?= .venv
EXTRA ?= test
COVERED ?= models services workers
PORT ?= 8000
BIN = $(VENV)/bin
GENERATORS = $(VENV)/generators
PYTEST = $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

.PHONY: run test coverage trials lint bench install generators pins release

run: install
	@$(BIN)/python examples/tour.py --port $(PORT)

test: install
	$(PYTEST) $(TESTS)

coverage: $(VENV)/installed-dev
	$(PYTEST) $(COVERED:%=--cov=%) --cov-report= $(TESTS)
	@$(BIN)/python .ci/coverage_by_package.py

trials: install
	OPENBLAS_NUM_THREADS=1 $(BIN)/python tests/trials --count 1000 --jobs 0

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/installed-dev
	$(BIN)/python benchmarks/against_release.py
	$(BIN)/python benchmarks/against_release.py locations two_variables
	$(BIN)/python benchmarks/against_openturns.py
	$(BIN)/python benchmarks/updating.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/cold_starts.py
	$(BIN)/python benchmarks/planning.py
	$(BIN)/python benchmarks/service_throughput.py
	$(BIN)/python benchmarks/service_throughput.py --all-templates
	$(BIN)/python benchmarks/portfolio.py

install: $(VENV)/installed-$(EXTRA)

$(VENV)/installed-%: pyproject.toml constraints.txt
	@.ci/install $(PYTHON) $(VENV) --constraint constraints.txt --editable '.[$*]'
	@touch $@ $(VENV)/installed-test

# For tests/service/test_clients.py. In an environment of their own, as they ask for other versions than ours.
generators: $(GENERATORS)/installed

$(GENERATORS)/installed:
	@.ci/install $(PYTHON) $(GENERATORS) 'openapi-python-client==0.29.*'
	npm install --prefix $(GENERATORS) --no-save --no-audit --no-fund --ignore-scripts openapi-typescript@7 typescript@5
	@touch $@

pins:
	uv pip compile pyproject.toml --universal --python-version 3.11 --extra dev --no-header --no-annotate --quiet -o constraints.txt

# Keeps what later versions must still serve and open. Raise the version first.
release: install
	$(BIN)/python tests/service/openapi.py --release
	PYTHONPATH=tests $(BIN)/python tests/service/released/make_store.py
