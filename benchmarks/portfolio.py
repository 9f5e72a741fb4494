"""How `auto` compares with its best engine on random specs, by CPU time within one process."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from random import Random
from types import SimpleNamespace
from unittest.mock import patch

import click

import mcheck
from benchmarks.processes import CHECKOUT
from mcheck.engines.memory import with_rare_collections
from mcheck.engines.portfolio import ENGINES

SEEDS = range(70_000, 70_200)
SECONDS_AN_ENGINE = 1.0
_SCALES = (1, 7, 60, 3000)
_TIMES = re.compile(r"(?<= for )[^-;\n]*|drive \S+ (?:at|every|spaced) (?!most)[^;\n]*|\b[XFGYOHUSRW]\[[^]]*")
_NUMBER = re.compile(r"(?<![\w\[])\d+|(?<=[A-Z]\[)\d+")


def random_spec(seed: int) -> str:
    """One of the tests' kinds. Most have their times stretched, so that any engine may be the best."""
    from tests.clocked.circuits import random_spec as clocked_spec
    from tests.timed.comparison import WRITERS

    random = Random(seed)
    text, scale = random.choice([*WRITERS, clocked_spec])(random), random.choice(_SCALES)
    return _TIMES.sub(lambda times: _NUMBER.sub(lambda one: str(scale * int(one[0])), times[0]), text)


@patch.dict(os.environ, MCHECK_JIT="always")
@patch("mcheck.engines.budget.time", SimpleNamespace(monotonic=time.process_time))
@with_rare_collections()
def study(repeats: int, seeds: range = SEEDS) -> None:
    """Only questions that some engine answers within its limit are counted."""
    for engine in ENGINES:
        mcheck.load(CHECKOUT / "specs" / "sfq.q").verify(engine=engine.name, limits=mcheck.Limits(timeout=3))
    asked, beyond = 0, 0
    for seed, spec, name in _questions(seeds):
        best = SECONDS_AN_ENGINE
        for engine in ENGINES:
            best = min(best, _cpu_seconds(spec, name, engine.name, best))
        if best < SECONDS_AN_ENGINE:
            asked, bound = asked + 1, 3 * best + 1
            if all(_cpu_seconds(spec, name, "auto", bound) > bound for _ in range(repeats)):
                beyond += 1
                click.echo(f"Seed {seed}, `{name}`: the best engine takes {best:.2f} s")
    click.echo(
        f"{beyond} of {asked:,} questions cost `auto` more than three times its best engine and a second"
    )


def _questions(seeds: range) -> Iterator[tuple[int, mcheck.Spec, str]]:
    for seed in seeds:
        with suppress(mcheck.SpecError):
            spec = mcheck.loads(random_spec(seed))
            yield from ((seed, spec, name) for name in spec.properties())


def _cpu_seconds(spec: mcheck.Spec, name: str, engine: str, most: float) -> float:
    started = time.process_time()
    (result,) = spec.verify(name, engine=engine, limits=mcheck.Limits(timeout=most, threads=1))
    return float("inf") if result.status == "unknown" else time.process_time() - started
