"""Runs several experiments at once, each on a thread."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from typing import TypeAlias, TypeVar

from mcheck.engines.budget import Budget

Pause: TypeAlias = Callable[[], None]
_Found = TypeVar("_Found")
_SECONDS_BETWEEN_PAUSES = 0.05


def side_by_side(jobs: Sequence[Callable[[Pause], _Found]], phase: str, budget: Budget) -> list[_Found]:
    """Each job gets a pause to call often, which ends it after Ctrl-C, a limit or an error in another."""
    is_over = threading.Event()

    def pause() -> None:
        if is_over.is_set():
            raise CancelledError

    budget.begin(phase)
    with ThreadPoolExecutor(budget.threads) as pool:
        futures = [pool.submit(job, pause) for job in jobs]
        try:
            while True:
                done, pending = wait(futures, _SECONDS_BETWEEN_PAUSES, FIRST_EXCEPTION)
                found = [future.result() for future in futures if future in done]
                if not pending:
                    return found
                budget.count_steps(len(done), len(jobs), phase)
                budget.pause()
        finally:
            is_over.set()
