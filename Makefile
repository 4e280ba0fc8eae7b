PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.DEFAULT_GOAL := help
.PHONY: help install demo serve test test-quick soak lint reference bench bench-service clean

help: ## List these commands
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-14s %s\n", $$1, $$2 }' Makefile

install: $(VENV)/installed ## Install Intershift into .venv

demo: $(VENV)/installed ## Space out a month of New York departures through the whole service
	$(BIN)/intershift submit examples/departures.csv --target edgeless --embedded

serve: $(VENV)/installed ## Run the service and its dashboard on http://127.0.0.1:8000
	$(BIN)/intershift serve

# The tests start many processes. Where bytecode is turned off, each would compile the source anew.
test test-quick soak: export PYTHONDONTWRITEBYTECODE :=
test: $(VENV)/installed-test ## Run the tests; they start their own servers. ARGS are passed to pytest
	$(BIN)/python -m pytest --numprocesses 3 --dist worksteal $(ARGS)

test-quick: $(VENV)/installed-test ## Run the library's tests alone, in under a minute once it is compiled
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m 'not thorough' $(or $(ARGS),tests/unit)

soak: $(VENV)/installed-test ## Solve random mixes of all options for MINUTES (5), from SEED if given
	$(BIN)/python -m tests.support.soak $(or $(MINUTES),5) $(SEED)

lint: $(VENV)/installed-lint ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports importlinter.toml

reference: $(VENV)/installed ## Write the manual's tables of options and settings from their declarations
	$(BIN)/python -m tests.support.reference

bench: $(VENV)/installed ## Time the solvers and draw build/solvers.png; run it on an idle machine
	$(BIN)/python -m benchmarks.solvers $(ARGS)

bench-service: $(VENV)/installed-test ## Time the service beside a hand-written one
	$(BIN)/python -m benchmarks.service $(ARGS)

clean: ## Remove .venv and what was built; stored jobs stay
	rm -rf $(VENV) build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "Intershift needs Python 3.11 to 3.14. Name one with: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import platform as p, sys; sys.exit((p.system(), p.machine(), p.libc_ver()[0]) not in [("Linux", "x86_64", "glibc"), ("Linux", "aarch64", "glibc"), ("Darwin", "arm64", "")] and "Numba and OR-Tools do not install here. Use Linux with glibc (x86-64 or ARM64), a Mac with Apple silicon, or the container image.")'
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Intershift into $(VENV). The first time takes about a minute."
	@$(INSTALL) --editable .
	@touch $@

$(VENV)/installed-%: $(VENV)/installed
	@echo "Installing the $* tools."
	@$(INSTALL) --editable '.[$*]'
	@touch $@
