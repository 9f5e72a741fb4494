"""The manual is true: its examples run as shown, its links resolve, and its limits are the code's.

A page's blocks run in order, in a scratch copy of the specs. Each is checked according to its language:

- `console`: each `$` command prints the lines below it, on either stream. A line `…` stands for any lines.
- `sh`: each command succeeds.
- `q`: the spec loads, and its scenarios pass. One that starts with `# NAME.q` is instead saved under that
  name, for a command of the page to use.
- `python` runs, `pycon` is a doctest, `json` parses, and `text` holds no command.
"""

import doctest
import fnmatch
import inspect
import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from typing import NamedTuple

import click
import pytest

import mcheck
from benchmarks.__main__ import names as benchmark_names
from mcheck.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "examples/README.md",
    *sorted(ROOT.glob("docs/*.md")),
]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
PROGRAMS = {"cat", "gcc", "head", "mcheck", "pygmentize", "python", "spin", "./pan"}
# Commands that cannot run here or are slow. CI or another test runs each of them.
COVERED_ELSEWHERE = [
    r"make (demo|test|test-slow|lint|benchmark)$",
    r"pip install ",
    r"(\.venv/bin/)?python -m benchmarks",
    r"python examples/counter_design.py 40 --jobs 2$",
    r"dask |mcheck .* --scheduler ",
]

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def read(path):
    return path.read_text(encoding="utf-8")


def prose(page):
    return FENCE.sub("", read(page))


class Ended(NamedTuple):
    code: int
    output: str


class Shell:
    """Runs command lines in the working directory: mcheck's within this process, where that will do."""

    def __init__(self, program):
        self._program = program
        self._code = 0

    def run(self, line):
        """How the command ended, or None if another test covers it."""
        words = shlex.split(line, comments=True)
        if any(re.match(pattern, " ".join(words)) for pattern in COVERED_ELSEWHERE):
            return None
        if words == ["echo", "$?"]:
            return Ended(0, f"{self._code}\n")
        assert words[0] in PROGRAMS, f"no test runs `{line}`"
        needs_shell = re.search(r"[|<>$*]", re.sub(r"'[^']*'", "", line))
        ended = (
            self._in_process(words[1:]) if words[0] == "mcheck" and not needs_shell else self._outside(line)
        )
        self._code = ended.code
        return ended

    def _in_process(self, arguments):
        output = io.StringIO()
        with redirect_stdout(output), redirect_stderr(output):
            return Ended(main.run(arguments), output.getvalue())

    def _outside(self, line):
        if (name := line.split()[0]) in ("gcc", "spin"):
            self._program(name)
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        done = subprocess.run(
            [self._program("bash"), "-o", "pipefail", "-c", line],
            env=os.environ | {"PATH": path, "PYTHONUTF8": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        return Ended(done.returncode, done.stdout)


def agrees(shown, printed):
    lines = (r"(?:.*\n)*" if line.strip() == "…" else re.escape(line) + "\n" for line in shown.splitlines())
    return re.fullmatch("".join(lines), printed) is not None


def check_console(block, shell):
    before, *commands = re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)
    assert commands and not before
    for command in commands:
        line, _, shown = command.partition("\n")
        if ended := shell.run(line):
            assert agrees(shown, ended.output), f"$ {line}\n{ended.output}\nbut the page has:\n{shown}"
            assert shown or ended.code == 0, line


def check_script(block, shell):
    for line in block.replace("\\\n", "").splitlines():
        if line.strip() and not line.startswith("#") and (ended := shell.run(line)):
            assert ended.code == 0, f"$ {line}\n{ended.output}"


def check_spec(block, page):
    if named := re.match(r"# (\w+\.q)\n", block):
        Path(named[1]).write_text(block, encoding="utf-8")
        assert re.search(rf"^\$ mcheck (verify|design) .*\b{re.escape(named[1])}", read(page), re.MULTILINE)
    else:
        spec = mcheck.loads(block)
        assert not spec.warnings, block
        assert not spec.questions or spec.verify(strict=True).passed, block


def check_session(block, names, page):
    examples = doctest.DocTestParser().get_doctest(block, names, page.name, page.name, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE, verbose=False)
    failed, tried = runner.run(examples, clear_globs=False)
    assert tried and not failed
    names |= examples.globs


@pytest.fixture
def shell(program, tmp_path, monkeypatch):
    for folder in ("benchmarks", "examples", "specs"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)
    return Shell(program)


@each_page
def test_examples_run_as_shown(page, shell):
    assert not re.search(r"```|~~~|^\s*\$ |^ {4,}mcheck ", prose(page), re.MULTILINE), "code outside a block"
    names = {}
    for language, block in FENCE.findall(read(page)):
        match language:
            case "console":
                check_console(block, shell)
            case "sh":
                check_script(block, shell)
            case "q":
                check_spec(block, page)
            case "pycon":
                check_session(block, names, page)
            case "python":
                exec(block, names)
            case "json":
                assert json.loads(block)
            case "text":
                assert not re.search(rf"^\s*(\$|>>>|make|pip|{'|'.join(PROGRAMS)}) ", block, re.MULTILINE)
            case _:
                pytest.fail(f"no test runs a block of language `{language}`:\n{block}")


@pytest.mark.parametrize(
    "block",
    [
        "$ mcheck --version\nmcheck 0.0\n",
        "$ mcheck --version\n",
        "$ mcheck verify specs/counter.q --only window\n…\n2 passed\n",
        "$ sleep 0\n",
        "mcheck --version\n",
    ],
)
def test_a_false_example_is_caught(block, shell):
    with pytest.raises(AssertionError):
        check_console(block, shell)


def test_the_demo_passes(shell):
    recipe = re.search(r"^demo:.*\n\t\$\(BIN\)/(.*)", read(ROOT / "Makefile"), re.MULTILINE)[1]
    ended = shell.run(recipe)
    assert ended.code == 0 and "gap = 35..37" in ended.output


@each_page
def test_commands_within_sentences_name_things_that_exist(page):
    text, makefile = prose(page), read(ROOT / "Makefile")
    missing = [name for name in re.findall(r"`make (\w+)", text) if f"\n{name}:" not in makefile]
    missing += [name for name in re.findall(r"`python -m ([\w.]+)", text) if not find_spec(name)]
    missing += [name for name in re.findall(r"`mcheck (\w+)", text) if name not in main._COMMANDS]
    paths = re.findall(r"`((?:benchmarks|examples|mcheck|specs|tests)/[\w./]+)`", text)
    assert missing + [path for path in paths if not (ROOT / path).exists()] == []


def test_the_benchmarks_that_are_named_exist():
    lines = [line for page in PAGES for line in re.findall(r"python -m benchmarks ([^`#\n]*)", read(page))]
    patterns = [word for line in lines for word in shlex.split(line) if word[0].isalpha()]
    names = benchmark_names()
    assert patterns and [pattern for pattern in patterns if not fnmatch.filter(names, pattern)] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link or picture within the repository."""
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page))):
        file, _, anchor = target.partition("#")
        yield (page.parent / file).resolve() if file else page, anchor


@each_page
def test_links_and_pictures_resolve(page):
    broken = [
        (file, anchor)
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_commands_page_has_just_the_commands_and_options():
    text, group = read(ROOT / "docs/commands.md"), main._mcheck
    context = click.Context(group)
    commands = [group.get_command(context, name) for name in group.list_commands(context)]
    assert set(re.findall(r"^\| \[`mcheck (\w+)", text, re.MULTILINE)) == {one.name for one in commands}
    options = {
        name
        for command in (group, *commands)
        for param in command.get_params(context)
        for name in param.opts
        if name.startswith("--")
    }
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text)) == options


@pytest.mark.parametrize("name", ["Spec", "System", "Report", "Result", "Trace", "PointSet", "Table"])
def test_the_python_page_names_every_public_member(name):
    owner = getattr(mcheck, name)
    members = {*dir(owner), *inspect.get_annotations(owner)}
    named = re.findall(r"`(?:\w*\.)?(\w+)[`(]", read(ROOT / "docs/python.md"))
    assert {member for member in members if not member.startswith("_")} <= set(named)


# How each row of docs/limits.md starts, and the constant that it gives.
CONSTANTS = {
    "Bytes in a spec": "limits.FILE_BYTES",
    "Nesting of brackets": "limits.NESTING",
    "Terms in a formula": "limits.FORMULA_SIZE",
    "Parts in a model": "limits.PARTS",
    "States in a machine": "limits.STATES",
    "Events in an interface": "limits.EVENTS",
    "Ticks in a `for`": "limits.TICKS",
    "Inputs of a machine": "limits.INPUTS",
    "Inputs that matter": "limits.INPUTS_IN_A_STATE",
    "Points in a sweep": "limits.SWEEP_POINTS",
    "Elements in a drawing": "limits.DRAWN_ELEMENTS",
    "States in one search": "engines.budget.MAX_STATES",
    "The table engine's free inputs and jitter": "kernels.composition.MAX_CHOICES",
    "Values of an endless": "engines.table.checking.endless.MAX_VALUES",
    "The table engine's ticks": "limits.TABLE_TICKS",
    "Events or waits": "traces.building.from_pulses._STEPS_TO_FIND_A_LOOP",
    "Events replayed to find a failure's race, without": "check.diagnosis._EFFORT",
    "Events replayed to find a race, with": "check.diagnosis._EFFORT_TO_EXPLAIN",
    "Nodes in a transition": "output.drawing.diagram._MOST_NODES",
    "Parts in a wiring": "output.drawing.wiring.MOST_PARTS",
}


def test_the_limits_page_gives_the_limits_of_the_code():
    actual = {start: resolve_name(f"mcheck.{name}") for start, name in CONSTANTS.items()}
    rows = re.findall(r"^\| (.*?) \| ([\d,]+) \|", read(ROOT / "docs/limits.md"), re.MULTILINE)
    stated = [
        (next(filter(what.startswith, actual), what), int(figure.replace(",", ""))) for what, figure in rows
    ]
    assert sorted(stated) == sorted(actual.items())
