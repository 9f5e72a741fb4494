"""Workers that belong to a Dask scheduler, which itself gives a dead worker's tasks to the others."""

from __future__ import annotations

import asyncio
import hashlib
import logging
import os
import pickle
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from mcheck.check.sweep.tasks import Finished, Job, Reply, WorkerLostError, work_on
from mcheck.diagnostics import InternalError, SpecError
from mcheck.engines.budget import Progress

SILENT_SECONDS = IDLE_SECONDS = 30.0
"""How long a scheduler may be silent, or have no running workers, before the sweep is given up."""
PAUSED_SECONDS = 5.0
"""How long a paused worker may keep its tasks while others run."""
_SECONDS_BETWEEN_LOOKS = 1.0
_CLOSING_SECONDS = 0.5
CONNECTING_SECONDS = 3.0
_HANDSHAKE_SECONDS = 2.0
_TLS_HINT = "check the files under `distributed.comm.tls` in Dask's configuration"

Value = TypeVar("Value")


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
        self._address, self._name = address, f"the scheduler at `{address}`"
        self._client, self._mismatch = _connect(address)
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
            message = f"every worker of {self._name} has been paused for {IDLE_SECONDS:g} s"
            raise SpecError.at(None, message, "Dask pauses a worker near its `--memory-limit`, so raise that")
        message = f"{self._name} has had no workers for {IDLE_SECONDS:g} s"
        raise SpecError.at(None, message, f"start some with `dask worker {self._address}`")

    def submit(self, task: Job, reply: Reply) -> None:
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
            message = f"the cluster could not work on the sweep ({_one_line(error)})"
            return SpecError.at(None, message, f"{hint}; also, {self._mismatch}" if self._mismatch else hint)
        return finished

    def _lost(self) -> SpecError:
        hint = self._mismatch or "with --checkpoint, a sweep goes on where it stopped"
        return SpecError.at(None, f"{self._name} no longer answers", hint)


class _Errand:
    """A task as a callable, which Dask passes on without looking for keys inside it.

    A worker runs its own copy of this class. So the class and `_wanted_version` must keep their names, for
    every version to refuse the tasks of every other. The task stays pickled until that check has passed.
    """

    __name__ = "mcheck"

    def __init__(self, task: Job) -> None:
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


def _connect(address: str) -> tuple[Any, str | None]:
    """A client, and words for it if the scheduler has another version of Dask. Near ones often work together.

    Raises SpecError with the cause, of the many that can prevent a connection.
    """
    try:
        import distributed
    except ImportError:
        message = "a scheduler needs Dask, which is not installed"
        raise SpecError.at(None, message, "run `pip install '.[cluster]'` in mcheck's clone") from None
    theirs, ours = _version_at(address, _security_arguments(address)), distributed.__version__
    mismatch = None if theirs == ours else f"it has Dask {theirs}, and this machine has {ours}"
    try:
        client = _in_time(
            lambda: distributed.Client(address, timeout=CONNECTING_SECONDS, set_as_default=False)
        )
    except Exception as error:
        message = f"cannot work with the scheduler at `{address}`: {mismatch or _one_line(error)}"
        raise SpecError.at(None, message, mismatch and "install the same version on both") from None
    return client, mismatch


def _one_line(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")


def _security_arguments(address: str) -> dict[str, Any]:
    from distributed import Security

    try:
        security = Security()
        # The error that `ssl` raises for a missing file does not name it.
        for path in (security.tls_ca_file, security.tls_client_cert, security.tls_client_key):
            if path and "\n" not in path:  # Dask also takes a certificate's text in place of its path.
                os.stat(path)
        arguments: dict[str, Any] = security.get_connection_args("client")
    except (OSError, ValueError) as error:
        raise SpecError.at(None, f"cannot set up TLS: {_one_line(error)}", _TLS_HINT) from None
    if address.startswith("tls://") and arguments.get("ssl_context") is None:
        raise SpecError.at(None, f"`{address}` needs TLS, but no certificate is set", _TLS_HINT)
    return arguments


def _version_at(address: str, security: dict[str, Any]) -> str:
    """The scheduler's version of Dask, by a request so plain that other versions answer it too."""
    from distributed.core import rpc

    async def ask() -> Any:
        async with rpc(address, timeout=CONNECTING_SECONDS, connection_args=security) as scheduler:
            return await asyncio.wait_for(scheduler.versions(), CONNECTING_SECONDS + _HANDSHAKE_SECONDS / 2)

    try:
        return str(_in_time(lambda: asyncio.run(ask()))["packages"]["distributed"])
    except OSError as error:
        raise _unanswered(address, error) from None
    except Exception as error:
        message = f"cannot use `{address}` as a scheduler's address: {' '.join(str(error).split())}"
        raise SpecError.at(None, message, "write it like tcp://127.0.0.1:8786") from None


def _unanswered(address: str, error: BaseException) -> SpecError:
    from ssl import SSLError

    from distributed.comm import CommClosedError

    causes = [error]
    while cause := causes[-1].__cause__ or causes[-1].__context__:
        causes.append(cause)
    if refusal := next((cause for cause in causes if isinstance(cause, SSLError)), None):
        return SpecError.at(None, f"TLS with `{address}` failed: {_one_line(refusal)}", _TLS_HINT)
    if isinstance(error, CommClosedError):
        hint = "it may need a `tls://` address, another certificate or another version of Dask"
        return SpecError.at(None, f"the server at `{address}` closed the connection", hint)
    message = f"no Dask scheduler answers at `{address}`"
    return SpecError.at(None, message, "start one with `dask scheduler`, and check the address")


def _in_time(action: Callable[[], Value]) -> Value:
    """Dask's own time limit leaves out the handshake, so it would wait for ever on a silent port."""
    outcome = Future[Value]()

    def attempt() -> None:
        try:
            outcome.set_result(action())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return outcome.result(CONNECTING_SECONDS + _HANDSHAKE_SECONDS)
