"""Loads the files that a command names, with all their errors in one go."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import click

from mcheck.cli.console import Console, Exit
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.output.json.document import Document

if TYPE_CHECKING:
    from mcheck import LimitReached, Limits, Spec


def load_specs(
    files: Sequence[Path], settings: Mapping[str, str], limits: Limits | None = None
) -> list[Spec]:
    """Each setting must mean something in one of the files at least."""
    from mcheck import LimitReached
    from mcheck.api.spec import read_spec, unknown_settings

    specs: list[Spec] = []
    errors: list[Diagnostic] = []
    for file in dict.fromkeys(files):
        try:
            specs.append(read_spec(file, settings, limits))
        except LimitReached as reached:
            _give_up(file, reached)
        except SpecError as error:
            errors += error.errors
    if not errors:
        errors = unknown_settings("--set", settings, {name for spec in specs for name in spec.settable})
    if errors:
        # Files that import the same one find the same errors in it.
        raise SpecError(dict.fromkeys(errors))
    return specs


def load_spec(
    console: Console, file: Path, settings: Mapping[str, str], limits: Limits | None = None
) -> Spec:
    """It shows the spec's warnings."""
    (spec,) = load_specs([file], settings, limits)
    console.warnings(spec.warnings)
    return spec


def unknown_document(stop: LimitReached) -> Document:
    return {"status": "unknown", "limit": stop.limit, "reason": str(stop)}


def _give_up(file: Path, reached: LimitReached) -> NoReturn:
    context = click.get_current_context()
    console: Console = context.obj
    console.say(f"{file}: {reached}")
    if console.wants_json:
        console.show_json(unknown_document(reached) | {"results": []})
    context.exit(Exit.UNKNOWN)
