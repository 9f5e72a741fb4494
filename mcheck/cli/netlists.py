"""`mcheck verify` on Verilog: the options become the text of a spec."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path

from mcheck.api.results import Report
from mcheck.api.spec import Spec, reading_pause
from mcheck.claims.points import Inquiry
from mcheck.cli.options import NetlistOptions
from mcheck.diagnostics import SpecError
from mcheck.engines.budget import Budget, Limits
from mcheck.engines.portfolio import Portfolio
from mcheck.model.arrivals import clock_lead
from mcheck.model.circuit import Circuit
from mcheck.model.loading import Program, load_text
from mcheck.model.quantities import TIME, Quantity
from mcheck.model.scenario import Scenario
from mcheck.wording import did_you_mean, listing

_FEMTOSECOND = Fraction(1, 10**15)
_SHORTEST, _PERIOD_STEP = 1000, 10
"""In femtoseconds, as are all times here."""
_SLOWEST = 20
"""The longest period that is tried, as a multiple of the design's longest delay."""
_SAFE = "G !(any part is violated)"


def load_netlist(
    files: Sequence[Path],
    options: NetlistOptions,
    settings: Mapping[str, str],
    limits: Limits,
    say: Callable[[str], None],
) -> Spec:
    """A `.q` file among the others gives models for cells."""
    pause = reading_pause(limits)
    imports = "".join(f"import {_quoted(file)}\n" for file in dict.fromkeys(files))
    program = load_text(f"import sfq\n{imports}tick 0.001 ps\n", "<options>", pause=pause, is_whole=False)
    if options.spread and not re.fullmatch(r"\d{1,2}(\.\d{1,9})? ?%", options.spread):
        raise SpecError.at(None, f"--spread `{options.spread}` is not a share below 100%, such as `2%`")
    arguments = [f"{name} = {value}" for name, value in settings.items()]
    arguments += [f"spread = {options.spread}"] if options.spread else []
    model = _top(program, options.top) + (f"({', '.join(arguments)})" if arguments else "")
    circuit = program.instance(model, pause).circuit
    scenarios = _Scenarios(circuit, model, options, say)
    program.extend(scenarios.text(), pause)
    if scenarios.chooses_range:
        program.extend(scenarios.text(_too_short(program.scenarios[0], limits)), pause)
    return Spec(program)


def _too_short(scenario: Scenario, limits: Limits) -> int:
    """A period that does not work, and is not far below those that do. Far shorter ones are slow to try."""
    question = scenario.questions[0]._replace(kind="assert", expect_fail=True)
    portfolio, (first, index) = Portfolio("auto", Budget(limits)), scenario.params["period"]
    assert index is not None
    while (
        index > first
        and Inquiry(portfolio, [scenario.instance((index,))], [question]).answers(question)[0].must
    ):
        index = first + (index - first) * 2 // 3
    return _SHORTEST + (index - first) * _PERIOD_STEP


def least_period_sentence(report: Report) -> str | None:
    """It is the start of the last window. Earlier windows work only because data lands a beat late."""
    for result in report.results:
        if result.kind == "find" and result.status != "unknown":
            windows, slowest = result.windows(), result.params["period"].high
            if not windows or windows[-1].high != slowest:
                return f"no least period: a check breaks even at {slowest}"
            least = windows[-1].low
            return f"the least period is {'at most ' * (least == result.params['period'].low)}{least}"
    return None


def _quoted(name: object) -> str:
    if re.search(r'["\n]', str(name)):
        raise SpecError.at(None, f"mcheck cannot take a name with a quotation mark or a line break: `{name}`")
    return f'"{name}"'


def _top(program: Program, named: str | None) -> str:
    assert program.netlists
    verilog = program.netlists.verilog
    if named is not None and named not in verilog.modules:
        raise SpecError.at(None, f"--top `{named}` is no module", did_you_mean(named, verilog.modules))
    tops = [named] if named else verilog.designs() or verilog.tops()
    if len(tops) != 1:
        message = f"the top module could be {listing(tops, 'or')}" if tops else "the files have no top module"
        raise SpecError.at(None, message, "name one with --top" if tops else None)
    return tops[0]


def _times(option: str, text: str) -> tuple[int, int]:
    """The ends of a time or a range."""
    try:
        ends = [Quantity.parse(one) for one in text.split("..", 1)]
    except ValueError:
        ends = []
    counts = [end.amount / _FEMTOSECOND for end in ends if end.dimension == TIME or not end.amount]
    if (
        not ends
        or len(counts) < len(ends)
        or counts != sorted(counts)
        or any(one % 1 or one < 0 for one in counts)
    ):
        raise SpecError.at(None, f"{option} `{text}` is not a time in whole femtoseconds, such as `25ps`")
    return int(counts[0]), int(counts[-1])


def _written(low: int, high: int | None = None) -> str:
    ends = dict.fromkeys([low, low if high is None else high])
    return "..".join(str(Quantity.of(end, "fs").to("ps")) for end in ends)


class _Scenarios:
    """Writes the scenarios that the options ask for."""

    def __init__(
        self, circuit: Circuit, model: str, options: NetlistOptions, say: Callable[[str], None]
    ) -> None:
        self._circuit, self._model, self._computes = circuit, model, options.computes
        usual = [name for name in circuit.inputs if name.lower() in ("clk", "clock")]
        self._clocks: dict[str, tuple[int, int] | None] = {}
        for name, equals, period in (one.partition("=") for one in options.clocks or usual):
            times = _times("--clock", period) if equals else None
            self._clocks |= dict.fromkeys(self._ports("--clock", name.strip()), times)
        if not self._clocks:
            raise SpecError.at(None, f"`{circuit.name}` has no input `clk`", "name its clock with --clock")
        if any(times and not times[0] for times in self._clocks.values()):
            raise SpecError.at(None, "--clock needs a period above 0")
        self._arrivals: dict[str, tuple[int, int] | None] = {}
        data = [name for name in circuit.inputs if name not in self._clocks]
        for name, _, time in sorted(
            (one.rpartition("=") for one in options.arrivals), key=lambda one: bool(one[0])
        ):
            times = None if time.strip() == "never" else _times("--arrival", time)
            self._arrivals |= dict.fromkeys(self._ports("--arrival", name.strip()) if name else data, times)
        self._unset = [name for name in data if name not in self._arrivals]
        self._lead = clock_lead(circuit, self._clocks, self._unset) if self._unset else 0
        if self._unset:
            sign = "-" if self._lead < 0 else "+"
            say(f"with no --arrival, data comes at half a period {sign} {_written(abs(self._lead))}")

    @property
    def chooses_range(self) -> bool:
        return not any(self._clocks.values())

    def text(self, shortest: int = _SHORTEST) -> str:
        periods = set(self._clocks.values())
        if all(one and one[0] == one[1] for one in periods):
            return self._clocked({name: one[0] for name, one in self._clocks.items() if one}, is_timed=True)
        if len(periods) > 1:
            raise SpecError.at(None, "give every --clock one period, or all the same range")
        longest = max(
            (one.duration.high or 0 for machine in self._circuit.machines for one in machine.states),
            default=0,
        )
        low, high = periods.pop() or (shortest, 1000 * math.ceil(_SLOWEST * (longest + 1) / 1000))
        lines = [
            f"param period in {_written(low)}..{_written(high)} step {_written(_PERIOD_STEP)}",
            *self._drives(dict.fromkeys(self._clocks, "period"), "period", "period / 2"),
            f"find periods: {_SAFE}  # allow: clipped-window",
        ]
        slow = self._clocked(dict.fromkeys(self._clocks, high), is_timed=False) if self._computes else ""
        return self._block("pace", lines) + slow

    def _clocked(self, periods: Mapping[str, int], is_timed: bool) -> str:
        beat = min(periods.values())
        lines = self._drives(
            {name: _written(one) for name, one in periods.items()}, _written(beat), _written(beat // 2)
        )
        lines += [f"assert safe: {_SAFE}", "measure margin: slack"] if is_timed else []
        lines += [f"assert function: computes {_quoted(self._computes)}"] if self._computes else []
        return self._block("clocked", lines)

    def _drives(self, clocks: Mapping[str, str], beat: str, half: str) -> list[str]:
        """Where data has further to go than the clock, everything else starts so much later."""
        start, drivers = max(0, -self._lead), dict[str, list[str]]()
        for name in self._circuit.inputs:
            if name in self._unset:
                driver = f"maybe every {beat} from {_written(start + self._lead)} + {half}"
            elif times := self._arrivals.get(name, (0, 0)):
                rhythm = f"every {clocks[name]}" if name in clocks else f"maybe every {beat}"
                driver = f"{rhythm} from {_written(start + times[0], start + times[1])}"
            else:
                driver = "never"
            drivers.setdefault(driver, []).append(_quoted(name))
        return [f"drive {', '.join(names)} {driver}" for driver, names in drivers.items()]

    def _block(self, name: str, lines: Sequence[str]) -> str:
        return f"scenario {name}: {self._model} {{\n" + "".join(f"  {line}\n" for line in lines) + "}\n"

    def _ports(self, option: str, name: str) -> list[str]:
        """A vector's name stands for all its bits."""
        inputs = self._circuit.inputs
        if not (found := [one for one in inputs if name in (one, one.partition("[")[0])]):
            message = f"{option} `{name}` is no input of `{self._circuit.definition_name}`"
            raise SpecError.at(None, message, did_you_mean(name, inputs) or "write PORT=TIME, as in clk=25ps")
        return found
