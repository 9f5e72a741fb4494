"""Loads the files that a command names, with all their errors in one go."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import click

from mcheck.cli.console import Console, Exit
from mcheck.cli.progress import StatusLine
from mcheck.diagnostics import Diagnostic, SpecError
from mcheck.output.json.document import Document

if TYPE_CHECKING:
    from mcheck import LimitReached, Limits, Spec, System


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


@contextmanager
def model_to_write(
    console: Console, file: Path, model: str, output: Path, settings: Mapping[str, str], limits: Limits
) -> Iterator[tuple[System, StatusLine]]:
    """For a command that writes one file about one model. A limit ends it with nothing written."""
    from mcheck import LimitReached
    from mcheck.output.files import check_outputs

    check_outputs([output], [file])
    with StatusLine(console, "reading") as status:
        (spec,) = load_specs([file], settings, limits)
        check_outputs([output], spec.files)
        console.warnings(spec.warnings)
        try:
            yield spec.system(model, limits=limits), status
        except LimitReached as stop:
            console.say(f"`{output}` was not written: {stop}")
            click.get_current_context().exit(Exit.UNKNOWN)


def unknown_document(stop: LimitReached) -> Document:
    return {"status": "unknown", "limit": stop.limit, "reason": str(stop)}


def _give_up(file: Path, reached: LimitReached) -> NoReturn:
    context = click.get_current_context()
    console: Console = context.obj
    console.say(f"{file}: {reached}")
    if console.wants_json:
        console.show_json(unknown_document(reached) | {"results": []})
    context.exit(Exit.UNKNOWN)
