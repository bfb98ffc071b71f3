PYTHON ?= python3
BIN := .venv/bin
# None of these targets uses your cluster. Without this, each Snakemake start waits for an answer from Slurm.
export SLURM_CONF := /dev/null
# The tests start thousands of processes, and each would compile its imports anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow lint bench closure docs lock

run: .venv/has-gpdlib
	@$(BIN)/python -m compileall -q src
	$(BIN)/snakemake --cores 2
	@echo
	@$(BIN)/gpdlib summary

test: .venv/has-dev
	$(BIN)/pytest -n 2 --dist loadfile

# More processes than cores, since Slurm's tests mostly wait.
test-slow: .venv/has-dev
	$(BIN)/pytest -n 4 --dist worksteal -m slow -rs --durations 10

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/has-dev
	$(BIN)/python benchmarks/speed.py $(ONLY)

closure: .venv/has-gpdlib
	$(BIN)/python benchmarks/closure.py
	$(BIN)/python benchmarks/continuum.py

docs: .venv/has-dev
	$(BIN)/python docs/generate.py
	$(BIN)/mkdocs build

lock: .venv/has-dev
	$(BIN)/uv pip compile --quiet --upgrade --universal --no-header --no-annotate pyproject.toml -o requirements.lock

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-gpdlib: pyproject.toml requirements.lock | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable .
	@touch $@

.venv/has-dev: pyproject.toml requirements.lock | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable '.[dev]'
	@touch $@ .venv/has-gpdlib
