"""A line on the terminal that says how a long job is getting on."""

from __future__ import annotations

import math
import threading
import time
from typing import TYPE_CHECKING, Self

from mcheck.cli.console import Console

if TYPE_CHECKING:
    from mcheck import Progress

_QUIET_SECONDS = 0.7
_SECONDS_BETWEEN_FRAMES = 0.15
_BAR_WIDTH = 16


class StatusLine:
    """Pass it as `progress`. A thread draws it, so that it moves in phases that report nothing too."""

    def __init__(self, console: Console, phase: str) -> None:
        self._console = console
        self._began = time.monotonic()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True)
        self.begin(phase)

    def __enter__(self) -> Self:
        if self._console.shows_progress:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()
        self._console.hide_status()

    def begin(self, phase: str) -> None:
        """Name a phase that gives no figures."""
        self._text, self._done, self._total = phase, 0, 0
        self._first: tuple[float, Progress] | None = None

    def __call__(self, progress: Progress) -> None:
        now = time.monotonic()
        first = self._first
        if first is None or first[1].phase != progress.phase or first[1].states > progress.states:
            first = self._first = now, progress
        self._text = progress_text(progress, first[1], now - first[0])
        self._done, self._total = progress.done, progress.total or 0

    def _draw(self) -> None:
        if self._stop.wait(_QUIET_SECONDS):
            return
        from rich import console, progress

        words = progress.TextColumn("{task.description}", markup=False)
        plain = progress.SpinnerColumn("line"), progress.TimeElapsedColumn(), words
        bar = progress.BarColumn(_BAR_WIDTH), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
        display = progress.Progress(
            console=console.Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        task = display.add_task("")
        display.tasks[0].start_time = self._began
        while not self._stop.is_set():
            display.columns = plain + bar if self._total else plain
            display.update(task, description=self._text, completed=self._done, total=self._total or math.inf)
            self._console.show_status(display)
            self._stop.wait(_SECONDS_BETWEEN_FRAMES)


def progress_text(progress: Progress, earlier: Progress, seconds: float) -> str:
    """The figures, with the rate since a report of the same phase that came `seconds` before."""
    parts = [progress.phase]
    if progress.states:
        parts.append(f"{progress.states:,} states")
        if progress.states > earlier.states and seconds > 0:
            parts.append(f"{(progress.states - earlier.states) / seconds:,.0f}/s")
    if progress.depth:
        parts.append(f"depth {progress.depth:,}")
    if progress.memory:
        parts.append(f"{progress.memory >> 20:,} MB")
    return "  ".join(parts)
