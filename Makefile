PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test wheel-test benchmark

demo: .venv/.base
	$(BIN)/valuate run sample_portfolios/endowments.csv --basis configs/demo.yaml
	$(BIN)/valuate compare sample_portfolios/endowments.csv --basis configs/demo.yaml
	@echo
	@echo "To go on, call $(BIN)/valuate, or put it on your PATH with: source $(BIN)/activate"

test: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict cli valuation
	$(BIN)/pytest -q

# Installs a built wheel far from the checkout, so a data file left out of it shows.
wheel-test:
	set -e; tmp=$$(mktemp -d); trap 'rm -rf "$$tmp"' EXIT; \
	mkdir "$$tmp/source"; \
	cp -R pyproject.toml README.md cli valuation configs sample_portfolios "$$tmp/source"; \
	$(PYTHON) -m venv "$$tmp/venv"; cd "$$tmp"; \
	venv/bin/pip wheel -q --no-deps -w dist ./source; rm -rf source; \
	venv/bin/pip install -q dist/*.whl; \
	venv/bin/valuate compare; \
	venv/bin/valuate init; \
	venv/bin/valuate run portfolio.csv --quiet --out report.html --out report.xlsx --policies rows.csv; \
	venv/bin/valuate project portfolio.csv --quiet --out flows.html; \
	venv/bin/valuate compress portfolio.csv --quiet --points 5 --model-points points.csv

benchmark: .venv/.benchmark
	$(BIN)/python benchmarks/run.py

.venv/.base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/.dev: .venv/.base
	$(BIN)/pip install -q -e ".[all,dev]"
	touch $@

.venv/.benchmark: .venv/.base
	$(BIN)/pip install -q -e ".[benchmark]"
	touch $@
