"""Numbers in the compact form that `assets/tracks.js` reads."""

from __future__ import annotations

import zlib
from base64 import b64encode
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Numbers: TypeAlias = NDArray[np.int64]

LATEST_TICK = 2**53 - 256
"""JavaScript counts exactly up to 2^53, and a player may show a short lap beyond a run's end."""


class Track(NamedTuple):
    """A value over time: the ticks at which it changes, and what it becomes."""

    ticks: Numbers
    values: Numbers

    @staticmethod
    def constant(start: int, value: int) -> Track:
        return Track(np.array([start]), np.array([value]))

    @staticmethod
    def chained(tracks: Sequence[Track]) -> Track:
        nothing = np.zeros(0, dtype=np.int64)
        return Track(
            np.concatenate([nothing, *(track.ticks for track in tracks)]),
            np.concatenate([nothing, *(track.values for track in tracks)]),
        )

    def before(self, end: int) -> Track:
        kept = np.searchsorted(self.ticks, end)
        return Track(self.ticks[:kept], self.values[:kept])


def packed(numbers: ArrayLike, kind: str = "<i4") -> str:
    """32-bit integers, or numbers of another NumPy type, deflated and in base 64."""
    return b64encode(zlib.compress(np.asarray(numbers, dtype=kind).tobytes())).decode()


def packed_ticks(ticks: ArrayLike) -> str:
    """Ticks go as differences, which repeat in a regular run and so deflate to almost nothing."""
    return packed(np.diff(ticks, prepend=0), "<f8")


def packed_tracks(tracks: Sequence[Track]) -> dict[str, str]:
    ticks, values = Track.chained(tracks)
    counts = [len(track.ticks) for track in tracks]
    return {"counts": packed(counts), "ticks": packed_ticks(ticks), "values": packed(values)}
