"""DOT text in which every name stays text, and its rendering by Graphviz."""

from __future__ import annotations

import html
import os
import shutil
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mcheck.diagnostics import SpecError
from mcheck.output.files import write_whole
from mcheck.output.lines import printable

FONT = "Helvetica"
INK, FAINT, ACCENT, TINT = "#1f2328", "#6e7781", "#0b5cad", "#ddebfa"
_FORMATS = ("svg", "png", "pdf", "dot")


class Markup(str):
    """An HTML-like label, whose text has been through `escaped`."""


def escaped(text: str) -> str:
    """Graphviz reads entities and backslash sequences in both kinds of label."""
    return html.escape(printable(text), quote=False).replace("\\", "\\\\")


def statement(subject: str, **attributes: str | float) -> str:
    """A line of DOT. Each value is quoted here, so no caller can forget to."""
    return f"{subject} [{', '.join(f'{key}={_value(value)}' for key, value in attributes.items())}];"


def _value(value: str | float) -> str:
    if isinstance(value, Markup):
        return f"<{value}>"
    if not isinstance(value, str):
        return f"{value:g}"
    plain = printable(value).replace("&", "&amp;").replace("\\", "\\\\").replace('"', '\\"')
    return f'"{plain}"'


def point(at: complex) -> str:
    return f"{round(at.real)},{round(at.imag)}"


def table_of(rows: Sequence[str], **attributes: str | int) -> Markup:
    """`rows` are cells, in markup."""
    listed = " ".join(f'{key}="{value}"' for key, value in attributes.items())
    return Markup(f"<table {listed}>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>")


def format_of(path: Path) -> str:
    """Raises SpecError unless the name ends in a format that can be written here."""
    kind = path.suffix.lower()[1:]
    if kind not in _FORMATS:
        raise SpecError.at(
            None, f"cannot tell what to write to `{path}`", "end its name in .svg, .png, .pdf or .dot"
        )
    if kind != "dot":
        _require_graphviz(kind)
    return kind


@dataclass(frozen=True)
class Drawing:
    """A picture, which displays itself in Jupyter. `dot` is its text for Graphviz."""

    dot: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a .svg, .png, .pdf or .dot file. All but the last need Graphviz."""
        kind = format_of(Path(path))
        write_whole(Path(path), self.dot.encode() if kind == "dot" else _rendered(self.dot, kind))

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        try:
            return {"image/svg+xml": _rendered(self.dot, "svg").decode()}
        except SpecError as error:
            return {"text/plain": str(error)}


def drawing_of(statements: Iterable[str], **graph: str | float) -> Drawing:
    defaults = [
        statement("graph", fontname=FONT, fontsize=13, fontcolor=INK, pad=0.15, **graph),
        statement("node", fontname=FONT, fontsize=12, fontcolor=INK, color=INK),
        statement("edge", fontname=FONT, fontsize=12, fontcolor=INK, color=INK, arrowsize=0.7),
    ]
    return Drawing("digraph mcheck {\n" + "".join(f"  {line}\n" for line in (*defaults, *statements)) + "}\n")


def _require_graphviz(kind: str) -> None:
    if not shutil.which("dot"):
        hint = "install it so that `dot` is on the path, or write a .dot file"
        raise SpecError.at(None, f"{kind.upper()} needs Graphviz, which is not installed", hint)


def _rendered(dot: str, kind: str) -> bytes:
    _require_graphviz(kind)
    try:
        return subprocess.run(
            ["dot", f"-T{kind}"], input=dot.encode(), capture_output=True, check=True
        ).stdout
    except (subprocess.CalledProcessError, OSError) as error:
        said = getattr(error, "stderr", b"").decode(errors="replace").strip() or str(error)
        raise SpecError.at(None, f"Graphviz failed: {said}", "a .dot file needs no Graphviz") from error
