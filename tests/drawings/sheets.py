"""Small drawings, and what mcheck reads from them."""

import cmath
import math
from pathlib import Path

import pytest

import mcheck

EXAMPLES = Path(__file__).parents[2] / "examples" / "drawings"
PAGE = 'width="300mm" height="200mm" viewBox="-150 -100 300 200"'
STROKE = 'fill="none" stroke="black" stroke-width="4"'
MODELS = "channel = Channel(length), fork = Fork"


def svg(body, page=PAGE, head=""):
    namespaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    return f'{head}<svg {namespaces} {page}>\n<g {STROKE} font-size="4">\n{body}\n</g></svg>'


def towards(degrees, length=40):
    return cmath.rect(length, math.radians(degrees))


def path(*points, name=""):
    data = " L ".join(f"{complex(one).real!r},{complex(one).imag!r}" for one in points)
    return f'<path id="{name}" d="M {data}"/>\n'


def label(name, point):
    return f'<text x="{complex(point).real}" y="{complex(point).imag}" text-anchor="middle">{name}</text>\n'


def fork(angle=30):
    """The stem `S` is to the left, and the branches `A` and `B` are to the right."""
    arms = {"S": -40, "A": towards(-angle / 2), "B": towards(angle / 2)}
    return "".join(path(0, end, name=name) + label(name.lower(), end * 1.1) for name, end in arms.items())


def load(folder, drawing, interface="", models=MODELS, rest="", name="d.svg"):
    (folder / name).write_bytes(drawing if isinstance(drawing, bytes) else drawing.encode())
    network = f'network Drawn {{\n{interface}\nlayout "{name}" where {models}\n}}'
    (folder / "d.q").write_text(f"import bz\ntick 10 ms\n{network}\n{rest}", encoding="utf-8")
    return mcheck.load(folder / "d.q")


def lengths(spec, model="Drawn"):
    """What each channel's model is given, in millimetres."""
    network = spec.system(model).instance.circuit.model
    given = {part.name: dict(part.model.arguments).get("length") for part in network.parts}
    return {name: float(length.amount * 1000) for name, length in given.items() if length}


def errors(*arguments, **options):
    with pytest.raises(mcheck.SpecError) as raised:
        load(*arguments, **options)
    return raised.value.errors
