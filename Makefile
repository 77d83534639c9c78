PYTHON ?= python3
BIN := .venv/bin
ENV := .venv/installed
KEEP := $(BIN)/python -m pip --version >/dev/null 2>&1

# If PYTHON is given and .venv was made by another interpreter, make it anew.
ifneq ($(origin PYTHON),file)
IDENTIFY := -c 'import os, sys; print(os.path.realpath(sys.base_prefix), sys.version)' 2>/dev/null
ifneq ($(shell $(PYTHON) $(IDENTIFY)),$(shell $(BIN)/python $(IDENTIFY)))
KEEP := false
.PHONY: $(ENV)
endif
endif

# Two workers with one BLAS thread each are faster than two that compete for every core. The two
# sizes keep glibc from returning each large temporary array to the system, only to ask for it again.
PYTEST := OPENBLAS_NUM_THREADS=1 MALLOC_MMAP_THRESHOLD_=32000000 MALLOC_TRIM_THRESHOLD_=256000000 $(BIN)/pytest -q

# A kernel shows figures only with its own backend.
unexport MPLBACKEND

.PHONY: book pdf chromium test refresh lab check-slow check-book check-pdf check-releases check-install check-lower-bounds bench clean

book: $(ENV)
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going

# Chromium is looked for first, so that nobody waits for the book only to learn that it is missing.
pdf: chromium book
	$(BIN)/python -m chapters._pdf

chromium: $(ENV)
	@$(BIN)/python -m chapters._pdf.chromium

test: $(ENV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(PYTEST) -n 2 --dist loadfile -m "not slow"

NOTEBOOKS ?= chapters/*.ipynb
refresh: $(ENV)
	$(BIN)/jupyter-nbconvert --to notebook --execute --inplace \
		--ExecutePreprocessor.record_timing=False \
		--Exporter.preprocessors=nbconvert.preprocessors.CoalesceStreamsPreprocessor $(NOTEBOOKS)
	$(BIN)/python -c 'import base64, nbformat, sys; \
		cell, = (c for c in nbformat.read("chapters/index.ipynb", 4).cells if "fig-cover" in str(c.metadata)); \
		sys.stdout.buffer.write(base64.b64decode(cell.outputs[0].data["image/png"]))' > chapters/_static/cover.png

lab: $(ENV)
	$(BIN)/jupyter-lab --LabApp.app_settings_dir=chapters/_lab \
		--LabApp.default_url=/lab/tree/chapters/index.ipynb $(LAB_OPTIONS)

check-slow: $(ENV)
	$(PYTEST) -n 2 --dist worksteal -m slow tests

check-book: book
	$(PYTEST) -n 2 --dist worksteal $(filter-out %_pdf.py,$(wildcard tests/book/check_*.py))

check-pdf: pdf
	$(PYTEST) tests/book/check_pdf.py

check-releases: $(ENV)
	$(PYTEST) tests/package/check_releases.py

check-install: $(ENV)
	$(PYTEST) tests/package/check_install.py

# The stored outputs are those of the pinned versions, so the notebooks are left out.
# The oldest Matplotlib calls pyparsing by names that are now deprecated.
LOWEST := build/lowest
check-lower-bounds: $(ENV)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct --no-deps \
		--output-file $(LOWEST)/bounds.txt pyproject.toml
	$(BIN)/uv pip install --python $(LOWEST) --compile-bytecode --constraint $(LOWEST)/bounds.txt \
		--editable ".[test]"
	OPENBLAS_NUM_THREADS=1 $(LOWEST)/bin/pytest -q -n 2 -W ignore::pyparsing.PyparsingDeprecationWarning \
		tests fraclib

# The chapters show the new results even if one misses its bound. OPTIONS may be --long, or names.
SHOW_BENCHMARKS := chapters/14_tolerance.ipynb chapters/18_performance.ipynb chapters/benchmarks.ipynb
bench: $(ENV)
	$(BIN)/pip install --quiet --requirement requirements.txt --editable ".[bench]"
	$(BIN)/python -m benchmarks $(OPTIONS); status=$$?; \
		$(MAKE) refresh NOTEBOOKS="$(SHOW_BENCHMARKS)" && exit $$status

clean:
	rm -rf _build build dist

# uv takes a fraction of the time of pip, but does not read an index from the settings of pip.
$(ENV): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(KEEP) || $(PYTHON) -m venv --clear .venv
	$(BIN)/pip install --quiet $(shell grep '^uv==' requirements.txt)
	$(BIN)/uv pip install --quiet --python .venv --compile-bytecode --requirement requirements.txt \
		|| $(BIN)/pip install --quiet --requirement requirements.txt
	touch $@
