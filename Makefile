# Each command sets up what it needs in .venv. Only Python 3.11 or later and make are required:
# without a C++ compiler, the build fetches one.
PYTHON ?= python3
VENV ?= .venv
RUN = $(VENV)/bin/python
KERNELS = $(wildcard $(addprefix nx_cyclehom/kernels/*.,py pxd hpp))

.PHONY: demo test test-networkx test-sanitized lint benchmark

demo: $(VENV)/.with-progress
	$(RUN) -m benchmarks.demo

test: $(VENV)/.with-test
	$(RUN) -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile -q $(ARGS)

# All of NetworkX's own tests, with this backend first for calls of every size.
test-networkx: $(VENV)/.with-test
	PYTHONPATH=tests/backend:tests $(RUN) -m pytest -c /dev/null -p everywhere -p no:cacheprovider \
		--numprocesses=auto --maxprocesses=4 -q --pyargs networkx $(ARGS)

test-sanitized: $(VENV)/.with-test $(VENV)/.with-kernels
	.ci/sanitized $(RUN) $(ARGS)

lint: $(VENV)/.with-lint
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy

# GRAPHS names a folder of edge lists. Without it the graphs are generated.
benchmark: $(VENV)/.with-benchmark
	$(RUN) -m benchmarks $(GRAPHS) $(ARGS)

# Installing builds the kernels that have changed.
$(VENV)/.with-%: pyproject.toml entry_points.cfg setup.py $(KERNELS)
	test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)
	$(RUN) -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
