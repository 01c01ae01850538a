# Each target first installs what it needs into .venv, at the versions in constraints.txt.

VENV ?= .venv
BIN = $(VENV)/bin
IS_SUPPORTED = -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15))'
PYTHON ?= $(shell for name in python3 python3.11 python3.12 python3.13 python3.14; do \
	$$name $(IS_SUPPORTED) 2>/dev/null && echo $$name && break; done)

# For `make bench`: the corpora, two tuned Moses systems, and Moses' bin folder, with the
# programs that docs/performance.md names.
DATA ?= ../shared/data
MOSES_MODEL ?= $(DATA)/../moses-model
HIERO_MODEL ?= $(DATA)/../hiero-model
MOSES2 ?=

.PHONY: demo install neural test bounds faults lint docs bench

demo: install
	$(BIN)/boustro demo

install: $(VENV)/.installed

# PyTorch is large, so it has a target of its own. Without it, the tests of neural models skip.
neural: $(VENV)/.installed-neural

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

# Nothing else checks the kernels' indices.
bounds: $(VENV)/.installed-dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest tests/features tests/decoding tests/runner/evaluation \
		--ignore-glob='*/neural'

faults: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -m slow

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/python -m runner.experiment.manual docs/settings.md
	$(BIN)/python -m benchmarks.study

# `make -k bench` goes on after one that misses its target, and `make bench-search` runs one.
BENCHMARKS = search chart pair hybrid scaling grid alignment reading text metrics report coordinator
AGAINST_MOSES = search chart pair
arguments-search = "$(MOSES_MODEL)" "$(MOSES2)"
arguments-chart = "$(HIERO_MODEL)" "$(MOSES2)"
arguments-pair = "$(DATA)/tanaka" --joint --moses "$(MOSES2)"
arguments-hybrid = "$(DATA)"
arguments-scaling = "$(DATA)/hansards"
arguments-grid = "$(DATA)/massive"
arguments-alignment = "$(DATA)/hansards"
arguments-reading = "$(DATA)/hansards"
arguments-text = "$(DATA)/massive" "$(DATA)/tatoeba-fr-en" "$(DATA)/kyoto" "$(DATA)/3am"
arguments-metrics = "$(MOSES_MODEL)/cube400.best" "$(DATA)/tanaka/test.ja" --language ja --tokenized

bench: $(BENCHMARKS:%=bench-%)

bench-hybrid: neural

bench-%: $(VENV)/.installed-dev
	@test -d "$(DATA)" || { echo "There is no folder $(DATA). Give DATA=FOLDER."; exit 2; }
	$(if $(or $(MOSES2),$(filter-out $(AGAINST_MOSES),$*)), \
		OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.$* $(arguments-$*), \
		@echo "Skipped $*, which times moses2 too. Give MOSES2=FOLDER.")

$(BIN)/pip:
	@"$(or $(PYTHON),false)" $(IS_SUPPORTED) 2>/dev/null || { \
		echo "boustro needs Python 3.11 to 3.14. Install one, or name it: make PYTHON=PATH"; exit 2; }
	@"$(PYTHON)" -m venv $(VENV) || { \
		echo "Python could not make $(VENV). On Debian: apt install python3-venv"; exit 2; }

# Only kenlm needs a compiler, and only before Python 3.13.
define install
	@$(BIN)/python -c 'import sys; sys.version_info >= (3, 13) or __import__("kenlm")' 2>/dev/null || { \
		headers=$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("include"))'); \
		echo '#include <Python.h>' | $(CXX) -x c++ -fsyntax-only -I"$$headers" - 2>/dev/null; } || { \
		echo "Before Python 3.13, kenlm needs a C++ compiler and Python's headers to install."; \
		echo "On Debian: apt install g++ python3-dev. On macOS: xcode-select --install"; \
		echo "Or use a newer Python: delete $(VENV), then run make PYTHON=python3.13"; exit 2; }
	@echo "Installing into $(VENV). The first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '$(1)'
	@touch $(VENV)/.installed $@
endef

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(call install,.)

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(call install,.[dev])

$(VENV)/.installed-neural: $(VENV)/.installed-dev
	$(call install,.[neural])
