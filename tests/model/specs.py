"""Short ways to write a spec, and to see what loading it gives."""

import pytest

from mcheck.diagnostics import SpecError
from mcheck.model.loading import load_text
from tests.oracles.scenarios import AS_MEANT


def scenario(body, model="Cell"):
    """The body starts on line 3."""
    return f"import excitable\nscenario s: {model} {{\n{body}\n}}\n"


def machine(body):
    """The body starts on line 3."""
    return f"machine M {{\ninput a, c; output b\n{body}\n}}\n"


def network(body):
    """The body starts on line 3."""
    return f"import excitable\nnetwork N {{ port p(i, o)\n{body}\n}}\n"


def errors(text, **options):
    """Each error as `line:column: message`."""
    with pytest.raises(SpecError) as raised:
        load_text(text, "t.q", **options)
    return [str(error).removeprefix("t.q:") for error in raised.value.errors]


def warnings(text):
    return [str(warning).removeprefix("t.q:") for warning in load_text(text, "t.q").warnings]


def circuit(text, model):
    return load_text(text).instance(model).circuit


def first_instance(text, **options):
    found = load_text(text, **options).scenarios[0]
    return found.instance(tuple(low for low, _ in found.params.values()))


def formula(text, model="Cell", preamble=""):
    return first_instance(scenario(f"{preamble}\nassert p: {text} {AS_MEANT}", model)).formulas["p"][0]
