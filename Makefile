PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint benchmark pictures

demo: .venv/.installed
	$(BIN)/mcheck verify specs/counter.q

# The tests verify these scenarios themselves, to compare their answers with simulations.
VERIFIED_BY_TESTS := adder_skew.q::sizes band_filter.q::drifting band_filter.q::tuning \
                     counter_design.q::search reentry.q::patches accessory_pathway.q::pathways \
                     endless_loop.q::patients sfq_adder.q::arrivals
# The same goes for these, which a command of the manual verifies.
VERIFIED_BY_TESTS += chemical_counter.q::two_waves chemical_counter.q::tolerance endless_loop.q::setting \
                     sfq_adder.q::adds sfq_adder.q::fastest sfq_adder.q::tolerance
# The slow tests verify these.
VERIFIED_BY_TESTS += drawings/counter.q

# Many tests start Python, which would otherwise compile all of mcheck each time.
unexport PYTHONDONTWRITEBYTECODE
PYTEST := $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal

test: .venv/.installed-test
	$(PYTEST) -m 'not slow' --mcheck --mcheck-strict specs examples tests \
		--ignore-glob='tests/*.q' $(VERIFIED_BY_TESTS:%=--deselect=examples/%)

test-slow: .venv/.installed-test
	$(PYTEST) -m slow tests

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict mcheck
	$(BIN)/lint-imports

benchmark: .venv/.installed
	$(BIN)/python -m benchmarks

pictures: .venv/.installed-test
	$(BIN)/python -m docs.pictures.report
	$(BIN)/mcheck verify specs/timing.q --only geometry --plot docs/pictures/region.png
	$(BIN)/mcheck draw specs/algebra.q First -o docs/pictures/first.svg
	$(BIN)/mcheck draw specs/algebra.q Second -o docs/pictures/second.svg
	$(BIN)/mcheck draw specs/composition.q Relay -o docs/pictures/relay.svg
	$(BIN)/mcheck draw specs/composition.q TwoRelays -o docs/pictures/two_relays.svg
	$(BIN)/mcheck draw specs/algebra.q 'Cell(inf)' -o docs/pictures/domino_cell.svg
	$(BIN)/mcheck draw specs/algebra.q 'Fork(inf)' -o docs/pictures/domino_fork.svg
	$(BIN)/mcheck draw specs/algebra.q TwoCells -o docs/pictures/two_cells.svg
	$(BIN)/mcheck draw specs/algebra.q OneWay --network -o docs/pictures/one_way_wiring.svg
	$(BIN)/mcheck draw specs/algebra.q 'OneWay(inf)' -o docs/pictures/domino_one_way.svg
	$(BIN)/mcheck draw specs/algebra.q Cell -o docs/pictures/cell.svg
	$(BIN)/mcheck draw specs/algebra.q OneWay -o docs/pictures/one_way.svg
	$(BIN)/mcheck draw specs/algebra.q Once -o docs/pictures/restriction.svg
	$(BIN)/mcheck draw specs/algebra.q OneWayOnce -o docs/pictures/one_way_once.svg
	$(BIN)/mcheck draw specs/gates.q DirectionDetector --network -o docs/pictures/direction_detector.svg
	$(BIN)/mcheck draw specs/gates.q AndNot --network -o docs/pictures/and_not_wiring.svg
	$(BIN)/mcheck draw specs/gates.q 'AndNot(recovery = inf)' -o docs/pictures/and_not.svg
	$(BIN)/mcheck draw specs/crossover.q Crossover --network -o docs/pictures/crossover_wiring.svg
	$(BIN)/mcheck draw specs/crossover.q DominoCrossover -o docs/pictures/crossover.svg
	$(BIN)/mcheck draw specs/counter.q Counter --network -o docs/pictures/counter_wiring.svg
	$(BIN)/mcheck draw specs/counter_story.q CounterOnce -o docs/pictures/counter_once.svg
	$(BIN)/mcheck draw specs/counter_story.q CounterClocked -o docs/pictures/counter_clocked.svg
	$(BIN)/mcheck react examples/drawings/fork.q splitting --picture docs/pictures/gel_split.png --at 5s,9s,13s
	$(BIN)/mcheck react examples/drawings/fork.q merging --picture docs/pictures/gel_merge.png --at 4s,8.4s,12s
	$(BIN)/mcheck react examples/drawings/one_way.q opposed --set lag=10s --picture docs/pictures/gel_delay.png \
		--at 30s,42s,50s,57s,75s,102s
	$(BIN)/mcheck draw examples/gate_spacing.q Gate --network -o examples/pictures/xor_gate.png
	$(BIN)/mcheck draw examples/reentry.q PatchedRing --network -o examples/pictures/ring.png
	$(BIN)/mcheck verify examples/reentry.q --only patches --plot examples/pictures/reentry.png
	$(BIN)/mcheck verify examples/reentry.q --only stop_from_r --plot examples/pictures/ending.png
	$(BIN)/mcheck verify examples/band_filter.q --only tuning --plot examples/pictures/band_filter.png
	$(BIN)/mcheck verify examples/adder_skew.q --only sizes --plot examples/pictures/adder_skew.png
	$(BIN)/mcheck verify examples/chemical_counter.q --only geometry --plot examples/pictures/chemical_counter.png
	$(BIN)/mcheck verify examples/accessory_pathway.q --only pathways --plot examples/pictures/accessory_pathway.png
	$(BIN)/mcheck verify examples/endless_loop.q --only patients --plot examples/pictures/endless_loop.png
	$(BIN)/mcheck verify examples/sfq_adder.q --only arrivals --plot examples/pictures/sfq_adder.png

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[netlists]'
	touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
