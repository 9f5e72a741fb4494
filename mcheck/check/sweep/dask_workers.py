"""Workers that belong to a Dask scheduler, which itself gives a dead worker's tasks to the others."""

from __future__ import annotations

import threading
import time
import warnings
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from importlib.metadata import version
from typing import Any

from mcheck.check.sweep.tasks import Finished, Reply, Task, WorkerLostError, work_on
from mcheck.diagnostics import InternalError, SpecError
from mcheck.engines.budget import Progress

CONNECTING_SECONDS = 3.0
SILENT_SECONDS = IDLE_SECONDS = 30.0
"""How long a scheduler may be silent, or have no workers, before the sweep is given up."""
_SECONDS_BETWEEN_LOOKS = 1.0
_HANDSHAKE_SECONDS = 2.0
_CLOSING_SECONDS = 0.5


class ClusterWorkers:
    def __init__(self, address: str) -> None:
        self._address, self._version = address, version("mcheck")
        self._client = _connect(address)
        self._futures: set[Any] = set()
        self._closing = threading.Event()
        self._count, self._is_lost, self._last_staffed = 0, False, time.monotonic()
        threading.Thread(target=self._watch, daemon=True).start()

    def count(self) -> int:
        if self._is_lost:
            raise self._lost()
        if time.monotonic() - self._last_staffed > IDLE_SECONDS:
            message = f"the scheduler at `{self._address}` has had no workers for {IDLE_SECONDS:g} s"
            raise SpecError.at(None, message, f"start some with `dask worker {self._address}`")
        return self._count

    def submit(self, task: Task, reply: Reply) -> None:
        def finish(future: Any) -> None:
            if not self._closing.is_set():
                reply(self._result(future))
            self._futures.discard(future)

        if self._client.status != "running":
            raise self._lost()
        with warnings.catch_warnings():
            # A large spec goes with each task, since data scattered beforehand dies with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(_Errand(task, self._version), pure=False)
        self._futures.add(future)
        future.add_done_callback(finish)

    def close(self) -> None:
        """A scheduler drops the tasks of a client that has left."""
        if not self._closing.is_set():
            self._closing.set()
            with suppress(OSError):
                self._client.close(timeout=_CLOSING_SECONDS)

    def _watch(self) -> None:
        """On a thread of its own, so that a silent scheduler holds up neither a time-out nor Ctrl-C."""
        try:
            while not self._closing.is_set():
                threads = self._client.sync(self._client.scheduler.ncores, callback_timeout=SILENT_SECONDS)
                self._count = sum(threads.values())
                if self._count:
                    self._last_staffed = time.monotonic()
                self._closing.wait(_SECONDS_BETWEEN_LOOKS)
        except (Exception, CancelledError):
            self._is_lost = True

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
            cause = f"{type(error).__name__}: {' '.join(str(error).split())}"
            hint = f"the scheduler and every worker need mcheck {self._version}"
            return SpecError.at(None, f"the cluster could not work on the sweep ({cause})", hint)
        return finished

    def _lost(self) -> SpecError:
        hint = "with --checkpoint, a sweep goes on where it stopped"
        return SpecError.at(None, f"the scheduler at `{self._address}` no longer answers", hint)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        message = "a scheduler needs Dask, which is not installed"
        raise SpecError.at(None, message, "run `pip install '.[cluster]'` in mcheck's clone") from None
    connecting = Future[Any]()

    def connect() -> None:
        try:
            connecting.set_result(Client(address, timeout=CONNECTING_SECONDS, set_as_default=False))
        except Exception as error:
            connecting.set_exception(error)

    # Dask's own time limit leaves out the handshake, so it waits for ever on a port that is open but silent.
    threading.Thread(target=connect, daemon=True).start()
    try:
        return connecting.result(CONNECTING_SECONDS + _HANDSHAKE_SECONDS)
    except OSError:
        message = f"no Dask scheduler answers at `{address}`"
        raise SpecError.at(None, message, "start one with `dask scheduler`, and check the address") from None
    except Exception as error:
        message = f"cannot use `{address}` as a scheduler's address: {' '.join(str(error).split())}"
        raise SpecError.at(None, message, "write it like tcp://127.0.0.1:8786") from None


class _Errand:
    """A task as a callable, which Dask passes on without looking for keys inside it."""

    __name__ = "mcheck"

    def __init__(self, task: Task, wanted_version: str) -> None:
        self._task, self._wanted_version = task, wanted_version

    def __call__(self) -> Finished:
        from distributed import get_worker

        if (installed := version("mcheck")) != self._wanted_version:
            raise ImportError(f"a worker has mcheck {installed}")
        worker = get_worker()
        key = worker.get_current_task()

        def give_up_if_unwanted(_: Progress) -> None:
            # Dask cannot stop a running task, which would keep the worker busy long after Ctrl-C.
            if getattr(worker.state.tasks.get(key), "state", None) == "cancelled":
                raise _UnwantedError

        try:
            return work_on(self._task, give_up_if_unwanted)
        except _UnwantedError:
            return Finished({}, 0)


class _UnwantedError(Exception):
    """Whoever asked for the task has left."""
