"""An SVG file's XML, made safe and plain for `svgelements`, with each element marked with its place.

Nothing outside the file is ever opened, and nothing in it can expand without bound.
"""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from mcheck import limits
from mcheck.diagnostics import Source, Span, SpecError
from mcheck.wording import shortened

PLACE = "data-mcheck-place"
_SVG = "http://www.w3.org/2000/svg"
_FOREIGN_ATTRIBUTES = {
    "http://www.w3.org/1999/xlink href": "href",
    "http://www.inkscape.org/namespaces/inkscape label": "data-name",
}
_SHAPES = frozenset(["path", "line", "polyline", "polygon", "circle", "ellipse", "rect"])
_GROUPS = frozenset(["svg", "g", "a", "switch", "defs", "symbol"])
_CHARACTERS_AS_AN_ELEMENT = 100
"""So much path data takes about as long to read as an element does."""
_SIMPLE_SELECTOR = re.compile(r"\*|#[\w-]+|\w+|\w*\.[\w-]+")
_DECISIVE_STYLE = re.compile(r"(?<![\w-])(stroke|stroke-width|display|visibility|opacity|transform)\s*:")


def read_markup(source: Source) -> Element:
    root = _parsed(source)
    if root.tag != "svg":
        raise SpecError.at(span_of(root.get(PLACE), source), "this is not an SVG file")
    rules = [_plain_rules(style, source) for style in root.iter("style")]
    _simplify(root, source)
    _check_clones(root, source)
    root.insert(0, style := Element("style"))
    style.text = "".join(rules)
    return root


def span_of(place: str | None, source: Source) -> Span:
    """The name of the element that has this mark."""
    start = int(place or 0)
    tag = re.compile(r"<?[\w:]*").match(source.text, start)
    return Span(source, start, tag.end() if tag else start)


def _parsed(source: Source) -> Element:
    text, builder = source.text.lstrip(), TreeBuilder()
    parser = expat.ParserCreate("utf-8", " ")
    line_starts = [0, *(found.end() for found in re.finditer("\n", text))]
    depth = elements = expansion = 0

    def place() -> str:
        skipped = len(source.text) - len(text)
        return str(skipped + line_starts[parser.CurrentLineNumber - 1] + parser.CurrentColumnNumber)

    def fault(message: str, hint: str | None = None) -> SpecError:
        return SpecError.at(span_of(place(), source), message, hint)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, elements
        depth, elements = depth + 1, elements + 1
        if depth > limits.NESTING:
            raise fault(f"elements are nested deeper than the limit of {limits.NESTING}")
        if elements > limits.DRAWN_ELEMENTS:
            raise _too_many_elements(span_of(place(), source))
        kept = {name: value for name, value in attributes.items() if " " not in name}
        kept |= {own: attributes[name] for name, own in _FOREIGN_ATTRIBUTES.items() if name in attributes}
        builder.start(tag.removeprefix(f"{_SVG} "), kept | {PLACE: place()})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.removeprefix(f"{_SVG} "))

    def declare(name: str, _: bool, value: str | None, *__: str | None) -> None:
        """Illustrator keeps its namespaces and styles in plain entities, so those are read."""
        nonlocal elements, expansion
        if value is None:
            raise fault(f"the entity `{name}` is another file, and no link out of a drawing is followed")
        elements += len(text) // 1000  # Counting its uses takes a pass over the text.
        expansion += len(value) * text.count(f"&{name};")
        if "&" in value or expansion > limits.FILE_BYTES or elements > limits.DRAWN_ELEMENTS * 10:
            raise fault(f"the entity `{name}` may expand too far", "save the drawing as plain SVG")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, declare
    try:
        parser.Parse(text.encode(), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise fault(f"this is not well-formed SVG: {cause}", "the file may be damaged or cut short") from None
    return builder.close()


def _plain_rules(style: Element, source: Source) -> str:
    """`svgelements` passes over a selector that it does not know, which could show or hide a channel."""
    text, rules = re.sub(r"(?s)/\*.*?(\*/|$)", "", style.text or ""), []
    for rule in text.split("}"):
        selectors, _, body = rule.rpartition("{")
        selectors = selectors.rpartition(";")[2].strip()
        if all(_SIMPLE_SELECTOR.fullmatch(one.strip()) for one in selectors.split(",")):
            rules.append(f"{selectors}{{{body.replace('!important', '')};}}")
        elif _DECISIVE_STYLE.search(body):
            message = f"the selector `{shortened(' '.join(selectors.split()), 40)}` is too complex to read"
            raise SpecError.at(span_of(style.get(PLACE), source), message, "use one tag, class or id")
    return "".join(rules)


def _simplify(parent: Element, source: Source) -> None:
    """Leaves only groups, shapes, clones and texts."""
    parent[:] = [child for child in parent if child.tag in _SHAPES | _GROUPS | {"use", "text"}]
    for index, child in enumerate(parent):
        if child.tag == "text":
            parent[index] = _as_lines(child)
            continue
        if "transform-origin" in child.attrib or "transform-origin" in child.get("style", ""):
            message = "`transform-origin` is not read"
            raise SpecError.at(span_of(child.get(PLACE), source), message, "write `rotate(angle x y)`")
        _simplify(child, source)
        if child.tag == "symbol":
            parent[index] = Element("defs")
            parent[index].append(child)
        elif child.tag in ("a", "switch"):
            child.tag = "g"
        elif child.tag == "svg" and "viewBox" not in child.attrib:
            child.tag = "g"
            child.set("transform", f"translate({child.attrib.pop('x', 0)} {child.attrib.pop('y', 0)})")


def _as_lines(text: Element) -> Element:
    """A group with a plain text for each line.

    Editors cut a word into spans to space its letters, and put the position and the style on the first. One
    text from a PDF file may hold many labels, each on a line of its own.
    """
    for note in [*text.iter("title"), *text.iter("desc")]:
        note.text = ""
    lines = [Element("text", text.attrib)]
    words = [text.text or ""]
    for span in text:
        if words[-1].strip() and span.get("y", lines[-1].get("y")) != lines[-1].get("y"):
            lines.append(Element("text", text.attrib))
            words.append("")
        if not words[-1].strip():
            style = f"{text.get('style', '')};{span.get('style', '')}"
            lines[-1].attrib |= span.attrib | {"style": style}
            lines[-1].set("class", f"{text.get('class', '')} {span.get('class', '')}")
        words[-1] += "".join(span.itertext()) + (span.tail or "")
    for line, own in zip(lines, words, strict=True):
        line.text = " ".join(own.split())
        line.attrib |= {axis: [*line.get(axis, "").replace(",", " ").split(), "0"][0] for axis in "xy"}
    group = Element("g", {"id": text.get("id", "")})
    group.extend(lines)
    return group


def _check_clones(root: Element, source: Source) -> None:
    named = {f"#{element.get('id')}": element for element in root.iter() if element.get("id")}
    size_of_file = 0

    def visit(element: Element, depth: int) -> None:
        nonlocal size_of_file
        size_of_file += 1 + len(element.get("d", element.get("points", ""))) // _CHARACTERS_AS_AN_ELEMENT
        if size_of_file > limits.DRAWN_ELEMENTS:
            raise _too_many_elements(span_of(element.get(PLACE), source))
        for child in element:
            visit(child, depth + 1)
        if element.tag != "use":
            return
        link, span = element.get("href", ""), span_of(element.get(PLACE), source)
        if not link.startswith("#"):
            message = f"this clones `{shortened(link, 60)}`, and no link out of a drawing is followed"
            raise SpecError.at(span, message, "paste what it shows into this file")
        if depth > limits.NESTING:
            raise SpecError.at(span, "this clone contains itself, or clones are nested too deeply")
        if link in named and "viewBox" in named[link].attrib:
            raise SpecError.at(span, "a symbol with a `viewBox` is not read", "unlink it from its symbol")
        if link in named:
            visit(named[link], depth + 1)

    visit(root, 0)


def _too_many_elements(span: Span) -> SpecError:
    return SpecError.at(span, f"the drawing has more elements than the limit of {limits.DRAWN_ELEMENTS:,}")
