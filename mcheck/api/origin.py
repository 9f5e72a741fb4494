"""What a system keeps of the spec that it came from."""

from __future__ import annotations

from collections.abc import Sequence

from mcheck.diagnostics import SpecError
from mcheck.model.loading import Program, load_bundle, load_text
from mcheck.model.quantities import Quantity


class Origin:
    """The length of a tick, and the constants and `let`s that a question may use."""

    def __init__(self, program: Program | None = None, tick: Quantity | None = None) -> None:
        self._program, self.bundle, self.tick = program, program.bundle if program else None, tick

    @property
    def program(self) -> Program:
        if self._program is None:
            self._program = load_bundle(self.bundle) if self.bundle else load_text("")
        return self._program

    def __getstate__(self) -> dict[str, object]:
        """A program cannot be pickled, but it can be loaded again."""
        return vars(self) | {"_program": None}


def common_origin(origins: Sequence[Origin]) -> Origin:
    """The first that has a tick, or else the first that has a spec."""
    timed = [one for one in origins if one.tick is not None]
    if other := next((one for one in timed if one.tick != timed[0].tick), None):
        message = f"these systems have ticks of different lengths, {timed[0].tick} and {other.tick}"
        raise SpecError.at(None, message, "load them with the same tick")
    return next((one for one in (*timed, *origins) if one.bundle), Origin())
