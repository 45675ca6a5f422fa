# Every target sets up .venv by itself. Variables reach the commands as text, through the environment.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
TOOLS := .venv/.tools
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

flag = $(if $($(2)),--$(1)="$$$(2)")
RUN = $(BIN)/flexlane run $(call flag,scenario,SCENARIO) $(call flag,method,METHOD) \
	$(call flag,fleet,FLEET) \
	$(call flag,volume,VOLUME) $(call flag,split,SPLIT) $(call flag,seed,SEED) \
	$(call flag,vehicles,VEHICLES) $(call flag,grid,GRID) $(call flag,automated,AUTOMATED) \
	$(call flag,pedestrians,PEDESTRIANS) $(call flag,out,OUT)

.PHONY: sim gui sweep test long lint bench results soak

sim: $(READY)
	@$(RUN) $(if $(filter-out 0,$(GUI)),--gui)

gui: $(READY)
	@$(RUN) --gui

sweep: $(READY)
	$(BIN)/flexlane sweep scenarios/paper-sweep.toml --out out/paper-sweep $(call flag,jobs,JOBS)
	$(BIN)/flexlane report out/paper-sweep

test: $(TOOLS)
	$(BIN)/pytest -q -n auto --dist worksteal -m "not long"

long: $(TOOLS)
	$(BIN)/pytest -q -n auto --dist worksteal -m long

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(TOOLS)
	$(BIN)/python scripts/optimum.py
	$(BIN)/python scripts/speed.py $(call flag,data,DATA)
	$(BIN)/python scripts/tables.py

results: $(READY)
	$(BIN)/python scripts/measure.py $(call flag,data,DATA)
	$(BIN)/python scripts/red_runners.py
	$(BIN)/python scripts/soak.py --runs 1000 --publish
	$(BIN)/python scripts/tables.py

soak: $(TOOLS)
	$(BIN)/python scripts/soak.py $(call flag,runs,RUNS) $(call flag,first,FIRST)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "flexlane needs Python 3.11 or later; name one with make PYTHON=python3.12")'
	@echo "Setting up .venv; this takes a few minutes, once."
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(INSTALL) -e .
	@echo "Compiling the hot loops."
	@$(BIN)/python -m compileall -q controller
	@$(BIN)/flexlane run --vehicles 20 --plant bicycle --out .venv/first-run > /dev/null
	@touch $@

$(TOOLS): $(READY)
	@$(INSTALL) -e '.[dev]'
	@touch $@
