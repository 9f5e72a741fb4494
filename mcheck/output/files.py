"""Writes files whole or not at all, and removes an earlier run's, so that they are not taken for this one's.

An earlier run's file is told by its content, so one that mcheck did not write is never removed.
"""

from __future__ import annotations

import os
import re
import stat
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, cast

from mcheck.diagnostics import SpecError
from mcheck.wording import cause_of

_LONGEST_STEM = 120
"""In bytes. Most file systems allow 255 for a name."""
_LOOKED_AT = 1 << 16
_START_OF_A_SPEC = re.compile(r"(?:\s|#.*)*+(?:import|const|let|machine|network|model|scenario|tick)[ \t]+\S")
PLOT_MARK = "mcheck --plot"
"""What a plot's metadata names as its maker."""
_REPORT = re.compile(
    rb'<\?xml [^>]*>\s*<testsuites [^>]*name="mcheck"'
    rb"|<!DOCTYPE html>[^\0]{0,999}<title>[^<]* \xc2\xb7 mcheck</title>"
    rb"|file,scenario,property[,\n]"
)
_TRACE = {
    ".json": re.compile(rb'\{"format": [0-9]+, "name": "[^\n]*?", "model": "'),
    ".vcd": re.compile(rb"(?:\$(?:comment|timescale) [^$]*\$end\s+)*\$version mcheck \$end"),
}
_AFTER_THE_PROPERTY = re.compile(r"(?:\.min|\.max|\.(?:must|may)\.(?:in|out)side\..*)?(?:-[0-9]{1,3})?$")


def check_file(path: Path) -> None:
    """Raise SpecError unless a file can be written there."""
    with _reported(path):
        if path.is_dir():
            raise SpecError.at(None, f"cannot write `{path}`: it is a directory")
        check_is_no_spec(path)
        if not path.parent.exists():
            raise SpecError.at(None, f"cannot write `{path}`: there is no directory `{path.parent}`")
        if path.exists() and not os.access(path, os.W_OK):
            raise SpecError.at(None, f"cannot write `{path}`: permission denied")
        if not _is_stream(path):
            _probe(Path(os.path.realpath(path)).parent)


def check_is_no_spec(path: Path) -> None:
    """A spec is told by its name in any case, by the name that a link leads to, or by its first words."""
    is_named = any(one.suffix.lower() == ".q" for one in (path, Path(os.path.realpath(path))))
    if is_named or _START_OF_A_SPEC.match(head_of(path).decode("utf-8-sig", "replace")):
        raise SpecError.at(None, f"will not write `{path}`: it names a spec", "give the output another name")


def head_of(path: Path) -> bytes:
    """The start of a file. It is empty for a pipe, a device, and a file that is absent or unreadable."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_LOOKED_AT)
    return b""


def prepare_directory(path: Path) -> None:
    """Make the directory if need be, and raise SpecError unless files can be written in it."""
    with _reported(path):
        if path.exists() and not path.is_dir():
            raise SpecError.at(None, f"cannot write into `{path}`: it is not a directory")
        path.mkdir(parents=True, exist_ok=True)
        _probe(path)


@contextmanager
def whole_file(path: Path, *, binary: bool = False, follow_link: bool = True) -> Iterator[IO[Any]]:
    """A file, of UTF-8 text unless `binary`, that takes the place of `path` only if the block succeeds.

    Without `follow_link`, whatever has that name is replaced, so that a link cannot lead elsewhere.
    """
    import safer

    mode = "wb" if binary else "w"
    options: dict[str, Any] = (
        {} if binary else {"encoding": "utf-8", "errors": "backslashreplace", "newline": "\n"}
    )
    with _reported(path):
        if follow_link and _is_stream(path):
            with path.open(mode, **options) as stream:
                yield stream
            return
        if follow_link:
            check_is_no_spec(path)
        elif path.is_symlink() or _is_stream(path):
            path.unlink()
        target = Path(os.path.realpath(path))
        # With a draft of safer's own naming, a new file could be read only by its owner.
        draft = _draft_in(target.parent)
        with safer.open(target, mode, temp_file=draft, **options) as file:
            _inherit_permissions(draft, target)
            yield cast(IO[Any], file)


def file_stem(name: str, taken: set[str]) -> str:
    """A plain file name for any text, which differs from those in `taken` even where case is ignored."""
    encodable = os.fsdecode(name.encode(sys.getfilesystemencoding(), "replace"))
    plain = re.sub(r"[^\w.'-]|^[.-]", "_", encodable).encode()[:_LONGEST_STEM].decode(errors="ignore") or "_"
    stem, number = plain, 1
    while stem.casefold() in taken:
        number += 1
        stem = f"{plain}-{number}"
    taken.add(stem.casefold())
    return stem


def _is_stream(path: Path) -> bool:
    """Whether it is a pipe or a device, which cannot be replaced."""
    return path.exists() and not path.is_file()


def _inherit_permissions(draft: Path, target: Path) -> None:
    """Gives the draft the mode and the owners of the file that it will replace, as far as that is allowed."""
    with suppress(OSError):
        old = target.lstat()
        if sys.platform != "win32":
            # One at a time, as a user who may not give a file away may still choose its group.
            for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
                with suppress(OSError):
                    os.chown(draft, owner, group)
        draft.chmod(stat.S_IMODE(old.st_mode))


def _draft_in(directory: Path) -> Path:
    return directory / f".mcheck-{os.urandom(6).hex()}.tmp"


def _probe(directory: Path) -> None:
    draft = _draft_in(directory)
    draft.touch(exist_ok=False)
    draft.unlink()


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SpecError.at(None, f"cannot write `{path}`: {cause_of(error)}") from error


def remove_report(path: Path) -> None:
    """JUnit XML, a page, a CSV file or a plot."""
    if _REPORT.match(head := head_of(path)) or (head and _is_plot(path)):
        _remove(Path(os.path.realpath(path)))


def remove_traces(
    directory: Path, properties: Iterable[str], kept: Collection[str] = (), suffixes: Iterable[str] = _TRACE
) -> None:
    """Those of each `scenario.property`, but for the files whose stems are `kept`."""
    stems = {file_stem(name, set()) for name in properties}
    for suffix in suffixes:
        for path in list(directory.glob(f"*{suffix}")):
            is_theirs = path.stem in stems or _AFTER_THE_PROPERTY.sub("", path.stem, count=1) in stems
            if is_theirs and path.stem not in kept and _TRACE[suffix].match(head_of(path)):
                _remove(path)


def _is_plot(path: Path) -> bool:
    """Each of the three formats has the mark in a field of its own. A PDF's is near its end."""
    fields = [f"Software\0{PLOT_MARK}", f"<dc:title>{PLOT_MARK}<", f"/Creator ({PLOT_MARK})"]
    content = path.read_bytes() if path.suffix.lower() in (".png", ".svg", ".pdf") else b""
    return any(field.encode() in content for field in fields)


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        message = f"cannot remove `{path}`, which is out of date: {cause_of(error)}"
        raise SpecError.at(None, message) from error
