PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SCENARIO ?= scenarios/meetings.yaml
SIZE ?= quick

.PHONY: run test test-long test-search test-instances check lint format bench papers install-check

run: $(VENV)/.installed
	$(BIN)/dcop run $(SCENARIO) --log

# INSTANCES=folder also solves the problem files listed in that folder's optima.tsv.
test: $(VENV)/.installed-dev
	$(BIN)/pytest -n 3 --dist worksteal $(if $(INSTANCES),--instances=$(INSTANCES))

# The property tests, on ten times as many problems and with fresh seeds.
test-long: $(VENV)/.installed-dev
	$(BIN)/pytest -m hypothesis --hypothesis-profile=long

# Each asynchronous search against enumeration, on 2,000 pairs of a problem and a schedule.
test-search: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto tests/agents/search -k many_orders --search-runs=2000

# The files in INSTANCES, with the algorithms that take long on the wider ones.
test-instances: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto tests/test_instances.py --instances=$(INSTANCES) --slow-instances

# A full `dcop check` of every registered role; the tests run a short one.
check: $(VENV)/.installed-dev
	$(BIN)/pytest tests/lab/check/test_check.py -k full_check --full-check --durations=0

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 dcop_actors
	$(BIN)/lint-imports --no-logo

format: $(VENV)/.installed-dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

bench: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks $(ONLY)

# SIZE=full takes hours. ONLY=dpop picks the files whose names start so.
papers: $(VENV)/.installed
	$(if $(filter quick full,$(SIZE)),,$(error SIZE is quick or full))
	@set -e; for file in scenarios/papers/$(ONLY)*.yaml; do \
	    echo; echo "$$file"; \
	    $(BIN)/dcop sweep "$$file" --allow-code $(if $(filter quick,$(SIZE)),--quick) \
	        -o "results/papers/$(SIZE)/$$(basename "$$file" .yaml)"; \
	done

install-check:
	PYTHON=$(PYTHON) bash .ci/install-check

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/.installed
