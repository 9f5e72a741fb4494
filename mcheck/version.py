"""The installed version. It has a module of its own, so that only asking for it pays for the look-up."""

from importlib.metadata import version

__version__ = version("mcheck")
