# Each target sets up what it needs in .venv. PYTHON must be 3.11 to 3.14, as pyproject.toml says.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench

demo: .venv/.product
	$(BIN)/gaitstream demo

# Many tests wait on real servers' timeouts, so it takes four workers to keep two cores busy.
test: .venv/.everything
	$(BIN)/pytest -n 4 --dist loadfile $(ARGS)

lint: .venv/.everything
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.everything .venv-gaitmap/.peer .venv-mobgap/.peer
	$(BIN)/python -m tests.benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("Python 3.11 to 3.14 is needed; try PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

# The shipped models were trained with this torch.
.venv/.everything: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet torch==2.13.0 --editable '.[train,cluster,dev]'
	touch $@ .venv/.product

# The peers of the benchmarks are no dependencies of the project, so each has an environment of its own.
.venv-%/.peer:
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/pip install --quiet $*
	touch $@
