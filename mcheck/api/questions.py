"""The questions that any system can be asked, however it was built."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from mcheck.api.asking import Drive, scenario_about, statements_of
from mcheck.api.core import Listener, SystemCore
from mcheck.api.settings import Setting
from mcheck.engines.budget import Budget, Limits
from mcheck.logic.stack import room_for_formulas

if TYPE_CHECKING:
    from mcheck.api.results import Result


class Askable(SystemCore):
    def verify(
        self,
        formula: str,
        *,
        drive: Drive | None = None,
        assume: str | Iterable[str] = (),
        params: Mapping[str, Setting] | None = None,
        engine: str = "auto",
        limits: Limits | None = None,
        progress: Listener | None = None,
    ) -> Result:
        """Whether a property holds on every run, as `assert` asks. If not, the result has a `trace`.

        Args:
            formula: The property, linear or branching.
            drive: For each input a driver, such as `"every 36"`, or a list of the ticks of its pulses. It may
                also be a list of whole `drive` lines. Other inputs keep the system's drivers, or are free.
            assume: A linear formula, or several. Only runs that satisfy them count.
            params: The values of each name that the texts use: a number, a `range`, a pair or a text.
            engine: `"auto"`, `"table"`, `"timed"` or `"clocked"`.
            limits: Bounds on the search. A question that meets one is unknown.
            progress: Called now and then with a `Progress`.

        >>> one_way = mcheck.loads("import excitable").system("OneWay")
        >>> one_way.verify("G !d1").passed
        True
        >>> one_way.verify("F b2", drive={"a1": [0]}, assume="G !c2").passed
        True
        >>> one_way.verify("F b2", drive={"a1": [0]}).holds
        False
        """
        statements = statements_of("assert", formula, drive, assume, params)
        return self._answer(statements, engine, limits, progress)

    def find(
        self,
        formula: str,
        params: Mapping[str, Setting],
        *,
        drive: Drive | None = None,
        assume: str | Iterable[str] = (),
        explain: bool = False,
        engine: str = "auto",
        limits: Limits | None = None,
        progress: Listener | None = None,
    ) -> Result:
        """The parameter values at which a property holds on every run (`must`) and on some run (`may`).

        Args:
            formula: The property. The result passes if `must` is not empty.
            params: The values to search for each name: a `range`, a pair `(low, high)` or a text.
            explain: Whether the result should have the runs at the `edges` of its windows.
            drive, assume, engine, limits, progress: As for `verify`.

        >>> one_way = mcheck.loads("import excitable").system("OneWay")
        >>> print(one_way.find("F[8..inf] b2", {"lag": range(12)}, drive={"a1": [0], "c2": "at lag"}).must)
        3..5
        """
        statements = statements_of("find", formula, drive, assume, params)
        return self._answer(statements, engine, limits, progress, explain)

    def measure(
        self,
        quantity: str,
        *,
        drive: Drive | None = None,
        assume: str | Iterable[str] = (),
        params: Mapping[str, Setting] | None = None,
        engine: str = "auto",
        limits: Limits | None = None,
        progress: Listener | None = None,
    ) -> Result:
        """The least and the greatest value of a delay or a rate, as the result's `extremes`.

        Args:
            quantity: `"delay(p, q)"` or `"rate(p)"`.
            drive, assume, params, engine, limits, progress: As for `verify`.

        >>> one_way = mcheck.loads("import excitable").system("OneWay")
        >>> one_way.measure("delay(a1, b2)", drive={"a1": "spaced 20", "c2": "never"}).extremes
        Extremes(min=7, max=7)
        """
        statements = statements_of("measure", quantity, drive, assume, params)
        return self._answer(statements, engine, limits, progress)

    @room_for_formulas()
    def _answer(
        self,
        statements: list[str],
        engine: str,
        limits: Limits | None,
        progress: Listener | None,
        explain: bool = False,
    ) -> Result:
        from mcheck.api.running import run_scenarios

        program = self._origin.program
        scenario, warnings = scenario_about(self.instance, program, statements)
        chosen = [(scenario, scenario.questions)]
        (report,) = run_scenarios(program, chosen, Budget(limits, progress), engine, explain)
        (result,) = report.results
        return replace(result, warnings=(*warnings, *result.warnings))
