PYTHON ?= python3
NEWEST ?= python3.14
VENV ?= .venv
PINS ?= -c constraints.txt
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(PINS)
MEASURE := REALCODE_MEASURE=1 $(BIN)/python tools/run_notebooks.py

# BLAS threads slow small decodes down badly whenever another process is busy.
export OPENBLAS_NUM_THREADS = 1

.PHONY: demo test test-newest test-oldest test-programs test-browser test-site lab docs export notebooks figures measure verdicts recoveries regressions links sources calibrate bench

demo: $(VENV)/.package
	$(BIN)/python -m realcode

test: $(VENV)/.dev
	$(BIN)/pytest -n 2 --dist load --maxschedchunk 1 $(TESTS)

# A new environment each time, with the newest of everything. The style and type checkers are left to `make test`.
test-newest:
	rm -rf .venv-newest
	$(MAKE) test PYTHON=$(NEWEST) VENV=.venv-newest PINS= TESTS='-k "not ruff and not mypy"'

# A new environment with exactly the lowest versions that settings.ini allows, on the main uses.
test-oldest:
	rm -rf .venv-oldest
	$(PYTHON) -m venv .venv-oldest
	.venv-oldest/bin/python -m pip install --quiet --disable-pip-version-check pytest -e . \
		$$(grep -oE '[a-z0-9-]+>=[0-9.]+' settings.ini | sed 's/>=/==/')
	.venv-oldest/bin/pytest --disable-warnings tests/test_uses.py tests/test_commands.py tests/test_files.py tests/test_program.py tests/test_links.py tests/test_sources.py

test-programs: $(VENV)/.dev
	$(BIN)/pytest tests/programs

test-browser: $(VENV)/.dev
	$(BIN)/pytest tests/browser

test-site: docs
	$(BIN)/pytest tests/site

lab: $(VENV)/.dev
	$(BIN)/jupyter lab --allow-root --ServerApp.root_dir=. nbs/index.ipynb \
		--ServerApp.tornado_settings='{"websocket_max_message_size": 104857600}'

docs: $(VENV)/.dev
	$(BIN)/python tools/build_site.py

export: $(VENV)/.dev
	$(BIN)/ruff format --quiet
	$(BIN)/nbdev_clean
	$(BIN)/python tools/export.py

notebooks: export
	$(BIN)/python tools/run_notebooks.py $(NB)
	$(BIN)/python tools/export.py

# Each evidence notebook measures for itself. Sweeps resume from nbs/evidence/results; delete a file to start afresh.
figures: $(VENV)/.dev
	$(MEASURE) nbs/evidence/paper.ipynb nbs/evidence/short_chains.ipynb

measure: $(VENV)/.dev
	$(MEASURE) nbs/evidence/stress.ipynb

verdicts: $(VENV)/.dev
	$(MEASURE) nbs/evidence/verdicts.ipynb

recoveries: $(VENV)/.dev
	$(MEASURE) nbs/evidence/recovery.ipynb

regressions: $(VENV)/.dev
	$(MEASURE) nbs/evidence/regression.ipynb

links: $(VENV)/.dev
	$(MEASURE) nbs/evidence/links.ipynb nbs/evidence/link_benchmark.ipynb

sources: $(VENV)/.dev
	$(MEASURE) nbs/evidence/sources.ipynb

calibrate: $(VENV)/.dev
	$(MEASURE) nbs/evidence/calibration.ipynb

bench: $(VENV)/.dev
	$(MEASURE) nbs/evidence/benchmarks.ipynb nbs/evidence/recovery_benchmark.ipynb

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.package: settings.ini setup.py constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.dev: settings.ini setup.py constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	touch $@ $(VENV)/.package
