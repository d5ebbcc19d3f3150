PYTHON ?= python3
BIN := .venv/bin
INSTALL := -m pip install --quiet --no-compile
FOLDERS := api cli harness leaderboards metrics systems

.PHONY: install demo test lint unit wheel-test browser benchmark

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) -c constraints.txt -e ".[dev]"
	touch $@

demo: install
	$(BIN)/proofarena demo --site site

# What comes before the tests uses one core each, so it runs two at a time.
test: install
	$(MAKE) -j2 lint wheel-test .venv-bleurt/installed browser
	$(MAKE) unit

# mypy and import-linter have to see the folders as the one package that they install as.
lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf .mypy && mkdir -p .mypy/proofarena
	ln -s $(addprefix ../../,$(FOLDERS) package/__init__.py) .mypy/proofarena/
	cd .mypy && ../$(BIN)/mypy --config-file ../pyproject.toml --cache-dir ../.mypy_cache -p proofarena
	cd .mypy && ../$(BIN)/lint-imports ../pyproject.toml --no-cache
	$(BIN)/mypy speed --follow-imports=skip

unit: install .venv-bleurt/installed browser
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

# bleurt-pytorch needs transformers 4, so it gets an environment of its own, which borrows torch from the first.
.venv-bleurt/installed: .venv/installed
	$(PYTHON) -m venv .venv-bleurt
	$(BIN)/python -c "import site; print(site.getsitepackages()[0])" \
		> "$$(.venv-bleurt/bin/python -c 'import site; print(site.getsitepackages()[0])')/torch.pth"
	.venv-bleurt/bin/python $(INSTALL) --no-warn-conflicts bleurt-pytorch==0.0.1 "transformers==4.57.*"
	touch $@

# The site's tests drive Chromium, and skip where there is none.
browser:
	@if ! command -v chromium >/dev/null && command -v apt-get >/dev/null && [ "$$(id -u)" = 0 ]; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium >/dev/null; fi

# The wheel, in a new environment outside the checkout, with no data.
wheel-test: install
	rm -rf build dist
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .
	rm -rf build
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && cd "$$scratch" && $(PYTHON) -m venv env && \
		env/bin/python $(INSTALL) -c "$(CURDIR)/constraints.txt" "$(CURDIR)"/dist/*.whl && \
		PROOFARENA_DATA=data PROOFARENA_CACHE=cache env/bin/proofarena demo --site site > demo.txt && \
		grep symbolic demo.txt && grep -q EntailmentWriter demo.txt && test -s site/static/viewer.js

benchmark: install
	$(BIN)/python -m speed $(BENCHMARK_FLAGS)
