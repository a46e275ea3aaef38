# Each target sets up what it needs in $(ENV). docs/install.md has the details.
PYTHON ?= python3
ROS = $(if $(ROS_DISTRO),sourced,kilted)
ENV = .venv-$(ROS)
IN_ENV = . "$(abspath $(ENV))/setup.sh" &&
WORKERS ?= 2
BENCHMARKS ?= $(basename $(notdir $(shell grep -l '__main__' benchmarks/*.py)))

.PHONY: demo test lint bench env test-env pins clean

demo: env
	@$(IN_ENV) python scripts/demo.py out/demo

test: lint
	@$(IN_ENV) LRSP_REQUIRE_ROS=1 python -m pytest -n $(WORKERS) --dist loadfile $(PYTEST)

lint: test-env
	@$(IN_ENV) ruff check . && ruff format --check . && mypy && lint-imports

bench: test-env
	@test -d "$(DATA)" || { echo "Name the data folder: make bench DATA=DIR" >&2; exit 2; }
	@$(IN_ENV) status=0; for name in $(BENCHMARKS); do \
	    printf '\n## %s\n\n' $$name; python -m benchmarks.$$name --data "$(DATA)" || status=1; \
	done; exit $$status

env:
	@$(PYTHON) scripts/make_env.py "$(ENV)" --ros $(ROS)

test-env:
	@$(PYTHON) scripts/make_env.py "$(ENV)" --ros $(ROS) --tests

# Needs uv. Both ROS releases resolve to the same versions of everything else.
RESOLVE = uv pip compile --quiet --universal --python-version 3.10 --no-annotate --no-header \
	$(addprefix requirements/,run.txt build.txt test.txt $(1).txt)
pins:
	$(call RESOLVE,kilted) | grep -v '^ros-' > requirements/pinned/python.txt
	$(call RESOLVE,kilted) | grep '^ros-' > requirements/pinned/kilted.txt
	$(call RESOLVE,jazzy) | grep '^ros-' > requirements/pinned/jazzy.txt

clean:
	rm -rf .venv-kilted .venv-jazzy .venv-sourced out/demo
