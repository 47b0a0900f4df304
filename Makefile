PYTHON ?= python3
BIN := .venv/bin
# A change to any of these may need a new install, which compiles the kernels again.
BUILD_INPUTS := pyproject.toml setup.py \
	$(wildcard */__init__.py solvers/channels/kernel/* controlchannel/*.p[xy]* controlchannel/medium/*.p[xy]*)
FLOOR_TESTS := \
	tests/cli/test_commands.py tests/configs tests/controlchannel/transport tests/controlchannel/test_channel.py \
	tests/launch/supervision/test_stuck_sweeps.py tests/launch/test_own_ideas.py tests/learning \
	tests/reports/drawing tests/reports/test_reports.py tests/results/test_intervals.py \
	tests/solvers/channels/test_fixing.py tests/solvers/selection tests/study/sweeping/test_extending.py \
	tests/solvers/channels/test_kernel.py tests/video/test_playback.py
# Slow tests that reach no other library, and one that compares stored intervals to ten digits, of which scipy 1.15
# rounds the last differently.
NOT_AT_FLOORS := chromium or interrupted or conformance or 200_resets or real_clips or folders_of_format_1
FIGURES := speed paced flood range_scaling run convergence town sizes town_slots slots comparisons threshold healing assumptions learner paper
COMMAND_speed := $(BIN)/python benchmarks/speed.py simpy
COMMAND_paced := ($(BIN)/python benchmarks/paced.py realistic && $(BIN)/python benchmarks/paced.py town --seconds 8)
COMMAND_range_scaling := $(BIN)/python benchmarks/range_scaling.py 4
COMMAND_run := $(BIN)/python benchmarks/run.py start
COMMAND_comparisons := $(BIN)/python benchmarks/comparisons.py leases ranges loss interference
COMMAND_threshold := $(BIN)/crvideo sweep paper-multihop --set control.loss=20% --set gops=5 --seeds 4 \
	--out figures/threshold
COMMAND_healing := $(BIN)/python benchmarks/healing.py crashes liars
COMMAND_learner := $(BIN)/python examples/learner.py
COMMAND_slots := ($(BIN)/crvideo slot-study --radios --out figures/slots && cp figures/slots/plots/slot-study.svg docs)
COMMAND_convergence := $(BIN)/crvideo convergence --out figures/convergence \
	--set slot.duration=20ms --set control.latency=50us --set control.loss=0
COMMAND_town := ($(BIN)/crvideo convergence town --sizes 1 --seeds 10 --set gops=10 --out figures/town && \
	$(BIN)/crvideo sweep town --seeds 10 --set algorithm.protocol=leased --set algorithm.selection=exact \
	--set control.radio=ideal --set control.reach=all --out figures/town-ideal)
COMMAND_sizes := $(BIN)/crvideo convergence town --sizes 0.5,1,2,4 --seeds 4 --set gops=5 --out figures/sizes
COMMAND_town_slots := $(BIN)/crvideo convergence town --seeds 3 --set gops=4 --out figures/town-slots
COMMAND_paper := $(BIN)/crvideo reproduce --out figures/paper

.PHONY: run test slow-test lint docs-test floors benchmarks figures

run: .venv/.has-video
	$(BIN)/crvideo run town

test: .venv/.has-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not manual and not slow"

slow-test: .venv/.has-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m slow

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python

docs-test: .venv/.has-dev
	$(BIN)/pytest --numprocesses 2 -m manual

# The oldest version of each dependency that pyproject.toml allows, under tests that reach every one of them.
floors: .venv/floors/.ready
	.venv/floors/bin/pytest --numprocesses 2 --dist loadfile --disable-warnings $(FLOOR_TESTS) -k "not ($(NOT_AT_FLOORS))"

.venv/floors/.ready: $(BUILD_INPUTS) .ci/floors.py | $(BIN)/pip
	$(PYTHON) -m venv --clear .venv/floors
	$(PYTHON) .ci/floors.py > .venv/floors/floors.txt
	.venv/floors/bin/pip install --quiet --disable-pip-version-check --no-compile --requirement .venv/floors/floors.txt \
		--editable . hypothesis psutil pytest pytest-asyncio pytest-xdist
	touch $@

benchmarks: .venv/.has-bench
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/run.py
	$(BIN)/python benchmarks/paced.py

# Every figure in docs/findings.md. It goes on where it stopped. Leave out -j, which would disturb the timed figures.
figures: $(FIGURES:%=figures/%.txt)

figures/%.txt: | .venv/.has-bench
	mkdir -p figures
	$(or $(COMMAND_$*),$(BIN)/python benchmarks/$*.py) > $@.part
	mv $@.part $@

.venv/.has-%: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "crvideo needs Python 3.11+; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
