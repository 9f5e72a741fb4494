"""What `import mcheck` gives is complete, and explains itself with examples that run."""

import ast
import doctest
import inspect
import re
import shutil
import sys
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path

import pytest

import mcheck

ROOT = Path(__file__).parents[2]
PUBLIC = {name: getattr(mcheck, name) for name in mcheck.__all__}
# These are what a user calls. The other names are values that are only read.
CALLED = ["load", "loads", "Spec", "System", "Report", "Result", "Trace", "Limits"]


@cache
def internal():
    """The members that the manual sets apart, by class."""
    table = (ROOT / "docs/python.md").read_text(encoding="utf-8").partition("## Internal members")[2]
    rows = [re.findall(r"`(\w+)`", line) for line in table.splitlines() if line.startswith("| `")]
    return {owner: set(names) for owner, *names in rows}


def members(name):
    """Each public attribute of a class, with the annotation of what it gives, and any function."""
    found = {}
    for base in reversed([one for one in PUBLIC[name].__mro__ if one.__module__.startswith("mcheck")]):
        found |= {key: (hint, None) for key, hint in inspect.get_annotations(base).items()}
        for key, value in vars(base).items():
            function = value.func if isinstance(value, cached_property) else getattr(value, "fget", value)
            if inspect.isfunction(function := inspect.unwrap(function)) and function.__annotations__:
                found[key] = function.__annotations__.get("return"), function
    hidden = internal().get(name, ())
    return {key: one for key, one in found.items() if key not in hidden and not re.match("_[^_]", key)}


@cache
def definitions():
    """The package's classes, and what each of its aliases stands for."""
    classes, aliases = set(), {}
    # Nothing of these is given out, and their `Path`, `Amount` and `Status` are not those of the annotations.
    apart = ("syntax/tree.py", "netlists/*.py", "engines/*/**/*.py")
    package = ROOT / "mcheck"
    for path in set(package.rglob("*.py")).difference(*map(package.glob, apart)):
        for node in ast.parse(path.read_bytes()).body:
            if isinstance(node, ast.ClassDef):
                classes.add(node.name)
            elif isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) == "TypeAlias":
                aliases[node.target.id] = f"{aliases.get(node.target.id, '')} {ast.unparse(node.value)}"
    return classes, aliases


def classes_in(hint):
    classes, aliases = definitions()
    words = re.findall(r"\w+", str(hint))
    for word in words:
        words += [one for one in re.findall(r"\w+", aliases.get(word, "")) if one not in words]
    return classes.intersection(words)


def omissions(exported):
    hints = {name: one.__annotations__["return"] for name, one in PUBLIC.items() if inspect.isfunction(one)}
    for name in filter(lambda name: inspect.isclass(PUBLIC[name]), PUBLIC):
        hints |= {f"{name}.{key}": hint for key, (hint, _) in members(name).items()}
    return {where: missing for where, hint in hints.items() if (missing := classes_in(hint) - exported)}


def test_every_type_that_a_public_call_gives_is_exported():
    assert omissions(set(PUBLIC)) == {}


@pytest.mark.parametrize("name", ["Window", "Extremes", "Drawing", "PathStep", "Span", "Stretch"])
def test_an_omission_would_be_found(name):
    assert omissions(set(PUBLIC) - {name})


def test_the_version_is_the_installed_one():
    assert mcheck.__version__ == version("mcheck")


def test_every_public_name_has_a_docstring_of_its_own():
    # Python writes `Name(field, …)` for a dataclass or a named tuple that has none.
    assert [name for name, one in PUBLIC.items() if (one.__doc__ or f"{name}(").startswith(f"{name}(")] == []


@cache
def documented():
    found = {"mcheck": mcheck, **PUBLIC}
    for name in filter(lambda name: inspect.isclass(PUBLIC[name]), PUBLIC):
        found |= {f"{name}.{key}": one for key, (_, one) in members(name).items() if one and key[0] != "_"}
    return found


@pytest.mark.parametrize("name", [name for name in documented() if name.partition(".")[0] in CALLED])
def test_what_is_called_names_its_arguments_and_has_an_example(name):
    value = documented()[name]
    text = inspect.getdoc(value)
    assert text
    is_function = inspect.isfunction(value)
    arguments = set(inspect.signature(value).parameters) - {"self", "more"} if is_function else set()
    if arguments or name in CALLED:
        assert ">>> " in text
    # The class says what these two mean for all its methods.
    assert {one for one in arguments - {"limits", "progress"} if not re.search(rf"\b{one}\b", text)} == set()


@pytest.mark.parametrize(
    "name", [name for name, one in documented().items() if ">>> " in (one.__doc__ or "")]
)
def test_example_runs_as_shown(name, tmp_path, monkeypatch):
    for folder in ("specs", "examples/drawings"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    text, names = documented()[name].__doc__, {"mcheck": mcheck, **PUBLIC}
    examples = doctest.DocTestParser().get_doctest(text, names, name, name, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    failed, tried = runner.run(examples, out=sys.stdout.write)
    assert tried and not failed
