# Every target sets up what it needs. BPY=5.1 picks another Blender, in an environment of its own.
DEFAULT_BPY := 4.5
BLENDERS ?= 4.2 4.5 5.2
BPY ?= $(DEFAULT_BPY)
VENV := .venv$(if $(filter $(DEFAULT_BPY),$(BPY)),,-bpy$(BPY))
PYTHON_VERSION := $(if $(filter 4.% 5.0 5.0.%,$(BPY)),3.11,3.13)
PY := $(VENV)/bin/python
HAS := $(VENV)/has

.PHONY: help setup test test-blenders lint extension check-extension check-install demo model networks benchmark
.NOTPARALLEL:

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1|\2/p' Makefile | awk -F'|' '{ printf "make %-16s %s\n", $$1, $$2 }'

setup: $(HAS)-bpy $(HAS)-test ## Set up the environment and nothing more

test: setup ## Run the tests; ARGS goes to pytest
	$(PY) -m pytest $(ARGS)

test-blenders: ## Run the add-on's tests under each of BLENDERS
	set -e; for bpy in $(BLENDERS); do $(MAKE) test BPY=$$bpy ARGS="tests/addon $(ARGS)"; done

lint: $(HAS)-lint ## Check style, format and types
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	MYPYPATH=$(VENV)/checkout $(PY) -m mypy

extension: $(HAS)-bpy ## Build the zips into dist/; PLATFORM=linux-x64 builds one
	$(PY) -m tools.build_extension $(addprefix --platform ,$(PLATFORM))

check-extension: $(HAS)-bpy ## Install this platform's zip from dist/ into a clean Blender, and fit a scan there
	$(PY) -m tools.check_extension --bpy $(BPY)

check-install: $(HAS)-core ## Install with pip from a wheel and from git, and run the command
	$(PY) -m tools.check_install

demo: $(HAS)-bpy ## Fit, track and size simulated faces in Blender; leaves a .blend and a picture in demo/
	$(PY) tools/demo.py demo

model: $(HAS)-core ## Rebuild the built-in model
	$(PY) -m tools.model $(ARGS)

networks: $(HAS)-train ## Train the built-in networks again
	$(PY) -m tools.training $(ARGS)

benchmark: $(HAS)-benchmark $(HAS)-bpy ## Time every job, beside MeshMonk, and the sliders in Blender
	$(PY) -m tools.benchmark $(ARGS)
	$(PY) -m tools.benchmark_repair
	$(PY) -m tools.benchmark_blender

$(VENV)/bin/pip:
	@sh tools/create_venv.sh $(VENV) $(PYTHON_VERSION) "$(PYTHON)"

$(HAS)-core: pyproject.toml tools/environment.py tools/versions.py | $(VENV)/bin/pip
	$(PY) -m tools.environment --bpy $(BPY) core
	@touch $@

$(HAS)-%: $(HAS)-core
	$(PY) -m tools.environment --bpy $(BPY) $*
	@touch $@
