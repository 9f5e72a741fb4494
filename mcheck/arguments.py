"""Checks on what a Python caller passes, so that a wrong type is named where it is given."""

from __future__ import annotations

import os
import reprlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import UnionType
from typing import TypeVar

from mcheck.diagnostics import Diagnostic, SpecError

_Item = TypeVar("_Item")


class WrongTypeError(SpecError, TypeError):
    """Bad input like any other, which Python programs also expect to catch as a TypeError."""


def wrong_type(what: str, wanted: str, value: object, hint: str | None = None) -> WrongTypeError:
    given = "None" if value is None else f"the {type(value).__name__} {reprlib.repr(value)}"
    return WrongTypeError([Diagnostic(f"{what} must be {wanted}, not {given}", hint=hint)])


def require(what: str, value: object, kind: type | UnionType, wanted: str, hint: str | None = None) -> None:
    if not isinstance(value, kind):
        raise wrong_type(what, wanted, value, hint)


def require_listener(what: str, listener: object) -> None:
    if listener and not callable(listener):
        raise wrong_type(what, "a function", listener)


def path_of(path: str | os.PathLike[str], what: str = "`path`") -> Path:
    require(what, path, str | os.PathLike, "a text or a path")
    return Path(path)


def texts_of(what: str, texts: str | Iterable[str]) -> tuple[str, ...]:
    """One text stands for itself, and not for its characters."""
    require(what, texts, Iterable, "a text or a list of texts")
    found = (texts,) if isinstance(texts, str) else tuple(texts)
    for one in found:
        require(f"each of {what}", one, str, "a text")
    return found


def by_name(what: str, mapping: Mapping[str, _Item] | None, example: str) -> Mapping[str, _Item]:
    """A mapping whose keys are texts. None is an empty one."""
    require(what, mapping, Mapping | None, f"a dict such as {example}")
    for name in mapping or ():
        require(f"each key of {what}", name, str, "a text")
    return mapping or {}
