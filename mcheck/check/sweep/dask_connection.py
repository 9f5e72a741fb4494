"""Connects to a Dask scheduler, or tells which of the many possible causes prevents that."""

from __future__ import annotations

import asyncio
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NamedTuple, TypeVar

from mcheck.diagnostics import SpecError

CONNECTING_SECONDS = 3.0
_HANDSHAKE_SECONDS = 2.0
_TLS_HINT = "check the files under `distributed.comm.tls` in Dask's configuration"

Value = TypeVar("Value")


class Connection(NamedTuple):
    client: Any
    mismatch: str | None
    """Says so if the scheduler has another version of Dask. Near versions often work together."""


def connect(address: str) -> Connection:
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
        message = f"cannot work with the scheduler at `{address}`: {mismatch or one_line(error)}"
        raise SpecError.at(None, message, mismatch and "install the same version on both") from None
    return Connection(client, mismatch)


def one_line(error: BaseException) -> str:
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
        raise SpecError.at(None, f"cannot set up TLS: {one_line(error)}", _TLS_HINT) from None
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
        return SpecError.at(None, f"TLS with `{address}` failed: {one_line(refusal)}", _TLS_HINT)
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
