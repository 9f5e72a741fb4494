"""Whole files that are written for another tool."""

from __future__ import annotations

import re

from mcheck.diagnostics import Diagnostic, Source, Span

_SPEC = "a spec asks about a model, as in `scenario s: Model { assert safe: AG !bad }`"
_MODEL = "mcheck reads only its own language; describe the circuit with `machine` and `network`"
_NETLIST = 'a spec reads a netlist with `import "FILE.v"`, and `mcheck verify FILE.v` needs none'
_PATTERN = 'a spec reads a pattern with `grid "FILE" where …`, inside a `network`'
_LOOKED_AT = 100_000
_KINDS = (
    ("an SMV model", r"MODULE +\w+", _MODEL),
    ("a PRISM model", r"(?:dtmc|ctmc|mdp|pta) *$|\[\w*\].{1,200}->.{0,200}' *=", _MODEL),
    (
        "Verilog or SystemVerilog",
        r"(?:module +\w+ *(?:[(;#]|$)|endmodule\b|`(?:timescale|define)\b)",
        _NETLIST,
    ),
    ("VHDL", r"(?i:entity +\w+ +is\b|library +ieee\b)", _MODEL),
    ("a Promela model for SPIN", r"(?:active *(?:\[\w+\] *)?)?proctype +\w+|(?:init|never) *\{", _MODEL),
    ("a TChecker model", r"system:\w+ *$", _MODEL),
    ("an UPPAAL model", r"<nta>|<!DOCTYPE nta", _MODEL),
    ("a pattern for Golly", r"x *= *[0-9]+ *, *y *= *[0-9]+|\[M2\]", _PATTERN),
    ("a drawing", r"<svg\b", 'a spec reads a drawing with `layout "FILE" where …`, inside a `network`'),
    (
        "an UPPAAL query file, which also ends in `.q`,",
        r"[AE] *(?:\[ *\]|<>)|.{0,200}\bUPPAAL\b|.{0,200}\w *--> *\w",
        _SPEC,
    ),
    (
        "a Hive SQL script, which also ends in `.q`,",
        r"(?i:select\s.*\bfrom\b|(?:create|drop|alter) +table\b|set +hive\.)",
        _SPEC,
    ),
)
_OWN_DEFINITION = re.compile(
    r"(?m)^ *+(?:(?:machine|network) +\w[^\n;]*\{|scenario +\w+ *:|(?:let|model) +\w[^\n;=]*=[^\n;]*$)"
)


def foreign_file(source: Source, skeleton: str) -> Diagnostic | None:
    """The one error for a file of another tool. It is asked only about a file that has syntax errors."""
    if _OWN_DEFINITION.search(skeleton):
        return None
    for what, pattern, hint in _KINDS:
        if found := re.search(rf"(?m)^ *+({pattern})", skeleton[:_LOOKED_AT]):
            message = f"this looks like {what} and not like an mcheck spec"
            return Diagnostic(message, Span(source, *found.span(1)), hint)
    return None
