"""How much faster a generated spec loads when statements of one shape are parsed only once."""

from __future__ import annotations

import time
from unittest.mock import patch

from mcheck.model.loading import load_text
from mcheck.syntax import parse_cache

CELLS = 10_000


def seconds_to_load(text: str) -> float:
    started = time.process_time()
    load_text(text)
    return time.process_time() - started


def main() -> None:
    parts = [f"c{k} = Cell" for k in range(CELLS)]
    joins = [f"c{k - 1}.right -- c{k}.left" for k in range(1, CELLS)]
    text = "\n".join(["import excitable", "network Chain {", *parts, *joins, "}"])
    copying = seconds_to_load(text)
    with patch.object(parse_cache, "_LONGEST", 0):
        parsing = seconds_to_load(text)
    print(
        f"{2 * CELLS:,} statements: {copying:.2f} s, and {parsing / copying:.1f} times that if each is parsed"
    )


if __name__ == "__main__":
    main()
