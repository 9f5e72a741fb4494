"""However a drawing is saved, it gives the same network, or an error that says why not."""

import gzip
import math
import re
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies as st
from matplotlib import rc_context
from matplotlib.figure import Figure

from mcheck import limits
from tests.drawings.sheets import EXAMPLES, errors, fork, label, lengths, load, path, svg, towards

ONE_WAY = (EXAMPLES / "one_way.svg").read_text()
PORTS = "port entry(a, d), exit(c, b)"
REACH, LEFT_TO_THE_STEM = 5.2, 5.2 - 1.43 * 3.63
# The long channel is two straight pieces, and 195° of a circle.
LONG = 36.662 + 15 * math.radians(195) + math.hypot(71.417, 19.136)
LENGTHS = {
    "Oshort": 40 - 2 * REACH,
    "Olong": LONG - REACH + LEFT_TO_THE_STEM,
    "to_entry": 30 - REACH,
    "to_exit": 30 + LEFT_TO_THE_STEM,
}
FORK = {"S": 40 + LEFT_TO_THE_STEM, "A": 40 - REACH, "B": 40 - REACH}
SIZE = 'width="166.171mm" height="78.806mm"'
CONTENT = ONE_WAY[ONE_WAY.index(">") + 1 : ONE_WAY.rindex("<")]
POINTS = 72 / 25.4

ILLUSTRATOR = f"""<?xml version="1.0" encoding="iso-8859-1"?>
<!-- Generator: Adobe Illustrator 27.5.0, SVG Export Plug-In . SVG Version: 6.00 Build 0)  -->
<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd" [
  <!ENTITY ns_ai "http://ns.adobe.com/AdobeIllustrator/10.0/">
  <!ENTITY st2 "font-size:11.3px;">
]>
<svg version="1.1" id="Layer_1" xmlns:i="&ns_ai;" xmlns="http://www.w3.org/2000/svg" x="0px" y="0px"
   viewBox="0 0 471 223.4" style="enable-background:new 0 0 471 223.4;" xml:space="preserve">
<style type="text/css">
  .st0{{fill:none;stroke:#000000;stroke-width:{4 * POINTS:.4f};stroke-linecap:round;}}
  .st1{{display:none;}}
  .st3{{display:inline;stroke:#FF0000;}}
</style>
<switch>
  <foreignObject requiredExtensions="&ns_ai;" x="0" y="0" width="1" height="1"><i:aipgfRef/></foreignObject>
  <g i:extraneous="self">
    <g id="sketch" class="st1"><line class="st3" x1="0" y1="0" x2="400" y2="200"/></g>
    <line id="Oshort_1_" class="st0" x1="202.77" y1="140.28" x2="312.3" y2="110.94"/>
    <path id="Olong" class="st0" d="M202.77,140.28H98.85c-23.48,0-42.52-19.04-42.52-42.52
      c0-23.48,19.04-42.52,42.52-42.52c3.72,0,7.42,0.49,11,1.45l202.45,54.25"/>
    <g id="to_x5F_entry"><polyline class="st0" points="202.77,140.28 284.92,162.29 "/></g>
    <line id="to_exit-2" data-name="to exit" class="st0" x1="312.3" y1="110.94" x2="397.34" y2="110.94"/>
    <text transform="matrix(1 0 0 1 288 170)"><tspan x="0" y="0" style="&st2;">e</tspan><tspan x="6.2" y="0"
      style="&st2;">ntry</tspan></text>
    <text transform="matrix(1 0 0 1 405 114)" style="&st2;">exit</text>
  </g>
</switch>
</svg>"""


def near(expected, within=0.01):
    return pytest.approx(expected, abs=within)


def rescaled(unit, millimetres):
    return ONE_WAY.replace(
        SIZE, f'width="{166.171 / millimetres}{unit}" height="{78.806 / millimetres}{unit}"'
    )


SAVED = {
    "as it is": ONE_WAY,
    "cm": rescaled("cm", 10),
    "in": rescaled("in", 25.4),
    "pt": rescaled("pt", 1 / POINTS),
    "px": rescaled("px", 25.4 / 96),
    "only a width": ONE_WAY.replace(' height="78.806mm"', ""),
    "no viewBox": f'<svg {SIZE}><g transform="scale({96 / 25.4})">{CONTENT}</g></svg>',
    "other proportions": ONE_WAY.replace("78.806mm", "300mm"),
    "nested": svg(f'<svg x="-90" y="-40">{CONTENT}</svg>'),
    "cloned": svg(
        f'<symbol id="all">{CONTENT}</symbol><use xlink:href="#all" transform="rotate(70)" x="-80"/>'
    ),
    "hairlines": ONE_WAY.replace('stroke-width="4"', 'stroke-width="0.26"'),
    "fixed strokes": ONE_WAY.replace('h="4"', 'h="4mm"').replace(
        "<path", '<path vector-effect="non-scaling-stroke"'
    ),
    "a style sheet at the end": ONE_WAY.replace('stroke="black"', 'class="c"').replace(
        "</svg>", "<style>/* a */ .c { stroke: navy !important } text:hover { fill: red }</style></svg>"
    ),
    "a note and a background": svg(
        f'<rect width="99" height="99" stroke="none"/><text>Scale 1:1</text>{CONTENT}'
    ),
    "gzipped": gzip.compress(ONE_WAY.encode()),
    "UTF-16": f'<?xml version="1.0" encoding="UTF-16"?>{ONE_WAY}'.encode("utf-16"),
    "CRLF after a blank line": "\n" + f'<?xml version="1.0"?>{ONE_WAY}'.replace("\n", "\r\n"),
}
HIDDEN = [
    '<g style="display:none">{}</g>',
    '<g visibility="hidden">{}</g>',
    '<g opacity="0"><g style="opacity:1">{}</g></g>',
    "<defs>{}</defs>",
    "<marker>{}</marker>",
    "<mask>{}</mask>",
    "<symbol>{}</symbol>",
    "<clipPath>{}</clipPath>",
]


@pytest.mark.parametrize("form", SAVED)
def test_each_way_of_saving_gives_the_same_lengths(form, tmp_path):
    assert lengths(load(tmp_path, SAVED[form], PORTS)) == near(LENGTHS)


def test_as_illustrator_saves_it(tmp_path):
    assert lengths(load(tmp_path, ILLUSTRATOR, PORTS)) == near(LENGTHS, 0.03)


@pytest.mark.parametrize("name", ["inkscape_turned.svg", "inkscape_from_pdf.svg"])
def test_as_inkscape_saves_it(name, tmp_path):
    """Inkscape 1.2 turned and mirrored the one-way line, and also read it back from a PDF file."""
    found = lengths(load(tmp_path, (Path(__file__).parent / "saved" / name).read_bytes(), PORTS))
    assert sorted(found.values()) == near(sorted(LENGTHS.values()))


def test_as_matplotlib_saves_it(tmp_path):
    figure = Figure(figsize=(100 / 25.4, 50 / 25.4))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-50, 50), ylim=(-25, 25), frame_on=False, xticks=[], yticks=[])
    for name, end in {"S": -40, "A": towards(15), "B": towards(-15)}.items():
        axes.plot([0, end.real], [0, end.imag], linewidth=4 * POINTS, gid=name)
    axes.text(-48, 3, "way_in")
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(tmp_path / "plot.svg")
    assert lengths(load(tmp_path, (tmp_path / "plot.svg").read_bytes(), "input way_in")) == near(FORK)


@pytest.mark.parametrize("wrapper", HIDDEN)
def test_what_is_hidden_is_not_read(wrapper, tmp_path):
    hidden = wrapper.format(path(-20 - 20j, -20 + 20j) + label("stray", 90j))
    assert lengths(load(tmp_path, svg(fork() + hidden))) == near(FORK)


@settings(max_examples=15)
@given(st.floats(0, 360), st.floats(0.01, 100), st.booleans())
def test_turning_mirroring_and_other_user_units_change_nothing(tmp_path_factory, angle, scale, is_mirrored):
    page = f'width="40cm" height="40cm" viewBox="0 0 {400 * scale} {400 * scale}"'
    transform = f"scale({scale}) translate(200 200) rotate({angle}) scale({1 - 2 * is_mirrored} 1)"
    drawing = svg(f'<g transform="{transform}">{CONTENT}</g>', page)
    assert lengths(load(tmp_path_factory.mktemp("turned"), drawing, PORTS)) == near(LENGTHS)


def test_a_sheared_arc_has_its_true_length(tmp_path):
    points = [towards(step / 100, 40) for step in range(18_001)]
    sheared = [point + point.imag * math.tan(math.radians(30)) for point in points]
    drawing = svg('<path id="arc" transform="skewX(30)" d="M 40,0 A 40 40 0 0 1 -40,0"/>')
    length = sum(abs(one - other) for one, other in pairwise(sheared))
    assert lengths(load(tmp_path, drawing)) == near({"arc": length})


MISSES = st.complex_numbers(max_magnitude=0.3)


@settings(max_examples=15)
@given(MISSES, MISSES, MISSES, MISSES, st.booleans())
def test_ends_that_nearly_meet_do_meet(tmp_path_factory, stem, left, right, joint, is_backwards):
    arms = [(stem, -20), (-20 + joint, -40), (left, towards(-15)), (right, towards(15))]
    body = "".join(
        path(*arm[:: -1 if is_backwards else 1], name=name) for arm, name in zip(arms, "STAB", strict=True)
    )
    assert lengths(load(tmp_path_factory.mktemp("near"), svg(body))) == near(FORK, 2)


@pytest.mark.parametrize("short_by", [0, 1, -1])
def test_a_path_that_ends_on_another_makes_a_fork(short_by, tmp_path):
    body = path(-40, 40, name="main") + path(towards(30), towards(30, short_by), name="B")
    expected = {"main[1]": FORK["S"], "main[2]": FORK["A"], "B": FORK["B"]}
    assert lengths(load(tmp_path, svg(body))) == near(expected)


def test_a_stem_finds_the_corner_of_a_v(tmp_path):
    body = path(towards(-15), 0, towards(15), name="V") + path(-40, -0.5 + 0.3j, name="S")
    assert sorted(lengths(load(tmp_path, svg(body))).values()) == near(sorted(FORK.values()), 0.05)


def test_a_path_may_end_on_itself(tmp_path):
    loop = "L 38.637,10.353 A 10.718 10.718 0 1 0 38.637,-10.353 L 0,0"
    spec = load(
        tmp_path,
        svg(f'<path d="M -40,0 L 0,0 {loop}"/>' + label("end", -46)),
        "port end(a, b)",
        rest="scenario s: Drawn { drive a at 0; assert halves_annihilate: G !b & F G at_rest }",
    )
    assert len(lengths(spec)) == 2 and spec.verify().passed


def test_a_curve_of_many_short_lines_is_one_channel(tmp_path):
    points = [towards(step) for step in range(181)]
    body = "".join(path(one, other) for one, other in pairwise(points))
    assert lengths(load(tmp_path, svg(body))) == near({"channel[1]": 40 * math.pi})


def test_a_circle_is_a_ring(tmp_path):
    rest = """scenario s: Drawn {
      start ring.tip[1] in rightward
      measure lap: delay(ring.b, ring.b) expect 34.62 s
    }"""
    assert load(tmp_path, svg('<circle id="ring" r="20"/>'), rest=rest).verify().passed


def test_an_inkscape_label_names_a_channel_before_any_id(tmp_path):
    namespace = 'xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"'
    body = path(0, 20, name="path12") + f'<path {namespace} id="path13" inkscape:label="Δ" d="M 20,0 H 50"/>'
    spec = load(tmp_path, svg(body), models="channel = Channel(length), path12 = Channel(length + 1 mm)")
    assert lengths(spec) == near({"Δ": 51})


def laughs():
    entities = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
    return svg("<text>&e9;</text>", head=f'<!DOCTYPE svg [<!ENTITY e0 "ha">{entities}]>')


def clones():
    groups = "".join(
        f'<g id="g{n}">{f"<use href={chr(34)}#g{n - 1}{chr(34)}/>" * 10}</g>' for n in range(1, 10)
    )
    return svg(f'<g id="g0">{path(0, 20)}</g>{groups}')


REFUSED = {
    "no real size: its `width`": svg(fork(), 'viewBox="0 0 300 200"'),
    "no real size: its": svg(fork(), 'width="100%" height="100%" viewBox="0 0 300 200"'),
    "no real size: it is in pixels": svg(fork(), 'width="300" height="200" viewBox="0 0 300 200"'),
    "`viewBox` must be four numbers": svg(fork(), 'width="3mm" height="2mm" viewBox="0 0 0"'),
    "no visible stroked path": svg(f'<g stroke="none">{fork()}</g>'),
    "not well-formed SVG": svg(fork())[:-20],
    "not well-formed SVG: no element": "",
    "not an SVG file": "<html></html>",
    "not an SVG file; save": b"%PDF-1.5\n\0",
    "cannot be read": svg('<path d="M 0,0 L 10,nan"/>'),
    "coordinates": svg('<path d="M 0,0 L 40,0 C 1,2"/>'),
    "transform or style": svg('<path d="M 0,0 L 1e999,0"/>'),
    "too complex to read": svg(f"<style>g > path {{ display: none }}</style>{fork()}"),
    "`transform-origin`": svg(f'<g transform-origin="center">{fork()}</g>'),
    "clone contains itself": svg('<g id="me"><use href="#me"/></g>'),
    "may expand too far": laughs(),
    "more elements than the limit": clones(),
    f"deeper than the limit of {limits.NESTING}": svg("<g>" * 200 + "</g>" * 200),
    "more points than the limit": svg(path(0, 9e6)),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_cannot_be_read_gets_one_error_within_it(cause, tmp_path):
    (error,) = errors(tmp_path, REFUSED[cause])
    assert cause in error.text and error.span.source.name.endswith("d.svg")


def test_an_error_points_at_its_element(tmp_path):
    (error,) = errors(tmp_path, svg(fork() + '<desc>é</desc> <path d="M 0 0 L"/>'))
    assert (error.span.line, error.span.column, error.span.text) == (9, 16, "<path")


@pytest.mark.parametrize(
    ("head", "body"),
    [
        ('<!DOCTYPE svg [<!ENTITY more SYSTEM "{other}">]>', "&more;"),
        ('<!DOCTYPE svg [<!ENTITY % more SYSTEM "{other}"> %more;]>', ""),
        ("", '<use href="{other}#far"/>'),
    ],
)
def test_no_link_out_of_the_file_is_followed(head, body, tmp_path):
    (other := tmp_path / "other.svg").write_text(path(50j, 40 + 50j, name="far"))
    (error,) = errors(tmp_path, svg(fork() + body.format(other=other), head=head.format(other=other)))
    assert re.search("no link out of a drawing is followed", error.message)


def test_a_linked_picture_a_style_sheet_and_a_document_type_are_passed_over(tmp_path):
    (tmp_path / "other.css").write_text("path { display: none }")
    (tmp_path / "other.dtd").write_text('<!ATTLIST path display CDATA "none">')
    head = f'<?xml-stylesheet href="{tmp_path}/other.css"?><!DOCTYPE svg SYSTEM "{tmp_path}/other.dtd">'
    body = f'<style>@import "{tmp_path}/other.css";</style><image href="{tmp_path}/other.png"/>'
    assert lengths(load(tmp_path, svg(fork() + body, head=head))) == near(FORK)
