"""The `mcheck` program: finds the command, and turns whatever ends it into an exit code."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

import click

from mcheck.cli.console import Console, Exit
from mcheck.diagnostics import Diagnostic, InternalError, SpecError
from mcheck.wording import did_you_mean, listing

_COMMANDS = {
    "verify": "Check the properties of a spec's scenarios.",
    "design": "Choose the values that work best, and prove them.",
    "info": "Show a model's interface, parts and number of states.",
    "draw": "Draw a model's transition diagram, or its wiring.",
    "compare": "Tell whether two models behave alike.",
    "simulate": "Show one run of a model, from pulses or a saved trace.",
    "export": "Write a model as Promela, or its table as NumPy arrays.",
    "react": "Simulate the chemistry on a drawing, beside the model.",
    "edges": "Find the edges of a window in the chemistry too.",
    "calibrate": "Measure the constants of the library bz in the chemistry.",
    "mask": "Write the mask of a drawing, at true scale and width.",
}

_EPILOG = """\b
Examples:
  mcheck verify specs/counter.q
  mcheck info specs/counter.q 'Line(8)'
  mcheck simulate specs/counter.q Counter --pulse c1=0,36

\b
Exit codes:
    0  everything passed
    1  something failed
    2  bad spec or bad usage
    3  nothing failed, but a limit left something unknown
   70  a fault in mcheck itself
  130  interrupted
"""


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _COMMANDS:
            ctx.fail(f"there is no command `{cmd_name}`; {_command_hint(cmd_name)}")
        return _command(cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))


def _command(name: str) -> click.Command:
    """Only the one that runs is imported, which keeps `mcheck --help` quick."""
    match name:
        case "verify":
            from mcheck.cli.verify import verify as command
        case "design":
            from mcheck.cli.design import design as command
        case "info":
            from mcheck.cli.info import info as command
        case "draw":
            from mcheck.cli.exports import draw as command
        case "compare":
            from mcheck.cli.compare import compare as command
        case "simulate":
            from mcheck.cli.simulate import simulate as command
        case "export":
            from mcheck.cli.exports import export as command
        case "react":
            from mcheck.cli.gels import react as command
        case "edges":
            from mcheck.cli.gels import edges as command
        case "calibrate":
            from mcheck.cli.gels import calibrate as command
        case "mask":
            from mcheck.cli.gels import mask as command
    return command


def _command_hint(name: str) -> str:
    if name.endswith(".q"):
        return f"did you mean `mcheck verify {name}`?"
    return did_you_mean(name, _COMMANDS) or f"the commands are {listing(_COMMANDS)}"


@click.group(cls=_LazyGroup, epilog=_EPILOG, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(None, "--version", package_name="mcheck", message="mcheck %(version)s")
def _mcheck() -> None:
    """An explicit-state model checker for the timing of travelling pulses."""


def run(arguments: Sequence[str]) -> int:
    """Run a command line, and give its exit code. A command returns its own, or raises SpecError."""
    console = Console(wants_json="--json" in arguments)
    code = _exit_code(arguments, console)
    writes_reports = arguments and arguments[0] in ("verify", "design", "simulate")
    if writes_reports and code not in (Exit.PASSED, Exit.FAILED):
        _clear_up(arguments, console, code)
    return code


def _clear_up(arguments: Sequence[str], console: Console, code: int) -> None:
    from mcheck.cli.leftovers import remove_leftovers

    # The command line may be what is at fault, so it is read again, as far as it makes sense.
    name, *rest = arguments
    context = _command(name).make_context(name, rest, resilient_parsing=True, ignore_unknown_options=True)
    # A JUnit file written before the error would look like a pass, so even this run's is removed.
    void = {"junit"} if code in (Exit.BAD_INPUT, Exit.FAULT) else set()
    try:
        remove_leftovers(context.params, console.renewed - void)
    except SpecError as error:
        console.errors(error.errors)


def _exit_code(arguments: Sequence[str], console: Console) -> int:
    try:
        return _dispatch(arguments, console)
    except (KeyboardInterrupt, click.Abort):
        console.say("interrupted")
        return Exit.INTERRUPTED
    except MemoryError:
        console.say("ran out of memory; with --max-memory, mcheck stops in time and keeps its results")
        return Exit.UNKNOWN
    except Exception as fault:
        import traceback

        cause = str(fault) if isinstance(fault, InternalError) else f"{type(fault).__name__}: {fault}"
        console.say(traceback.format_exc())
        message = f"mcheck has a fault of its own, so it gives no verdict: {cause}"
        console.errors([Diagnostic(message, hint="please report it, with the spec and the text above")])
        return Exit.FAULT


def _dispatch(arguments: Sequence[str], console: Console) -> int:
    try:
        code = _mcheck.main(arguments, "mcheck", standalone_mode=False, obj=console)
    except SpecError as error:
        console.errors(error.errors)
        return Exit.BAD_INPUT
    except click.exceptions.NoArgsIsHelpError as error:
        console.say(error.format_message())
        return Exit.BAD_INPUT
    except click.ClickException as error:
        message = error.format_message()
        console.errors([Diagnostic(message[:1].lower() + message[1:].removesuffix("."))])
        if isinstance(error, click.UsageError) and error.ctx:
            console.say(f"`{error.ctx.command_path} --help` shows how to use it.")
        return Exit.BAD_INPUT
    return Exit.BAD_INPUT if console.lost_output else int(code or Exit.PASSED)


def main() -> NoReturn:
    # A small spec's time goes mostly on starting and stopping. So NumPy starts no pool of threads, the
    # garbage collector does not search the modules as they load, and nothing is freed at the end.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(250_000, 4)
    code: int = Exit.FAULT
    # As the first to be registered, it runs after whatever the libraries have to clear up.
    atexit.register(lambda: _leave(code))
    code = run(sys.argv[1:])
    sys.exit(code)


def _leave(code: int) -> NoReturn:
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(code)
