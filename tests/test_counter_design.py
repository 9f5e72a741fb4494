import subprocess
import sys
from pathlib import Path

import pytest

import mcheck

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.mark.slow
def test_the_search_finds_a_counter_for_the_wanted_period():
    command = [sys.executable, EXAMPLES / "counter_design.py", "40", "--jobs", "2"]
    printed = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    page = EXAMPLES / "README.md"
    assert f"counter_design.py 40 --jobs 2\n{printed}```" in page.read_text(encoding="utf-8")
    heading, best, *_ = printed.splitlines()
    assert heading.startswith("54 geometries have a window centred on 40.")
    assert best == "  way_in = 10, top = 18, bottom = 5: gap = 39..41; divides a clock of 40 ± 1"

    # A plain simulation, which shares nothing with the search, agrees.
    counter = mcheck.load(EXAMPLES / "counter_design.q").system("Counter(l1 = 10, l2 = 18, l6 = 5)")
    runs = {gap: counter.simulate({"c1": [0, gap]}, 300).ticks for gap in range(32, 49)}
    fired = [gap for gap, ticks in runs.items() if sum("f5" in tick.outputs for tick in ticks) == 1]
    assert [gap for gap in fired if not any(tick.outputs for tick in runs[gap][150:])] == [39, 40, 41]
