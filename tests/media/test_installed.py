"""Installed away from the checkout, mcheck still finds its libraries."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]
PACKAGED = ("pyproject.toml", "README.md", "LICENSE", ".gitignore")
QUESTIONS = {
    "excitable": "OneWay { assert works: G !d1 }",
    "wireworld": "Clock(3) { drive back never; assert works: G (y -> F[8] y) & F y }",
    "tissue": "Ring(8) { drive stimulus at 0; assert works: X fired & F G at_rest }",
    "domino": "DominoOr { drive a at 0; drive back never; assert works: X y }",
    "pulse": "Delay(3) { drive a at 0; assert works: F[3] q }",
    "medium": "Channel(0.1 mm) { drive a at 0; drive c never; assert works: F[2 s] b }",
    "bz": "Channel(7.26 mm) { drive a at 0; drive c never; assert works: F[2 s] b }",
    "heart": "Node { drive stimulus at 0; assert works: F[800 ms] beat }",
    "sfq": "Jtl(delay = 2 s) { drive a at 0; assert works: F[2 s] q }",
}


def run(*command, folder):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    finished = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


@pytest.fixture
def source(tmp_path):
    """A copy of the working tree, so that the test covers what is not yet committed."""
    folder = tmp_path / "source"
    shutil.copytree(CHECKOUT / "mcheck", folder / "mcheck", ignore=shutil.ignore_patterns("__pycache__"))
    for name in PACKAGED:
        shutil.copy(CHECKOUT / name, folder)
    return folder


def built_wheel(source, program):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", ".", folder=source)
    return next(source.glob("*.whl"))


def git_url(source, program):
    git = (program("git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message=Package"]):
        run(*git, *step, folder=source)
    return f"git+{source.as_uri()}"


def test_every_library_has_a_question():
    assert {path.stem for path in (CHECKOUT / "mcheck" / "library").glob("*.q")} == QUESTIONS.keys()


@pytest.mark.slow
@pytest.mark.parametrize("package", [built_wheel, git_url])
def test_installed_command_imports_each_library(package, source, program, tmp_path):
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    python = home / "bin" / "python"
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    # This lends pip and the dependencies. The lender's own .pth files, and so the checkout, stay unseen.
    (packages / "lent.pth").write_text(sysconfig.get_path("purelib"))
    options = ("--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--ignore-installed")
    run(python, "-m", "pip", "install", *options, package(source, program), folder=tmp_path)
    shutil.rmtree(source)

    for library, question in QUESTIONS.items():
        (tmp_path / f"{library}.q").write_text(f"import {library}\ntick 0.1 s\nscenario s: {question}\n")
    specs = [f"{library}.q" for library in QUESTIONS]
    results = json.loads(run(home / "bin" / "mcheck", "verify", "--json", *specs, folder=tmp_path))["results"]
    assert [one["status"] for one in results] == ["pass"] * len(QUESTIONS)
    location = run(python, "-c", "import mcheck; print(mcheck.__file__)", folder=tmp_path)
    assert Path(location.strip()).is_relative_to(packages)
