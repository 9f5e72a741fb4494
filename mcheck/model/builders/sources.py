"""Finds the texts that a spec draws on, on disk or in a bundle that holds them all."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, TypeAlias

from mcheck import limits
from mcheck.diagnostics import Source, Span, SpecError
from mcheck.syntax.text import decode, decode_netlist
from mcheck.syntax.tree import Word
from mcheck.wording import cause_of, did_you_mean, listing

_LIBRARY_FOLDER = os.path.join(os.path.dirname(os.path.dirname(os.path.dirname(__file__))), "library")
_LIBRARY_PREFIX = "<library "
_Decoder: TypeAlias = Callable[[bytes, str], Source]


class Bundle(NamedTuple):
    """All that it takes to load a spec again, with no access to its files."""

    sources: tuple[Source, ...]
    """The spec itself comes first."""
    links: tuple[tuple[int, str, int], ...]
    """The source that asks for another, how it asks, and the source that it gets."""
    overrides: tuple[tuple[str, str], ...]

    @property
    def digest(self) -> str:
        """The same for the same texts and overrides, wherever the files lie."""
        import hashlib  # Slow to import, and only checkpoints need it.

        content = ([source.text for source in self.sources], self.links, self.overrides)
        return hashlib.sha256(ascii(content).encode()).hexdigest()


def is_library(source: Source) -> bool:
    return source.name.startswith(_LIBRARY_PREFIX)


def netlist_kind(name: str) -> Literal["verilog", "sdf"] | None:
    """By the end of a file's name."""
    ending = name.lower().removesuffix(".gz").rpartition(".")[2]
    return "verilog" if ending in ("v", "sv", "vg", "vh") else "sdf" if ending == "sdf" else None


def library_names() -> list[str]:
    return sorted(name.removesuffix(".q") for name in os.listdir(_LIBRARY_FOLDER) if name.endswith(".q"))


def library_defining(model: str) -> str | None:
    definition = re.compile(rf"^(?:machine|network|model) +{re.escape(model)}(?![\w'])", re.MULTILINE)
    for name in library_names():
        if definition.search(read_source(os.path.join(_LIBRARY_FOLDER, name + ".q"), name).text):
            return name
    return None


def read_source(path: str, name: str, asked_at: Span | None = None, decoder: _Decoder = decode) -> Source:
    limit = limits.NETLIST_BYTES if decoder is decode_netlist else limits.FILE_BYTES
    try:
        with open(path, "rb") as file:
            # One byte past the limit shows that a file is too large, even if it has no end.
            return decoder(file.read(limit + 1), name)
    except (OSError, ValueError) as error:
        folder, file_name = os.path.split(path)
        try:
            hint = (
                None if os.path.exists(path) else did_you_mean(file_name, sorted(os.listdir(folder or ".")))
            )
        except (OSError, ValueError):
            hint = None
        raise SpecError.at(asked_at, f"cannot read `{name}`: {cause_of(error)}", hint) from None


class Sources:
    """Gives one Source for each file, however it is asked for, and remembers them for a bundle."""

    def __init__(self, root: Source, path: str | None, directory: str) -> None:
        self.root = root
        self._sources = [root]
        self._earlier_roots: list[Source] = []
        self._places = {id(root): 0}
        self._directories = [directory]
        self._by_path = {} if path is None else {os.path.realpath(path): 0}
        self._links: dict[tuple[int, str], int] = {}

    @staticmethod
    def of_bundle(bundle: Bundle) -> Sources:
        sources = Sources(bundle.sources[0], None, "")
        for source in bundle.sources[1:]:
            sources._add(source, "")
        sources._links = {(asker, request): given for asker, request, given in bundle.links}
        return sources

    @property
    def paths(self) -> tuple[str, ...]:
        """The real path of each file that has been read."""
        return tuple(self._by_path)

    def bundle(self, overrides: Mapping[str, str]) -> Bundle:
        links = tuple((asker, request, given) for (asker, request), given in self._links.items())
        return Bundle(tuple(self._sources), links, tuple(sorted(overrides.items())))

    def extend_root(self, text: str) -> Source:
        """The spec with this text at its end, in place of any that was added before."""
        self._earlier_roots.append(self.root)
        self.root = self._sources[0] = Source(self.root.name, self._earlier_roots[0].text + text)
        self._places[id(self.root)] = 0
        return self.root

    def library(self, name: Word) -> Source:
        key = (self._places[id(name.span.source)], name.text)
        if key not in self._links:
            if name.text not in (known := library_names()):
                hint = (
                    did_you_mean(name.text, known)
                    or f"use {listing(known, 'or')}, or a file's name in quotes"
                )
                raise SpecError.at(name.span, f"there is no built-in library `{name.text}`", hint)
            path = os.path.join(_LIBRARY_FOLDER, name.text + ".q")
            self._links[key] = self._read(path, f"{_LIBRARY_PREFIX}{name.text}>", name.span)
        return self._sources[self._links[key]]

    def file(self, name: Word, decoder: _Decoder = decode) -> Source:
        """The file of this name, relative to the one in which the name is written."""
        asker = self._places[id(name.span.source)]
        key = (asker, f'"{name.text}"')
        if key not in self._links:
            path = os.path.join(self._directories[asker], name.text.replace("\\", "/"))
            shown = os.path.normpath(path)
            if os.path.exists(path) and not os.path.isfile(path):
                raise SpecError.at(name.span, f"cannot read `{shown}`: it is not a regular file")
            if not os.path.exists(path) and (stem := name.text.removesuffix(".q")) in library_names():
                hint = f"for the built-in library, write `import {stem}`"
                raise SpecError.at(name.span, f"cannot read `{shown}`: no such file", hint)
            self._links[key] = self._read(path, shown, name.span, decoder)
        return self._sources[self._links[key]]

    def included(self, span: Span, name: str) -> Source:
        """Sought beside the file that asks, beside the spec, in the current folder, and above the file."""
        asker = self._places[id(span.source)]
        key = (asker, f'"{name}"')
        folders = (
            self._directories[asker],
            self._directories[0],
            "",
            os.path.join(self._directories[asker], ".."),
        )
        for path in (os.path.join(folder, name.replace("\\", "/")) for folder in folders):
            if key not in self._links and os.path.isfile(path):
                self._links[key] = self._read(path, os.path.normpath(path), span, decode_netlist)
        return self.file(Word(span, name), decode_netlist)

    def _read(self, path: str, name: str, asked_at: Span, decoder: _Decoder = decode) -> int:
        real = os.path.realpath(path) if os.path.exists(path) else path
        if real not in self._by_path:
            self._by_path[real] = self._add(read_source(path, name, asked_at, decoder), os.path.dirname(path))
        return self._by_path[real]

    def _add(self, source: Source, directory: str) -> int:
        self._places[id(source)] = len(self._sources)
        self._sources.append(source)
        self._directories.append(directory)
        return len(self._sources) - 1
