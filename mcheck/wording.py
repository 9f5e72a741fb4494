"""Phrases that messages and reports have in common."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping
from itertools import islice


def did_you_mean(name: str, candidates: Iterable[str]) -> str | None:
    """A hint with the candidate that `name` is most likely a slip for."""
    from difflib import get_close_matches  # Only a faulty spec pays for the import.

    folded = name.casefold()[:100]
    plausible = (one for one in candidates if one != name and abs(len(one) - len(folded)) <= 4)
    by_folded = {one.casefold(): one for one in islice(plausible, 500)}
    closest = get_close_matches(folded, by_folded, n=1)
    return f"did you mean `{by_folded[closest[0]]}`?" if closest else None


def listing(names: Iterable[str], conjunction: str = "and") -> str:
    """Names for a message, such as "`a`, `b` and `c`". A long list is cut short."""
    shown = [f"`{name}`" for name in islice(names, 13)]
    if len(shown) > 12:
        return f"{', '.join(shown[:10])}, …"
    return f"{', '.join(shown[:-1])} {conjunction} {shown[-1]}" if shown[1:] else "".join(shown)


def character_name(character: str) -> str:
    """The character in backquotes, or its number and name if it cannot be seen."""
    if character.isprintable():
        return f"`{character}`"
    return f"character U+{ord(character):04X} {unicodedata.name(character, '')}".rstrip()


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def setting_text(params: Mapping[str, object]) -> str:
    """Such as `gap = 35, n = 2`."""
    return ", ".join(f"{name} = {value}" for name, value in params.items())


def cause_of(error: OSError | ValueError) -> str:
    """Why a file could not be used, to follow a colon."""
    return (getattr(error, "strerror", None) or str(error)).lower()


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]
