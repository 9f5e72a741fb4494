"""What other tools write in a formula, what it is in mcheck, and how tightly each tool binds it."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias

UPPAAL, PRISM, NUSMV, SPOT, SPIN = "UPPAAL", "PRISM", "NuSMV", "Spot", "SPIN"
SVA, MTL = "SystemVerilog", "metric temporal logic"

Position: TypeAlias = Literal["head", "prefix", "infix", "atom"]


class Spelling(NamedTuple):
    position: Position
    """A head stands before the whole formula."""
    pattern: str
    role: str
    """Its name in a grouping."""
    template: str
    """In mcheck. `{p}` and `{q}` are the operands, `{b}` is the bound, and `{0}` on are the groups."""
    notations: tuple[str, ...] = ()
    """The tools that write it. Empty for mcheck's own spelling."""


def _word(words: str) -> str:
    return rf"(?:{words})(?![\w'])"


_SIGNAL = r"\s*\(\s*([\w.'\[\]]+)\s*"
_LABEL = r"(?:\w+\s*:\s*)?"
_LETTERS = "[EA]?[XFG]|[YOH]"

SPELLINGS = (
    Spelling("head", _word("LTLSPEC|CTLSPEC|SPEC") + r"(?:\s+NAME\s+\w+\s*:=)?", "", "{p}", (NUSMV,)),
    Spelling("head", _word("INVARSPEC") + r"(?:\s+NAME\s+\w+\s*:=)?", "", "G {p}", (NUSMV,)),
    Spelling("head", r"ltl\b\s*\w*\s*\{", "", "{p}", (SPIN,)),
    Spelling("head", _LABEL + r"(?:assert|assume|restrict)\s+property(?=\s*\()", "", "{p}", (SVA,)),
    Spelling("head", _LABEL + r"cover\s+(?:property|sequence)(?=\s*\()", "", "{p}", (SVA,)),
    Spelling("prefix", r"@\s*\([^()]*\)", "loosest", "{p}", (SVA,)),
    Spelling("prefix", r"([AE])\s*\[\s*\]", "query", "{0}G {p}", (UPPAAL,)),
    Spelling("prefix", r"([AE])\s*<>", "query", "{0}F {p}", (UPPAAL,)),
    Spelling("prefix", r"\[\s*\]|□", "temporal", "G{b} {p}", (SPIN, SPOT)),
    Spelling("prefix", r"<>|[◇◊]", "temporal", "F{b} {p}", (SPIN, SPOT)),
    Spelling("prefix", _word("([EA])B([FG])"), "temporal", "{0}{1}{b} {p}", (NUSMV,)),
    Spelling("prefix", _word("Z"), "next", "!Y !{p}", (NUSMV,)),
    Spelling("prefix", r"X\[!\]", "next", "X {p}", (SPOT,)),
    Spelling("prefix", _word("([XFG]{2,})"), "temporal", "{0}{b} {p}", (SPOT,)),
    Spelling("prefix", _word("s_eventually"), "always", "F{b} {p}", (SVA,)),
    Spelling("prefix", _word("s_always"), "always", "G{b} {p}", (SVA,)),
    Spelling("prefix", _word("(?:s_)?nexttime"), "next", "X{b} {p}", (SVA,)),
    Spelling("prefix", "##", "delay", "X{b} {p}", (SVA,)),
    Spelling("prefix", "~", "!", "!{p}", (SPOT, SVA)),
    Spelling("prefix", "[!¬]", "!", "!{p}"),
    Spelling("prefix", _word("not"), "not", "!{p}"),
    Spelling("prefix", _word("X|next"), "next", "X{b} {p}"),
    Spelling("prefix", _word(f"({_LETTERS})"), "temporal", "{0}{b} {p}"),
    Spelling("prefix", _word("always"), "always", "G{b} {p}"),
    Spelling("prefix", _word("eventually"), "always", "F{b} {p}"),
    Spelling("prefix", _word("previously"), "next", "Y{b} {p}"),
    Spelling("prefix", _word("once"), "temporal", "O{b} {p}"),
    Spelling("prefix", _word("historically"), "temporal", "H{b} {p}"),
    Spelling("infix", "-->", "leads", "G ({p} -> F {q})", (UPPAAL,)),
    Spelling("infix", _word("imply"), "imply", "{p} -> {q}", (UPPAAL,)),
    Spelling("infix", r"\|->", "then", "{p} -> {q}", (SVA,)),
    Spelling("infix", r"\|=>", "then", "{p} -> X {q}", (SVA,)),
    Spelling("infix", "##", "delay", "{p} & X{b} {q}", (SVA,)),
    Spelling("infix", _word("iff"), "iff", "{p} <-> {q}", (SVA,)),
    Spelling("infix", _word("s_until"), "until", "{p} U {q}", (SVA,)),
    Spelling("infix", _word("s_until_with"), "until", "{p} U ({p} & {q})", (SVA,)),
    Spelling("infix", _word("until_with"), "until", "{q} R {p}", (SVA,)),
    Spelling("infix", "<=>", "<->", "{p} <-> {q}", (PRISM, SPOT)),
    Spelling("infix", "=>", "->", "{p} -> {q}", (PRISM, SPOT)),
    Spelling("infix", _word("BU"), "until", "{p} U{b} {q}", (NUSMV,)),
    Spelling("infix", _word("V"), "until", "{p} R {q}", (SPIN, NUSMV, SPOT)),
    Spelling("infix", _word("T"), "until", "!(!{p} S !{q})", (NUSMV,)),
    Spelling("infix", _word("M"), "until", "{q} U ({p} & {q})", (SPOT,)),
    Spelling("infix", _word("xor"), "xor", "!({p} <-> {q})", (NUSMV, SPOT)),
    Spelling("infix", r"\^", "^", "!({p} <-> {q})", (SPOT, SVA)),
    Spelling("infix", _word("xnor"), "xor", "{p} <-> {q}", (NUSMV,)),
    Spelling("infix", _word("stronguntil"), "until", "{p} U {q}", (SPIN,)),
    Spelling("infix", _word("weakuntil"), "until", "{p} W {q}", (SPIN,)),
    Spelling("infix", _word("release"), "until", "{p} R {q}", (SPIN,)),
    Spelling("infix", _word("equivalent"), "<->", "{p} <-> {q}", (SPIN,)),
    Spelling("infix", r"/\\", "&&", "{p} & {q}", (SPIN, SPOT)),
    Spelling("infix", r"\\/", "||", "{p} | {q}", (SPIN, SPOT)),
    Spelling("infix", "<->|↔", "<->", "{p} <-> {q}"),
    Spelling("infix", "->|→", "->", "{p} -> {q}"),
    Spelling("infix", _word("implies"), "implies", "{p} -> {q}"),
    Spelling("infix", "&&|∧", "&&", "{p} & {q}"),
    Spelling("infix", r"\|\||∨", "||", "{p} | {q}"),
    Spelling("infix", "&", "&", "{p} & {q}"),
    Spelling("infix", r"\|", "|", "{p} | {q}"),
    Spelling("infix", _word("and"), "and", "{p} & {q}"),
    Spelling("infix", _word("or"), "or", "{p} | {q}"),
    Spelling("infix", _word("([URWS])"), "until", "{p} {0}{b} {q}"),
    Spelling("infix", _word("until"), "until", "{p} U{b} {q}"),
    Spelling("infix", _word("since"), "until", "{p} S{b} {q}"),
    Spelling("atom", _word("TRUE"), "", "true", (NUSMV,)),
    Spelling("atom", _word("FALSE"), "", "false", (NUSMV,)),
    Spelling("atom", rf"\$rose{_SIGNAL}\)", "", "({0} & !Y {0})", (SVA,)),
    Spelling("atom", rf"\$fell{_SIGNAL}\)", "", "(!{0} & Y {0})", (SVA,)),
    Spelling("atom", rf"\$stable{_SIGNAL}\)", "", "({0} <-> Y {0})", (SVA,)),
    Spelling("atom", rf"\$changed{_SIGNAL}\)", "", "!({0} <-> Y {0})", (SVA,)),
    Spelling("atom", rf"\$past{_SIGNAL}\)", "", "Y {0}", (SVA,)),
    Spelling("atom", rf"\$past{_SIGNAL},\s*(\w+)\s*\)", "", "Y[{1}] {0}", (SVA,)),
)


class Unmatched(NamedTuple):
    """Something that no mcheck formula says."""

    pattern: str
    notation: str
    advice: str


_NO_CHANCES = "mcheck has no probabilities or rewards: `assert` asks about every run, and `cover` about some"
UNMATCHED = (
    Unmatched(
        r"\b(?:P(?:min|max)?\s*(?:=\s*\?|[<>]=?\s*[0-9.]+)|[SR]\s*=\s*\?)(?=\s*\[)", PRISM, _NO_CHANCES
    ),
    Unmatched(r"\bPr(?=\s*\[[^\]]*\]\s*\()", UPPAAL, _NO_CHANCES),
    Unmatched(
        r"\[\s*(?:\*|->|=|\+\s*\])[^\]]*\]?", SVA, "write a repetition out with `X`, `G[lo..hi]` or `count`"
    ),
    Unmatched(r"\bdisable\s+iff\b", SVA, "rule the reset out with `assume`, or name it in the formula"),
    Unmatched(
        r"\b(?:throughout|within|intersect)(?=\s+[\w(!])|\b(?:first_match|strong|weak)(?=\s*\()|\$[a-z]+",
        SVA,
        "mcheck has no such operator; say it with `X`, `F`, `G`, `U` and their bounds",
    ),
    Unmatched(r"\{[^{}\n]*\}\s*(?:\[\]|<>)[-=]>", SPOT, "write the sequence out with `X`"),
)
NO_DEADLOCK = (
    "every run in mcheck is endless; to ask that the model never stays at rest, write `G F !at_rest`"
)

# From the loosest level to the tightest. Different operators on one level are not put in any order, unless
# it says `left-to-right`. A prefix that is not listed binds tightest.
# A tool has two groupings where its versions differ.
Grouping: TypeAlias = tuple[str, ...]
OWN_GROUPING: Grouping = (
    *("loosest leads", "<-> iff", "-> implies imply then"),
    *("| || or xor ^", "& && and", "until delay"),
)
SPIN_COMMAND_LINE: Grouping = ("left-to-right -> <-> || &&", "until")
"""That of `spin -f`, which has no `ltl {…}` and few operators in words."""
GROUPINGS: dict[str, tuple[Grouping, ...]] = {
    UPPAAL: (
        ("query leads", "imply or", "and", "not", "||", "&&", "|", "&"),
        ("query leads", "imply or ||", "and &&", "|", "&"),
    ),
    PRISM: (("until", "temporal next", "->", "<->", "|", "&"),),
    NUSMV: (("->", "<->", "| xor", "&", "until"),),
    SPOT: (("-> <->", "| ||", "xor ^", "& &&", "until"),),
    SPIN: (
        ("-> implies <->", "||", "&&", "temporal always", "until"),
        ("-> implies <->", "||", "&&", "until"),
        SPIN_COMMAND_LINE,
    ),
    SVA: (
        (
            *("loosest", "always", "then", "until implies", "iff", "or", "and", "not next", "delay"),
            *("-> <->", "||", "&&", "|", "^", "&"),
        ),
    ),
    MTL: (OWN_GROUPING,),
}
