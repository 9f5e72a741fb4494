"""The Pygments lexer. Its rules are the TextMate grammar's, so that the two cannot drift apart."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from pygments import token
from pygments.lexer import RegexLexer, bygroups

GRAMMAR = files(__package__) / "mcheck.tmLanguage.json"

TOKENS = {
    "comment.line.number-sign": token.Comment.Single,
    "string.quoted.double": token.String.Double,
    "storage.type": token.Keyword.Declaration,
    "entity.name.type": token.Name.Class,
    "entity.name.function": token.Name.Function,
    "keyword.control": token.Keyword,
    "keyword.operator": token.Operator,
    "keyword.operator.word": token.Operator.Word,
    "support.function": token.Name.Builtin,
    "constant.language": token.Keyword.Constant,
    "constant.numeric": token.Number,
    "variable.other": token.Name,
    "punctuation": token.Punctuation,
}
"""For each of the grammar's scopes."""


def _rules() -> Iterator[tuple[str, Any]]:
    def token_of(scoped: dict[str, Any] | None) -> Any:
        return TOKENS[scoped["name"].removesuffix(".mcheck")] if scoped else token.Whitespace

    for rule in json.loads(GRAMMAR.read_text("utf-8"))["patterns"]:
        if "captures" in rule:
            groups = range(1, re.compile(rule["match"]).groups + 1)
            tokens = [token_of(rule["captures"].get(str(group))) for group in groups]
            yield rule["match"], bygroups(*tokens)  # type: ignore[no-untyped-call]
        else:
            yield rule["match"], token_of(rule)
    # A line's indentation is left for the rules that look for the start of a statement.
    yield r"\n|[^\S\n]+", token.Whitespace


class McheckLexer(RegexLexer):
    """For mcheck's specs."""

    name = "mcheck"
    aliases = ("mcheck",)
    filenames = ("*.q",)
    mimetypes = ("text/x-mcheck",)
    tokens = {"root": list(_rules())}  # noqa: RUF012

    @staticmethod
    def analyse_text(text: str) -> float:
        """Pygments also has kdb+'s language under `*.q`."""
        opening = r"^(?:import excitable|(?:machine|network|scenario) +[^\W\d].*\{)"
        return 1.0 if re.search(opening, text, re.MULTILINE) else 0.0
