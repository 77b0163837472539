PYTHON ?= python3
BIN := .venv/bin
TABLES := dickey_fuller dfgls kpss local_to_unity trend_terms functionals engle_granger johansen

.PHONY: run test lint bench tables figure

run: .venv/installed
	$(BIN)/mcdist simulate configs/quick.toml --out quick.h5

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

bench: .venv/installed-dev
	$(BIN)/mcdist bench all

# Stop it at any time: finished tables wait in build/, and the current one has its checkpoint.
tables: $(TABLES:%=build/tables/%.h5)
	cp $^ tables/

build/tables/%.h5: configs/%.toml | .venv/installed
	$(BIN)/mcdist simulate $< --out $@ > /dev/null

figure: .venv/installed
	$(BIN)/mcdist simulate configs/power_comparison.toml --out build/power_comparison.h5
	$(BIN)/mcdist plot build/power_comparison.h5 --out docs/power.png

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
