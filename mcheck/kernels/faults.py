"""Tells of trouble with the compiler or its cache, which costs speed and never an answer."""

from __future__ import annotations

_LONGEST_CAUSE = 300
_told: set[str] = set()


class CompilerError(Exception):
    """The compiler's process gave no code. The message says why."""


def cause_of_fault(fault: Exception, in_full: bool) -> str:
    cause = str(fault) if isinstance(fault, CompilerError) else f"{type(fault).__name__}: {fault}"
    return cause if in_full else " ".join(cause.split())[:_LONGEST_CAUSE]


def warn_once(message: str) -> None:
    """It is logged, since a program may have turned Python's warnings into exceptions."""
    import logging

    if message not in _told:
        _told.add(message)
        logging.getLogger("mcheck.kernels").warning("warning: %s", message)
