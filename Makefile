# Each command sets up what it needs in .venv. Only Python 3.11 or later and make are required.
PYTHON ?= python3
VENV ?= .venv
RUN = $(VENV)/bin/python

.PHONY: demo test lint benchmark

demo: $(VENV)/.with-progress
	$(RUN) -m benchmarks.demo

test: $(VENV)/.with-test
	$(RUN) -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile -q $(ARGS)

lint: $(VENV)/.with-lint
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy

# GRAPHS names a folder of edge lists. Without it the graphs are generated.
benchmark: $(VENV)/.with-benchmark
	$(RUN) -m benchmarks $(GRAPHS) $(ARGS)

$(VENV)/.with-%: pyproject.toml entry_points.cfg
	test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)
	$(RUN) -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
