"""The settings of the chemistry, and what follows from them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcheck.arguments import require
from mcheck.diagnostics import SpecError
from mcheck.wording import did_you_mean, listing

_LEAST_SETTING = 1e-5
_GREATEST_SETTING = 100


@dataclass(frozen=True)
class Gel:
    """The two-variable Oregonator under a mask. A millimetre and a second stand for its own units.

    Args:
        epsilon: How much faster the activator is than the catalyst.
        f: The stoichiometric factor.
        q: The ratio of rate constants.
        dark: The light φ in a channel.
        light: The light φ outside.
        grid: The distance between cells, in millimetres.

    >>> mcheck.Gel(dark=0.083)
    Gel(epsilon=0.02, f=1.4, q=0.002, dark=0.083, light=0.2, grid=0.1)
    """

    epsilon: float = 0.02
    f: float = 1.4
    q: float = 0.002
    dark: float = 0.082
    light: float = 0.2
    grid: float = 0.1

    def __post_init__(self) -> None:
        for name in SETTINGS:
            require(f"`{name}`", value := getattr(self, name), Real, "a number")
            if not _LEAST_SETTING <= value <= _GREATEST_SETTING:
                bounds = f"{_LEAST_SETTING:.5f}..{_GREATEST_SETTING}"
                raise SpecError.at(None, f"`{name}` must be within {bounds}, and is {value}")
        if self.light <= self.dark:
            message = f"`light` is {self.light:g}, and must be more than `dark`, which is {self.dark:g}"
            raise SpecError.at(None, message)
        if not self._is_stable():
            message = f"with `dark` at {self.dark:g}, this gel fires by itself"
            raise SpecError.at(None, message, "more light makes it rest until a wave comes")

    @property
    def step(self) -> float:
        """In seconds: a whole fraction of a millisecond that diffusion and the stiff reaction both allow."""
        longest = min(self.grid**2 / 5, 5 * self.epsilon * self.q / max(self.light, 0.2))
        return 1e-3 / math.ceil(1e-3 / longest - 1e-9)

    @property
    def top_speed(self) -> float:
        """No front outruns that of the activator alone, which is Fisher's."""
        return 2 / math.sqrt(self.epsilon)

    def rest(self, phi: ArrayLike) -> NDArray[np.float64]:
        """The least steady value of u, and so of v, under this light."""
        light = np.asarray(phi, np.float64)
        u = np.full_like(light, self.q)
        for _ in range(60):
            u = self.q + (u - u * u) * (u + self.q) / (self.f * u + light)
        return u

    def _is_stable(self) -> bool:
        u = float(self.rest(self.dark))
        growth = 1 - 2 * u - (self.f * u + self.dark) * 2 * self.q / (u + self.q) ** 2
        return u < 3 * self.q and growth < 0


SETTINGS = tuple(field.name for field in fields(Gel))


def gel_with(settings: Mapping[str, float]) -> Gel:
    for name in settings.keys() - set(SETTINGS):
        hint = did_you_mean(name, SETTINGS) or f"there are {listing(SETTINGS)}"
        raise SpecError.at(None, f"a gel has no setting `{name}`", hint)
    return Gel(**settings)
