"""Records what a release gives, in `release/`, for the tests here to compare with.

The files there are from 0.1.0. To make them again, put that release first on the path:

    PYTHONPATH=CHECKOUT_OF_THE_RELEASE python tests/compatibility/recording.py
"""

import contextlib
import inspect
import io
import json
import os
import re
from pathlib import Path

import mcheck
from mcheck.cli.main import run

RELEASE = Path(__file__).parent / "release"
SPECS = sorted(path.relative_to(RELEASE).as_posix() for path in RELEASE.glob("*/*.q"))
SLOW_SPECS = {"specs/crossover.q", "specs/domino.q", "examples/counter_design.q", "examples/gate_spacing.q"}
SETTINGS = {"examples/counter_design.q": ["--set", "way_in=14..15", "--set", "top=13..15"]}
"""Narrowing the slowest sweep keeps the tests quick, and records an `expect` that is not met."""

COMMANDS = {Path(spec).stem: ["verify", spec, *SETTINGS.get(spec, [])] for spec in SPECS} | {
    "sweep": ["verify", "sweep.q"],
    "explain": ["verify", "specs/counter.q", "--only", "two_pulses", "--explain"],
    "info": ["info", "specs/one_way.q", "OneWay", "--minimal"],
    "compare": ["compare", "specs/one_way.q", "Cell(4)", "Cell(5)"],
    "simulate": ["simulate", "specs/one_way.q", "OneWay", "--pulse", "a1=0", "--pulse", "c2=4"],
}
"""Each is recorded with `--json`."""
TERMINAL_COMMANDS = [name for name, command in COMMANDS.items() if command[1] not in SLOW_SPECS]
ARCHIVE_COMMAND = ["export", "specs/one_way.q", "OneWay", "-o"]

INTERNAL_MEMBERS = {
    "Spec": "selects has_region",
    "System": "instance questions rerun",
    "Trace": "circuit formula subformula measured",
    "PointSet": "of periodic axis rows",
    "Table": "roots horizon graph letters support_words emitting inputs_that_matter outputs_at setting",
}
"""The manual of 0.1.0 says that these may change or go."""
MADE_BY_MCHECK = {"Spec", "System", "Table", "Trace", "PointSet", "Picture"}
"""Their constructors take internal values."""
OPERATORS = {"__contains__", "__getitem__", "__or__", "_repr_mimebundle_", "_repr_html_"}


def command_line(*arguments):
    """The exit code and the standard output of a command that is run in `release/`."""
    with contextlib.chdir(RELEASE), contextlib.redirect_stdout(io.StringIO()) as output:
        code = run([str(argument) for argument in arguments])
    return code, output.getvalue()


def public_objects():
    """An object of each class that a program can import or be given, by the class's name in 0.1.0."""
    spec = mcheck.load(RELEASE / "sweep.q")
    report = spec.verify(["long", "lines.transit"], explain=True)
    system, found = spec.system("Cell"), report["long.both"]
    trace = system.simulate({"a": [0]})
    try:
        mcheck.loads("scenario")
    except mcheck.SpecError as raised:
        error = raised
    try:
        system.table(limits=mcheck.Limits(max_states=1))
    except mcheck.LimitReached as raised:
        reached = raised
    return {
        "Constraint": system.constraints()[0],
        "Diagnostic": error.errors[0],
        "Edge": found.edges[0],
        "EdgeSide": found.edges[0].inside,
        "Extremes": report["transit"].extremes,
        "Label": mcheck.Label("a : b"),
        "LimitReached": reached,
        "Limits": mcheck.Limits(),
        "Picture": system.draw(),
        "PointSet": found.must,
        "Report": report,
        "Result": found,
        "ScenarioReport": report.scenarios[0],
        "Span": error.errors[0].span,
        "Spec": spec,
        "SpecError": error,
        "SweepOptions": mcheck.SweepOptions(),
        "System": system,
        "Table": system.table(),
        "Tick": trace.ticks[0],
        "Trace": trace,
        "Transition": system.transitions()[0],
        "Window": found.windows()[0],
    }


def public_surface():
    """Each public name, with its arguments if it can be called. A default shows as `=`, a keyword as `*`."""
    surface = {name: _arguments(getattr(mcheck, name)) for name in mcheck.__all__}
    surface |= dict.fromkeys(MADE_BY_MCHECK.intersection(surface))
    for owner, value in (public_objects() | {"Progress": mcheck.Progress}).items():
        inherited = dir(tuple) if owner == "Progress" or isinstance(value, tuple) else dir(Exception)
        for name in set(dir(value)).difference(inherited, INTERNAL_MEMBERS.get(owner, "").split()):
            if name in OPERATORS or not name.startswith("_"):
                surface[f"{owner}.{name}"] = _arguments(getattr(value, name))
    return dict(sorted(surface.items()))


def _arguments(value):
    if not (inspect.isfunction(value) or inspect.ismethod(value) or inspect.isclass(value)):
        return None
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:
        return None
    return [
        "*" * (one.kind is one.KEYWORD_ONLY) + one.name + "=" * (one.default is not one.empty)
        for one in parameters
        if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
    ]


def flags_of(*command):
    options = command_line(*command, "--help")[1].partition("Options:")[2]
    listed = re.findall(r"^  (-\S.*?)(?:  |$)", options, re.MULTILINE)
    return sorted({flag for entry in listed for flag in re.findall(r"--?[a-z][a-z-]*", entry)})


def _record():
    os.environ["COLUMNS"] = "100"
    for folder in ("json", "terminal", "traces"):
        (RELEASE / folder).mkdir(exist_ok=True)
    codes = {}
    for name, command in COMMANDS.items():
        saving = ["--traces", f"traces/{name}"] if command[0] == "verify" and name != "explain" else []
        codes[name], text = command_line(*command, "--json", *saving)
        (RELEASE / "json" / f"{name}.json").write_text(text)
        if name in TERMINAL_COMMANDS:
            (RELEASE / "terminal" / f"{name}.txt").write_text(command_line(*command)[1], encoding="utf-8")
    for path in [*RELEASE.glob("traces/*/*.vcd"), *RELEASE.glob("sweep.checkpoint")]:
        path.unlink()
    command_line("verify", "sweep.q", "--checkpoint", "sweep.checkpoint")
    command_line(*ARCHIVE_COMMAND, "one_way.npz")
    commands = ["", "verify", "info", "draw", "compare", "simulate", "export"]
    flags = {command: flags_of(*command.split()) for command in commands}
    for name, entries in {"exit_codes": codes, "flags": flags, "python": public_surface()}.items():
        lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (RELEASE / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    _record()
