"""Reads the amounts that limits are given in, such as `200k`, `2G` and `30s`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

_AMOUNT = re.compile(r"((?:[0-9]{1,30}(?:\.[0-9]*)?|\.[0-9]+)(?:e[0-9]{1,2})?) *([a-z]*)")
_THOUSANDS = re.compile(r"_|,(?=[0-9]{3}\b)")
_POWERS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}


class AmountKind(NamedTuple):
    """A number above zero, with one of some units."""

    name: str
    units: Mapping[str, float]
    examples: str
    is_whole: bool = True

    def read(self, text: str) -> float:
        """Raises ValueError, with a message for the user."""
        found = _AMOUNT.fullmatch(_THOUSANDS.sub("", text.strip().lower()))
        if not found or found[2] not in self.units:
            raise ValueError(f"`{text}` is not a {self.name}; write it like {self.examples}")
        amount = float(found[1]) * self.units[found[2]]
        amount = round(amount) if self.is_whole else amount
        if not amount:
            raise ValueError("it must be more than 0")
        return amount


COUNT = AmountKind("count", {unit: 1000**power for unit, power in _POWERS.items()}, "5000, 200k or 1.5M")
SIZE = AmountKind(
    "size",
    {unit + end: 1024**power for unit, power in _POWERS.items() for end in ("", "b", "ib")},
    "500M or 4G",
)
DURATION = AmountKind(
    "duration",
    {"": 1, "ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400},
    "90, 90s, 10m or 2h",
    is_whole=False,
)
