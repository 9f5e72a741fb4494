"""Workers that are local processes, each fed through its pipes by a thread of its own.

`multiprocessing` would import the caller's main script again, or fork a process that has threads, and its
pools break or hang when a worker is killed. Here a worker that dies is replaced, and its task is sent again.
"""

from __future__ import annotations

import logging
import os
import pickle
import subprocess
import sys
import threading
import traceback
from contextlib import suppress
from queue import SimpleQueue

from mcheck.check.sweep.tasks import Job, Reply, WorkerLostError, work_on
from mcheck.diagnostics import InternalError, SpecError

_ATTEMPTS = 3


class LocalWorkers:
    """A process starts only once there is a task for it."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._tasks = SimpleQueue[tuple[Job, Reply] | None]()
        self._threads: list[threading.Thread] = []
        self._processes: set[subprocess.Popen[bytes]] = set()
        self._lock = threading.Lock()
        self._is_closed = self._has_warned = False

    def count(self) -> int:
        return self._jobs

    def submit(self, task: Job, reply: Reply) -> None:
        if len(self._threads) < self._jobs:
            thread = threading.Thread(target=self._feed, daemon=True)
            try:
                thread.start()
                self._threads.append(thread)
            except RuntimeError as error:  # The system allows no more threads.
                self._warn(error)
        if self._threads:
            self._tasks.put((task, reply))
        else:
            reply(WorkerLostError())

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for process in self._processes:
                process.kill()
        for _ in range(len(self._threads)):
            self._tasks.put(None)
        for thread in self._threads:
            thread.join()

    def _feed(self) -> None:
        """Every task gets a reply whatever goes wrong, since the sweep would wait for it for ever."""
        process = None
        while (order := self._tasks.get()) and not self._is_closed:
            task, reply = order
            answer: object = WorkerLostError()
            for attempts_left in reversed(range(_ATTEMPTS)):
                try:
                    process = process or self._start()
                    answer = _exchange(process, task)
                    break
                except Exception as error:
                    self._end(process)
                    process = None
                    if not attempts_left:
                        self._warn(error)
            reply(answer)
        self._end(process)

    def _warn(self, error: Exception) -> None:
        if not (self._has_warned or self._is_closed):
            self._has_warned = True
            cause = "they keep ending" if isinstance(error, EOFError | BrokenPipeError) else repr(error)
            logging.getLogger(__name__).warning(
                "warning: the workers of the sweep fail (%s), so the main process does their work", cause
            )

    def _start(self) -> subprocess.Popen[bytes]:
        # Imports ignore any entry that is not a string.
        path = os.pathsep.join(entry for entry in sys.path if isinstance(entry, str))
        with self._lock:
            if self._is_closed:
                raise EOFError
            # In a session of its own it gets no Ctrl-C, which is this process's to handle.
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, "PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,
            )
            self._processes.add(process)
        return process

    def _end(self, process: subprocess.Popen[bytes] | None) -> None:
        if process:
            with suppress(OSError), process:
                process.kill()
            process.wait()
            with self._lock:
                self._processes.discard(process)


def _exchange(process: subprocess.Popen[bytes], task: Job) -> object:
    assert process.stdin and process.stdout
    pickle.dump(task, process.stdin)
    process.stdin.flush()
    answer: object = pickle.load(process.stdout)
    return answer


def _serve() -> None:
    """The worker's side. It ends when its input does, even in mid-task, so it never outlives its parent."""
    tasks = SimpleQueue[Job]()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    try:
        while True:
            pickle.dump(_attempt(tasks.get()), replies)
            replies.flush()
    finally:
        os._exit(1)


def _attempt(task: Job) -> object:
    try:
        return work_on(task)
    except (SpecError, InternalError) as error:
        return error
    except MemoryError:
        return WorkerLostError()
    except Exception:
        return InternalError(f"a worker failed:\n{traceback.format_exc()}")


if __name__ == "__main__":
    _serve()
