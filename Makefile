PYTHON ?= python3
NEWEST := 3.14
BIN := .venv/bin
TABLES := dickey_fuller dfgls kpss local_to_unity trend_terms functionals engle_granger johansen wald bai_perron broken_trend bubbles bounds seasonal residual_ratios johansen_exogenous further_unit_roots stability with_breaks forecasts fractional constancy

# Or each process that a test starts would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-long test-lowest test-newest test-windows lint docs bench tables catalogue figure

run: .venv/installed
	$(BIN)/mcdist simulate configs/quick.toml --out quick.h5

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

test-long: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal -m long

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The tests again, with each dependency at the lowest version that pyproject.toml allows.
test-lowest: .venv/installed-dev
	$(PYTHON) -m venv --clear build/lowest
	$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")' \
		| sed 's/>=/==/' > build/lowest.txt
	build/lowest/bin/pip install --quiet --constraint build/lowest.txt --editable '.[test]'
	build/lowest/bin/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# The same on the newest Python that Numba supports. micromamba fetches it if it is not installed.
test-newest: build/newest/installed
	build/newest/bin/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(TESTS)

build/newest/installed: pyproject.toml
	command -v python$(NEWEST) || micromamba create --quiet --yes --prefix $(CURDIR)/build/python --channel conda-forge python=$(NEWEST)
	PATH="$$PATH:$(CURDIR)/build/python/bin" python$(NEWEST) -m venv --clear build/newest
	build/newest/bin/pip install --quiet --editable '.[test]'
	touch $@

test-windows: .venv/installed
	.ci/windows --numprocesses auto --maxprocesses 4 --dist worksteal $(TESTS)

docs: .venv/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs/site --doctree-dir build/doctrees . build/site
	@echo "Open build/site/index.html"

bench: .venv/installed-dev
	$(BIN)/pip install --quiet --editable '.[bench]'
	$(BIN)/mcdist bench all

# Stop it at any time: finished tables wait in build/, and the current one has its checkpoint.
tables: $(TABLES:%=build/tables/%.h5)
	cp $^ tables/

build/tables/%.h5: configs/%.toml | .venv/installed
	$(BIN)/mcdist simulate $< --out $@ > /dev/null

catalogue: .venv/installed
	sed -i.old '/^| name /,$$d' docs/catalogue.md && rm docs/catalogue.md.old
	$(BIN)/mcdist list --format markdown | sed -E 's/(drift, )?start, ar, ma, innovations/.../' >> docs/catalogue.md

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

.venv/installed-docs: .venv/installed
	$(BIN)/pip install --quiet --editable '.[docs]'
	touch $@
