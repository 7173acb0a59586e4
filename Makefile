PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest

.PHONY: demo test lint pytest lowest-test wheel-test benchmark

demo: .venv/.base
	$(BIN)/valuate run sample_portfolios/endowments.csv --basis configs/demo.yaml
	$(BIN)/valuate compare sample_portfolios/endowments.csv --basis configs/demo.yaml
	@echo
	@echo "To go on, call $(BIN)/valuate, or put it on your PATH with: source $(BIN)/activate"

test: .venv/.dev
	@$(MAKE) --no-print-directory -j2 lint pytest

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict cli valuation

# With bytecode kept, or each process that a test starts would compile the source again.
pytest: .venv/.dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n auto --dist worksteal

# The tests on the oldest libraries that pyproject.toml allows.
lowest-test: $(LOWEST)/.dev
	PYTHONDONTWRITEBYTECODE= $(LOWEST)/bin/pytest -q -n auto --dist worksteal

wheel-test: .venv/.dev
	$(BIN)/python .ci/wheel_test.py

benchmark: .venv/.benchmark
	$(BIN)/python benchmarks/run.py

.venv/.base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/.dev: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e ".[all,dev]"
	touch .venv/.base $@

$(LOWEST)/.dev: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip install -q -c $(LOWEST)/constraints.txt -e ".[all,dev]"
	touch $@

.venv/.benchmark: .venv/.base
	$(BIN)/pip install -q -e ".[benchmark]"
	touch $@
