"""A design for a person to read: its values as `const` lines, what it achieves, its report and its rules."""

from __future__ import annotations

from fractions import Fraction

from mcheck.design.results import Achievement, ChannelChange, DesignReport, Rule
from mcheck.model.quantities import decimal_text, unit_named
from mcheck.output.lines import NO_BREAK, Line, Piece, padded, width_of, wrapped
from mcheck.output.text.results import scenario_lines, summary_line
from mcheck.wording import count_of, setting_text

LOST_RACE = "The race that it loses"
_MOST_RULES = 20
_STOPS = {"timeout": "time ran out", "max-memory": "memory ran out", "interrupted": "interrupted"}


def news(found: DesignReport) -> str:
    """Of a design that is better than those before it."""
    achieved, setting = ", ".join(map(_brief, found.objectives)), setting_text(found.design or {})
    return f"proved {achieved} with {setting}" if achieved else f"proved {setting}"


def design_lines(found: DesignReport, width: int) -> list[Line]:
    lines = [*wrapped([], verdict_line(found), width), []]
    if constants := const_lines(found):
        lines += [*([Piece(line, "code")] for line in constants), []]
    lines += [*([Piece(change_text(one))] for one in found.channels), []] if found.channels else []
    for one in found.objectives:
        achieved = [Piece(f"{one.text}: "), Piece(achieved_text(one), "strong")]
        lines += wrapped([Piece(f"{aim_of(one)} ", "faint")], achieved, width)
    lines += [[]] * bool(found.objectives)
    if found.nearest_miss and (lost := found.nearest_miss.rule):
        lines += [[Piece(LOST_RACE, "strong")], *_rule_lines(lost, 0, width), []]
    lines += scenario_lines(found, width)
    if found.design is not None and (found.rules or found.rules_are_sound):
        shown = found.rules[:_MOST_RULES]
        lines += wrapped([], [Piece("Rules", "strong"), Piece(rules_caption(found))], width)
        column = max((width_of(slack_text(rule)) for rule in shown), default=0)
        lines += [line for rule in shown for line in _rule_lines(rule, column, width)]
        if more := len(found.rules) - len(shown):
            lines.append(
                [Piece(f"  and {count_of(more, 'looser rule')}, which --json and --html have too", "faint")]
            )
        lines.append([])
    return [*lines, summary_line(found)] if found.scenarios else lines[:-1]


def verdict_line(found: DesignReport) -> Line:
    stop = found.stopped and _STOPS[found.stopped]
    if found.design is None:
        if found.is_impossible:
            line = [Piece("No design works", "fail"), Piece(": each that is allowed is proved to fail.")]
        else:
            why = f" ({stop})" if stop else ""
            doubt = Piece(", though one may exist. --effort searches longer.")
            line = [Piece(f"No design was found{why}", "unknown"), doubt]
        return [*line, Piece(" This is the nearest miss.")] if found.nearest_miss else line
    if not found.objectives:
        return [Piece("This design is proved to work.", "pass")]
    if found.optimal:
        return [Piece("This design is proved to work, and proved best.", "pass")]
    advice = f" ({stop})." if stop else "; --effort searches longer."
    return [Piece("This design is proved to work.", "pass"), Piece(f" It is the best so far{advice}")]


def const_lines(found: DesignReport) -> list[str]:
    values = (found.nearest_miss or found).design or {}
    return [f"const {name} = {value}" for name, value in values.items()]


def change_text(channel: ChannelChange) -> str:
    name, drawn, change = channel
    way = "longer" if change > 0 else "shorter"
    return f"Draw {name} {abs(change)} {way}: {drawn + change} in place of {drawn}"


def aim_of(one: Achievement) -> str:
    return "maximise" if one.is_maximum else "minimise"


def achieved_text(one: Achievement) -> str:
    if one.kind == "margin":
        corners = "" if one.is_proved else ", of which only corners are proved"
        return f"±{count_of(int(str(one.value)), 'step')}{corners}"
    if one.kind == "expression":
        return str(one.value)
    if one.window is None:
        return "none"
    where = f", at {setting_text(one.window.setting)}" if one.window.setting else ""
    if one.kind == "tolerance":
        return f"±{one.value}{where}"
    extent = f"{one.window.param} = {one.window.low}..{'inf' if one.window.high is None else one.window.high}"
    return f"a window {'with no end' if one.value is None else f'of {one.value}'}, {extent}{where}"


def _brief(one: Achievement) -> str:
    if one.kind == "window":
        return "a window with no end" if one.value is None else f"a window of {one.value}"
    if one.kind == "margin":
        return f"a margin of ±{one.value}" if one.is_proved else f"the corners of a margin of ±{one.value}"
    return f"a tolerance of ±{one.value}" if one.kind == "tolerance" else f"a sum of {one.value}"


def rules_caption(found: DesignReport) -> str:
    if not found.rules:
        return ": none are needed, as all values in the ranges work."
    if found.rules_are_sound:
        return ", tightest first. They are sound: all values in the ranges that meet them work."
    return ", tightest first. They describe the runs tried, so verify any other design that meets them."


def slack_text(rule: Rule) -> str:
    amount = unit_named(rule.unit or "").label(decimal_text(abs(Fraction(str(rule.slack)))) or "")
    return f"short by {amount}" if rule.slack < 0 else f"slack {amount}"


def race_text(rule: Rule) -> str:
    return f"at {rule.part}, {rule.race}" if rule.part else rule.race


def _rule_lines(rule: Rule, column: int, width: int) -> list[Line]:
    lead = Piece(f"  {padded(slack_text(rule), column)}  ", "fail" if rule.slack < 0 else "faint")
    inequality = wrapped([lead], [Piece(rule.text, "code")], width)
    race, used = race_text(rule), sum(width_of(piece.text) for piece in inequality[-1])
    if used + 3 + width_of(race) <= width:
        return [*inequality[:-1], [*inequality[-1], Piece(f"{NO_BREAK}  {race}")]]
    return [*inequality, *wrapped([Piece(" " * (width_of(lead.text) + 2))], [Piece(race)], width)]
