"""Checks on what a Python caller passes, so that a wrong type is named where it is given."""

from __future__ import annotations

import os
import reprlib
from pathlib import Path
from types import UnionType


def wrong_type(name: str, wanted: str, value: object) -> TypeError:
    return TypeError(f"{name} must be {wanted}, not {type(value).__name__}: {reprlib.repr(value)}")


def require(name: str, value: object, kind: type | UnionType, wanted: str) -> None:
    if not isinstance(value, kind):
        raise wrong_type(name, wanted, value)


def path_of(path: str | os.PathLike[str]) -> Path:
    require("`path`", path, str | os.PathLike, "a file's name")
    return Path(path)
