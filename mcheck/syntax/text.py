"""Bytes to text, and text to the plain skeleton that the grammar reads."""

from __future__ import annotations

import io
import re
import unicodedata

import webencodings

from mcheck import limits
from mcheck.diagnostics import Source, Span, SpecError

_SAVE_AS_UTF_8 = "save the file as UTF-8"
_SHORTEN_THE_SPEC = "use `for` or `grid` for what repeats, or split it with `import`"
_GZIP_SIGNATURE = b"\x1f\x8b"
_ZIP_SIGNATURE = b"PK\x03\x04"
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
QUOTE_OR_COMMENT = re.compile(r'"[^"\n]*"?|(#[^\n]*)')
_PLAIN_SPELLINGS = {"¬": "!", "∧": "&", "∨": "|", "−": "-"}
_INVISIBLE = "\u200b\u2060\ufeff\x1a"
_JOINERS = "\u200c\u200d"


def decode(data: bytes, name: str) -> Source:
    """A spec. Bytes that are not UTF-8 may stand only in comments, where no guess can change a meaning."""
    source, escaped = _decode(data, name, limits.FILE_BYTES, _SHORTEN_THE_SPEC)
    if escaped is not source.text and (stray := _ESCAPED_BYTE.search(skeleton_of(escaped))):
        message = f"the byte 0x{ord(stray[0]) & 0xFF:02X} is not valid UTF-8 text"
        raise SpecError.at(Span(source, *stray.span()), message, _SAVE_AS_UTF_8)
    return source


def decode_pattern(data: bytes, name: str) -> Source:
    """A pattern for a grid, which may be gzipped."""
    if data.startswith(_ZIP_SIGNATURE):
        message = "this is a zip archive"
        raise SpecError.at(_start_of(name), message, "unpack it, and name the pattern that it holds")
    hint = "save the part that you need, or save it from Golly as a macrocell"
    return _decode(_gunzipped(data, name, limits.FILE_BYTES), name, limits.FILE_BYTES, hint)[0]


def decode_drawing(data: bytes, name: str) -> Source:
    """An SVG file, which may be gzipped."""
    data = _gunzipped(data, name, limits.FILE_BYTES)
    if data.startswith((b"%PDF", b"%!PS", b"\x89PNG", b"\xff\xd8", _ZIP_SIGNATURE)):
        raise SpecError.at(_start_of(name), "this is not an SVG file", "save the drawing as SVG")
    return _decode(data, name, limits.FILE_BYTES, "save it without its embedded pictures")[0]


def decode_netlist(data: bytes, name: str) -> Source:
    """Verilog, SDF or gates, which may be gzipped."""
    data = _gunzipped(data, name, limits.NETLIST_BYTES)
    return _decode(data, name, limits.NETLIST_BYTES, "check its blocks one at a time")[0]


def source_of(text: str, name: str) -> Source:
    _check_size(len(text), name, limits.FILE_BYTES, _SHORTEN_THE_SPEC)
    return _plain_source(text, name)


def _gunzipped(data: bytes, name: str, limit: int) -> bytes:
    """It unpacks at most one byte past the limit. Data that is not gzipped stays as it is."""
    if not data.startswith(_GZIP_SIGNATURE) or len(data) > limit:
        return data
    import gzip  # Few specs need it.
    import zlib

    try:
        with gzip.open(io.BytesIO(data)) as file:
            return file.read(limit + 1)
    except (OSError, EOFError, zlib.error):
        raise SpecError.at(_start_of(name), "this gzipped file is damaged or cut short") from None


def _decode(data: bytes, name: str, limit: int, if_too_large: str) -> tuple[Source, str]:
    """The source, with Windows-1252 for the bytes that are not UTF-8, and its text with those escaped."""
    _check_size(len(data), name, limit, if_too_large)
    try:
        escaped, _ = webencodings.decode(data, "utf-8", "surrogateescape")
    except UnicodeDecodeError:
        message = "this UTF-16 file is damaged or cut short"
        raise SpecError.at(_start_of(name), message, _SAVE_AS_UTF_8) from None
    text = _ESCAPED_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), escaped)
    source = _plain_source(text, name)
    return source, source.text if text == escaped else _plain_source(escaped, name).text


def _start_of(name: str) -> Span:
    return Span(Source(name, ""), 0, 0)


def _plain_source(text: str, name: str) -> Source:
    text = text.removeprefix("\ufeff")
    for line_end in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(line_end, "\n")
    if (place := text.find("\0")) >= 0:
        raise SpecError.at(
            Span(Source(name, text.replace("\0", "\ufffd")), place, place + 1),
            "this is a binary file, UTF-32, or UTF-16 without a byte-order mark",
            _SAVE_AS_UTF_8,
        )
    return Source(name, text)


def skeleton_of(text: str) -> str:
    """The text, place for place, with blanks for comments and odd spaces, and `_` for combining marks.

    So no pattern needs to know about these. Names and quotations are read from the text itself.
    """
    if "#" in text:
        text = QUOTE_OR_COMMENT.sub(lambda found: " " * len(found[1]) if found[1] else found[0], text)
    for character in set(text):
        if character in _INVISIBLE or (character.isspace() and character not in " \n"):
            text = text.replace(character, " ")
        elif character in _JOINERS or unicodedata.category(character).startswith("M"):
            text = text.replace(character, "_")
        elif character in _PLAIN_SPELLINGS:
            text = text.replace(character, _PLAIN_SPELLINGS[character])
    return text


def normal_name(name: str) -> str:
    """An accented letter is the same name whether it was typed as one character or as two."""
    return name if name.isascii() else unicodedata.normalize("NFC", name)


def as_written(span: Span) -> str:
    """The text on one line, without its comments."""
    return " ".join(QUOTE_OR_COMMENT.sub(lambda found: "" if found[1] else found[0], span.text).split())


def _check_size(size: int, name: str, limit: int, hint: str) -> None:
    if size > limit:
        raise SpecError.at(_start_of(name), f"the file is larger than the limit of {limit // 10**6} MB", hint)
