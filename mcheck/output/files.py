"""Writes files whole or not at all, and never in place of an input."""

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
from mcheck.wording import cause_of, listing

_LONGEST_STEM = 120
"""In bytes. Most file systems allow 255 for a name."""
_LOOKED_AT = 1 << 16
_START_OF_A_SPEC = re.compile(r"(?:\s|#.*)*+(?:import|const|let|machine|network|model|scenario|tick)[ \t]+\S")
PLOT_MARK = "mcheck --plot"
"""What a plot's metadata names as its maker."""


def check_outputs(outputs: Iterable[Path | None], inputs: Collection[Path]) -> None:
    """Refuse, before any long work, an output file that cannot be written or that would replace an input."""
    for path in filter(None, outputs):
        check_file(path)
        check_is_no_input(path, inputs)


def is_among(path: Path, files: Iterable[Path]) -> bool:
    return os.path.isfile(path) and any(path.samefile(one) for one in files if one.is_file())


def check_is_no_input(path: Path, inputs: Iterable[Path]) -> None:
    if is_among(path, inputs):
        raise SpecError.at(None, f"will not write `{path}`: it names a spec or another input")


def suffix_of(path: Path, suffixes: Collection[str], refusal: str = "cannot tell the format of") -> str:
    """The suffix in lower case. Raises SpecError unless it is one of these."""
    if (suffix := path.suffix.lower()) not in suffixes:
        raise SpecError.at(None, f"{refusal} `{path}`", f"end its name in {listing(suffixes, 'or')}")
    return suffix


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


def write_whole(path: Path, content: str | bytes) -> None:
    with whole_file(path, binary=isinstance(content, bytes)) as file:
        file.write(content)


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
