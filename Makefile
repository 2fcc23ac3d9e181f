PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
PIP := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check
PYTEST := "$(BIN)/python" -m pytest -q -n auto --maxprocesses 8 --dist worksteal

.PHONY: demo test test-slow test-peers lint docs prover bench fuzz clean

demo: .venv/installed
	@"$(BIN)/python" examples/demo.py

test: .venv/with-test
	$(PYTEST)

test-slow: .venv/with-test
	$(PYTEST) -m slow

# Needs Go, Rust, Node and Chromium.
test-peers: .venv/with-test .venv/with-peers
	$(PYTEST) -m peers

lint: .venv/with-lint
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache

# After a change to the public names or the commands.
docs: .venv/with-test
	"$(BIN)/python" tools/write_reference.py
	PYTHONPATH=tools "$(BIN)/python" tests/test_interface.py
	"$(BIN)/python" tests/circuits/gadgets/test_counts.py

# Needs Rust.
prover: .venv/installed
	$(PIP) ./prover

bench: .venv/with-test
	"$(BIN)/python" -m benchmarks $(ARGS)

fuzz: .venv/with-test .venv/with-fuzz
	"$(BIN)/python" tests/fuzz/run_atheris.py $(ARGS)

clean:
	rm -rf .venv build dist prover/target *.egg-info

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(PIP) --editable .
	@touch $@

.venv/with-%: .venv/installed
	$(PIP) --editable ".[$*]"
	@touch $@
