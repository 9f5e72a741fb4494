"""An engine that asks for lines along `gap`, and answers them by way of the table."""

import itertools

from mcheck.engines import choice
from mcheck.engines.table.engine import TableEngine

TRIED = 12
"""In the models that it is given, every later gap has the answer of the last one tried."""


class LineEngine(TableEngine):
    def refusal(self, instance, question):
        return None

    def line_parameter(self, scenario, questions):
        return "gap"

    def answers_along(self, line, question):
        tried = line.values[:TRIED]
        answers = self.open(list(map(line.instance, tried)), [question]).answers(question)
        stretches, start = [], tried.start
        for answer, alike in itertools.groupby(answers):
            stop = start + len(list(alike))
            stretches.append((range(start, line.values.stop if stop == tried.stop else stop), answer))
            start = stop
        return stretches


def make_engine(name, budget, reduce):
    return (TableEngine if name == "table" else LineEngine)(budget, reduce)


def install(monkeypatch, folder):
    """Makes it the engine for `auto`, in this process and in the workers that it starts."""
    monkeypatch.setattr(choice, "make_engine", make_engine)
    patch = f"import {choice.__name__} as choice, {__name__} as lines; choice.make_engine = lines.make_engine"
    (folder / "sitecustomize.py").write_text(patch)
    monkeypatch.syspath_prepend(folder)
