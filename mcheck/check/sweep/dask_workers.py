"""Workers that belong to a Dask scheduler, which itself gives a dead worker's tasks to the others."""

from __future__ import annotations

import hashlib
import logging
import pickle
import threading
import time
import warnings
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path
from typing import Any

from mcheck.check.sweep.dask_connection import connect, one_line
from mcheck.check.sweep.tasks import Errand, Finished, Reply, Task, WorkerLostError, work_on
from mcheck.diagnostics import InternalError, SpecError
from mcheck.engines.budget import Progress

SILENT_SECONDS = IDLE_SECONDS = 30.0
"""How long a scheduler may be silent, or have no running workers, before the sweep is given up."""
PAUSED_SECONDS = 5.0
"""How long a paused worker may keep its tasks while others run."""
_SECONDS_BETWEEN_LOOKS = 1.0
_CLOSING_SECONDS = 0.5


def source_digest(package: Path) -> str:
    """The same for the same source, wherever it lies and whatever its line ends."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update(f"{name}\0".encode() + (package / name).read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:16]


SOURCE_DIGEST = source_digest(Path(__file__).parents[2])
"""Taken at import, since a worker keeps running its old code after the files are updated."""


class ClusterWorkers:
    def __init__(self, address: str) -> None:
        self._address = address
        self._client, self._mismatch = connect(address)
        self._awaited: dict[Any, Reply] = {}
        self._closing = threading.Event()
        self._count, self._is_lost, self._last_running = 0, False, time.monotonic()
        self._paused_since: dict[str, float] = {}
        self._has_warned = False
        threading.Thread(target=self._watch, daemon=True).start()

    def count(self) -> int:
        if self._is_lost:
            raise self._lost()
        if time.monotonic() - self._last_running <= IDLE_SECONDS:
            return self._count
        if self._paused_since:
            message = (
                f"every worker of the scheduler at `{self._address}` has been paused for {IDLE_SECONDS:g} s"
            )
            raise SpecError.at(None, message, "Dask pauses a worker near its `--memory-limit`, so raise that")
        message = f"the scheduler at `{self._address}` has had no workers for {IDLE_SECONDS:g} s"
        raise SpecError.at(None, message, f"start some with `dask worker {self._address}`")

    def submit(self, task: Task | Errand, reply: Reply) -> None:
        if self._client.status != "running":
            raise self._lost()
        with warnings.catch_warnings():
            # A large spec goes with each task, since data scattered beforehand dies with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(_Errand(task), pure=False)
        self._awaited[future] = reply
        future.add_done_callback(self._finish)

    def close(self) -> None:
        """A scheduler drops the tasks of a client that has left."""
        if not self._closing.is_set():
            self._closing.set()
            with suppress(OSError):
                self._client.close(timeout=_CLOSING_SECONDS)

    def _finish(self, future: Any) -> None:
        if (reply := self._awaited.pop(future, None)) and not self._closing.is_set():
            reply(self._result(future))

    def _watch(self) -> None:
        """On a thread of its own, so that a silent scheduler holds up neither a time-out nor Ctrl-C."""
        try:
            while not self._closing.is_set():
                self._look()
                self._closing.wait(_SECONDS_BETWEEN_LOOKS)
        except (Exception, CancelledError):
            self._is_lost = True

    def _look(self) -> None:
        workers, running, now = self._ask("ncores"), self._ask("ncores_running"), time.monotonic()
        self._paused_since = {one: self._paused_since.get(one, now) for one in workers if one not in running}
        self._count = sum(running.values())
        if self._count:
            self._last_running = now
            if stalled := [one for one, since in self._paused_since.items() if now - since > PAUSED_SECONDS]:
                self._take_back_from(stalled)

    def _take_back_from(self, workers: list[str]) -> None:
        """Dask leaves a paused worker the tasks that it has. The sweep does lost tasks itself."""
        held = self._ask("processing")
        keys = {key for worker in workers for key in held.get(worker, ())}
        for future in list(self._awaited):
            if future.key in keys and (reply := self._awaited.pop(future, None)):
                if not self._has_warned:
                    self._has_warned = True
                    logging.getLogger(__name__).warning(
                        "warning: Dask has paused a worker, so its tasks are done on this machine"
                    )
                future.cancel()
                reply(WorkerLostError())

    def _ask(self, question: str) -> Any:
        return self._client.sync(getattr(self._client.scheduler, question), callback_timeout=SILENT_SECONDS)

    def _result(self, future: Any) -> Finished | BaseException:
        from distributed import KilledWorker

        try:
            finished: Finished = future.result()
        except KilledWorker:
            return WorkerLostError()
        except (SpecError, InternalError) as error:
            return error
        except (CancelledError, OSError):
            return self._lost()
        except Exception as error:
            hint = "the scheduler and every worker need the same source of mcheck as this machine"
            message = f"the cluster could not work on the sweep ({one_line(error)})"
            return SpecError.at(None, message, f"{hint}; also, {self._mismatch}" if self._mismatch else hint)
        return finished

    def _lost(self) -> SpecError:
        hint = self._mismatch or "with --checkpoint, a sweep goes on where it stopped"
        return SpecError.at(None, f"the scheduler at `{self._address}` no longer answers", hint)


class _Errand:
    """A task as a callable, which Dask passes on without looking for keys inside it.

    A worker runs its own copy of this class. So the class and `_wanted_version` must keep their names, for
    every version to refuse the tasks of every other. The task stays pickled until that check has passed.
    """

    __name__ = "mcheck"

    def __init__(self, task: Task | Errand) -> None:
        self._pickled_task, self._wanted_version = pickle.dumps(task), SOURCE_DIGEST

    def __call__(self) -> object:
        from distributed import get_worker

        if self._wanted_version != SOURCE_DIGEST:
            raise ImportError(
                f"a worker has mcheck with the digest {SOURCE_DIGEST}, not {self._wanted_version}"
            )
        worker = get_worker()
        key = worker.get_current_task()

        def give_up_if_unwanted(_: Progress) -> None:
            # Dask cannot stop a running task, which would keep the worker busy long after Ctrl-C.
            if getattr(worker.state.tasks.get(key), "state", None) == "cancelled":
                raise _UnwantedError

        try:
            return work_on(pickle.loads(self._pickled_task), give_up_if_unwanted)
        except _UnwantedError:
            return Finished({}, 0)


class _UnwantedError(Exception):
    """Whoever asked for the task has left."""
