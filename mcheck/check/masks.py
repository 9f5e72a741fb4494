"""The former home of a limit that is now in `model.points`."""

from mcheck.model.points import MOST_LISTED

__all__ = ["MOST_LISTED"]
