PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SCENARIO ?= scenarios/meetings.yaml
SIZE ?= quick
PROFILE ?= usual
KILLS ?= 120
NODE_KILLS ?= 30
export HARD ?= $(wildcard ../shared/hard)

.PHONY: run test test-quick test-long test-search test-kills test-node-kills test-instances check lint lint-js format bench papers docs install-check

run: $(VENV)/.installed
	$(BIN)/dcop run $(SCENARIO) --lesson

# INSTANCES=folder also solves the problem files listed in that folder's optima.tsv.
# PROFILE=full, as in CI, draws more random problems, and runs the tests marked slow.
test: $(VENV)/.installed-dev
	$(BIN)/pytest -n 3 --dist worksteal --hypothesis-profile=$(PROFILE) \
	    $(if $(INSTANCES),--instances=$(INSTANCES))

# For use while working: fewer random problems, and none of the slowest files.
SLOW := release remote systems manual formats/test_limits.py \
    lab/check/test_check.py lab/check/test_time.py \
    lab/sweep/running lab/sweep/reports lab/sweep/test_resume.py \
    observe/replay observe/test_progress.py cli/commands/test_new_role.py cli/commands/test_plan.py \
    agents/auto/test_role.py agents/search/test_contexts.py
test-quick: $(VENV)/.installed-dev
	$(BIN)/pytest -n 2 --dist worksteal --hypothesis-profile=brief $(SLOW:%=--ignore=tests/%)

# The property tests, on ten times the problems of CI and with fresh seeds.
test-long: $(VENV)/.installed-dev
	$(BIN)/pytest -m hypothesis --hypothesis-profile=long

# Each asynchronous search against enumeration, on 2,000 pairs of a problem and a schedule.
test-search: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto tests/agents/search -k many_orders --search-runs=2000

# Runs on three hosts, of which one is killed at a random moment.
test-kills: $(VENV)/.installed-dev
	$(BIN)/pytest tests/remote/test_random_kills.py --host-kills=$(KILLS) -s

# Runs on a cluster of three servers, of which one is killed at a random moment.
test-node-kills: $(VENV)/.installed-dev
	$(BIN)/pytest tests/remote/test_cluster.py -k whenever --node-kills=$(NODE_KILLS) -s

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

lint-js: .ci/eslint/node_modules
	$</.bin/eslint --config .ci/eslint/eslint.config.js dcop_actors/observe/replay/static

format: $(VENV)/.installed-dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

# ONLY=kernel picks parts. RECORD=1 also writes their tables into docs/measurements.
bench: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks $(if $(RECORD),--record) $(ONLY)

# SIZE=full takes hours. ONLY=dpop picks the files whose names start so.
papers: $(VENV)/.installed
	$(if $(filter quick full,$(SIZE)),,$(error SIZE is quick or full))
	@set -e; for file in scenarios/papers/$(ONLY)*.yaml; do \
	    echo; echo "$$file"; \
	    $(BIN)/dcop sweep "$$file" --allow-code $(if $(filter quick,$(SIZE)),--quick) \
	        -o "results/papers/$(SIZE)/$$(basename "$$file" .yaml)"; \
	done

# The parts of the reference that are made from the code.
docs: $(VENV)/.installed-dev
	$(BIN)/python -m tests.manual.reference
	$(BIN)/dcop schema > docs/scenario.schema.json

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

.ci/eslint/node_modules: .ci/eslint/package.json
	npm install --prefix .ci/eslint --no-package-lock --no-audit --no-fund --silent
	@touch $@
