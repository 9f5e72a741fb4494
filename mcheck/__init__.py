"""An explicit-state model checker for the timing of travelling pulses.

`load` and `loads` read a `Spec`, whose `verify` gives a `Report` of `Result`s. A `System` is one model: it
comes from a spec or is built in Python, and can be asked questions directly.

>>> import mcheck
>>> one_way = mcheck.loads("import excitable").system("OneWay")
>>> one_way.verify("G !d1").passed
True
"""

import lazy_loader

# `__init__.pyi` lists the public names. Each is imported on first use, which keeps `mcheck --help` quick.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "__version__"]
