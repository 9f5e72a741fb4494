"""Small netlists in a folder, for the tests to load."""

from pathlib import Path

import pytest

import mcheck

EXAMPLE = Path(__file__).parents[2] / "examples" / "netlist"
TIMESCALE = "`timescale 1ps/100fs\n"


def load(folder, spec="", tick="0.1 ps", **files):
    """A keyword such as `top_v` is the text of the file `top.v`, which the spec imports."""
    names = [name.replace("_", ".") for name in files]
    for name, text in zip(names, files.values(), strict=True):
        (folder / name).write_text(TIMESCALE + text if name.endswith(".v") else text)
    imports = "".join(f'import "{name}"\n' for name in names if not name.endswith(".bench"))
    return mcheck.loads(f"import sfq\ntick {tick}\n{imports}{spec}", directory=folder)


def pulses(spec, top, stimulus, ticks=1000):
    system = spec.system(top)
    trace = system.simulate(stimulus, ticks=ticks)
    return {name: trace.ticks_of(name) for name in system.outputs}


def broken(spec, top, stimulus):
    return list(spec.system(top).simulate(stimulus, ticks=1000).violations)


def refusal(folder, top, **files):
    """The first error, and the line at which it is."""
    with pytest.raises(mcheck.SpecError) as raised:
        load(folder, **files).system(top)
    return raised.value.errors[0].message, raised.value.errors[0].span.line_text.strip()


def sdf(cells, header="(TIMESCALE 1ps)"):
    return f"(DELAYFILE {header}\n{cells}\n)\n"
