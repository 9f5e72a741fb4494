"""Which mentions of `at_rest` a lump can keep, although it comes to rest at other times than its chain."""

from __future__ import annotations

from mcheck.logic.formula import AtRest, Connective, Formula, Not, Operator, Temporal, operands_of


def timed_rests(*formulas: Formula) -> set[AtRest]:
    """Each `at_rest` of which it matters when it holds. In `F G at_rest`, it only matters that waves end."""
    found, pending = set(), list(formulas)
    while pending:
        match formula := pending.pop():
            case AtRest():
                found.add(formula)
            case Temporal(Operator.EVENTUALLY, (Temporal(Operator.ALWAYS, (body,), (_, None)),), (_, None)):
                pending += (one for one in _joined_by("&", body) if not isinstance(one, AtRest))
            case Temporal(Operator.ALWAYS, (Temporal(Operator.EVENTUALLY, (body,), (_, None)),), (_, None)):
                parts = _joined_by("|", body)
                pending += (
                    one for one in parts if not (isinstance(one, Not) and type(one.operand) is AtRest)
                )
            case _:
                pending += operands_of(formula)
    return found


def _joined_by(connective: str, formula: Formula) -> list[Formula]:
    if isinstance(formula, Connective) and formula.operator == connective:
        return [part for operand in formula.operands for part in _joined_by(connective, operand)]
    return [formula]
