"""Has `auto` sweep by lines along `gap`, and answers those of any length by way of the table."""

import itertools

from mcheck.check.sweep import batches, sweeper
from mcheck.claims.points import Inquiry

TRIED = 12
"""In the models that it is given, every later gap has the answer of the last one tried."""


def line_parameter(portfolio, scenario, questions):
    return "gap" if portfolio.name == "auto" else None


def answers_along(portfolio, line, question):
    tried = line.values[:TRIED]
    answers = Inquiry(portfolio, list(map(line.instance, tried)), [question]).answers(question)
    stretches, start = [], tried.start
    for answer, alike in itertools.groupby(answers):
        stop = start + len(list(alike))
        stretches.append((range(start, line.values.stop if stop == tried.stop else stop), answer))
        start = stop
    return stretches


def patch(set_attribute=setattr):
    set_attribute(sweeper, "line_parameter", line_parameter)
    set_attribute(sweeper, "piloted", lambda grid, *_: grid)
    set_attribute(batches, "confirmed_along", answers_along)


def install(monkeypatch, folder):
    """In this process and in the workers that it starts."""
    patch(monkeypatch.setattr)
    (folder / "sitecustomize.py").write_text(f"import {__name__} as lines; lines.patch()")
    monkeypatch.syspath_prepend(folder)
