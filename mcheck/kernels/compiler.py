"""Has kernels compiled by another process, while this one goes on interpreting them.

Compiling takes seconds and over 100 MB. Done elsewhere, it cannot hold up Ctrl-C or a time-out, and does not
count towards a memory limit. If this process ends first, the other still caches the kernels that were asked
for, and then ends too. Otherwise a job a little shorter than the compiling would be slow for ever.
"""

from __future__ import annotations

import functools
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mcheck.kernels.faults import CompilerError

_LAST_LINES = 20
_SECONDS_TO_END = 1.0


class CompileRequest(NamedTuple):
    module: str
    name: str
    arguments: tuple[Any, ...]
    """Examples, of the types that the kernel takes."""
    cache_path: Path


class Compiled(NamedTuple):
    code: bytes
    """An object file."""
    why_not_kept: str | None


def request(wanted: CompileRequest) -> Future[Compiled]:
    """The future raises CompilerError if there is no code."""
    return _compiler_of(os.getpid()).ask(wanted)


def abandon(cause: str) -> CompilerError:
    """Ends a compiler that hangs, so that no other kernel waits for it."""
    _compiler_of(os.getpid()).end(cause)
    return CompilerError(cause)


class _Compiler:
    def __init__(self) -> None:
        # Numba's own settings are for the user's code. Its optimiser is off: ours runs on the whole kernel.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        folders = [os.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
        environment |= {"NUMBA_OPT": "0", "PYTHONPATH": os.pathsep.join(folders)}
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "mcheck.kernels.lowering"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=environment,
            start_new_session=True,  # Ctrl-C is for this process to handle.
        )
        self._awaited = deque[Future[Compiled]]()
        self._why_ended: str | None = None
        self._lock = threading.Lock()
        self._complaints = deque[bytes](maxlen=_LAST_LINES)
        self._reader = threading.Thread(
            target=self._complaints.extend, args=[self._child.stderr], daemon=True
        )
        self._reader.start()
        threading.Thread(target=self._listen, daemon=True).start()

    def ask(self, wanted: CompileRequest) -> Future[Compiled]:
        assert self._child.stdin is not None
        message, answer = pickle.dumps(wanted), Future[Compiled]()
        with self._lock:
            if self._why_ended:
                raise CompilerError(self._why_ended)
            self._awaited.append(answer)
        with suppress(OSError):  # The listener reports a process that has ended.
            self._child.stdin.write(message)
            self._child.stdin.flush()
        return answer

    def end(self, cause: str) -> None:
        self._child.kill()
        with self._lock:
            self._why_ended = self._why_ended or cause
            while self._awaited:
                self._awaited.popleft().set_exception(CompilerError(self._why_ended))

    def _listen(self) -> None:
        assert self._child.stdout is not None
        try:
            while True:
                self._answer(pickle.load(self._child.stdout))
        except Exception as error:
            self.end(self._last_words() or f"the compiler's reply cannot be read ({error!r})")

    def _answer(self, reply: Compiled | CompilerError) -> None:
        with self._lock:
            answer = self._awaited.popleft()
        if isinstance(reply, CompilerError):
            answer.set_exception(reply)
        else:
            answer.set_result(reply)

    def _last_words(self) -> str | None:
        """What the process wrote after any traceback, and else its exit status. None if it still runs."""
        try:
            status = self._child.wait(_SECONDS_TO_END)
        except subprocess.TimeoutExpired:
            return None
        self._reader.join(_SECONDS_TO_END)
        lines = [line.decode(errors="replace").rstrip() for line in list(self._complaints)]
        after_frames = max((at + 1 for at, line in enumerate(lines) if line.startswith("  ")), default=0)
        return " ".join(lines[after_frames:]).strip() or f"the compiler's process ended with status {status}"


@functools.cache
def _compiler_of(process: int) -> _Compiler:
    """A forked process cannot share its parent's."""
    return _Compiler()
