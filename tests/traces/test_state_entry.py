"""How long a part had waited, against a count of the ticks since its last pulse."""

from hypothesis import given, strategies as st

import mcheck
from mcheck.traces.explaining.state_entry import entry_of

SETUP = 6
APART = mcheck.loads(f"""
machine Apart {{
  input earlier, later, other
  state clear
    on earlier -> too_soon
  state too_soon for {SETUP - 1} -> clear
    on earlier & !later -> too_soon
    on later -> violated
  state violated
}}""").system("Apart")
TICKS = st.sets(st.integers(0, 20), max_size=8)


@given(TICKS, TICKS, TICKS)
def test_a_wait_counts_from_the_pulse_that_last_restarted_it(earlier, later, other):
    run = APART.simulate({"earlier": earlier, "later": later, "other": other}, 22).run
    clashes = [tick for tick in sorted(later) if earlier.intersection(range(tick - SETUP + 1, tick))]
    if not clashes:
        assert all(state != 2 for _, state in run.state_changes(0))
        return
    entry, gap = entry_of(run, 0, 21), clashes[0] - max(tick for tick in earlier if tick < clashes[0])
    assert (entry.tick, entry.left.name, entry.elapsed + 1) == (clashes[0], "too_soon", gap)
    assert entry.inputs == (("earlier", "later") if clashes[0] in earlier else ("later",))
    assert entry.begun_by[0] == "earlier"
    assert entry.tie == (("later", (SETUP - 1, SETUP - 1)) if clashes[0] in earlier else None)
