"""A parameter is searched as a range of integers. Its axis maps those to the values that a spec speaks of."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from mcheck.model.quantities import PLAIN, Quantity, Unit


@dataclass(frozen=True, slots=True)
class Axis:
    """The integer i of a point stands for `origin + i * step`.

    A time without a `step` counts ticks from 0. With a `step`, a parameter counts steps from its first value.
    """

    origin: Fraction | int = 0
    step: Fraction | int = 1
    """Both are in seconds and metres, or are integers if there is no unit."""
    unit: Unit | None = None
    """The unit that the range is written in. A decimal has `PLAIN`, and an integer has none."""
    tolerance: int = 0
    """What follows `tolerating`, in steps."""
    is_spread: bool = False
    """Whether it is a share by which the model lets something vary either way, as after `±`."""

    @property
    def is_identity(self) -> bool:
        """Whether each integer stands for itself."""
        return self.unit is None and self.origin == 0 and self.step == 1

    def value(self, index: int) -> int | Quantity:
        """Its text is exact, and `--set` takes it."""
        return self._in_unit(self.origin + index * self.step)

    def is_no_spread(self, index: int) -> bool:
        return self.is_spread and self.origin + index * self.step == 0

    def distance(self, steps: int) -> int | Quantity:
        """How far apart two values are that differ by so many steps."""
        return self._in_unit(steps * self.step)

    def number(self, index: int) -> Fraction:
        """The value as a number of `unit`."""
        return (self.origin + index * self.step) / (self.unit or PLAIN).size

    def position(self, value: int | Fraction | Quantity) -> Fraction:
        """The index of a value, which is a fraction between two steps. A bare number is one of `unit`.

        Raises ValueError for a quantity of another dimension.
        """
        unit = self.unit or PLAIN
        amount = value.to(unit).amount if isinstance(value, Quantity) else value * unit.size
        return (amount - self.origin) / self.step

    def _in_unit(self, amount: Fraction | int) -> int | Quantity:
        if self.unit is None:
            return amount  # type: ignore[return-value]  # Without a unit, it is an integer or an Affine.
        return Quantity.of(amount / self.unit.size, self.unit)


INTEGERS = Axis()
