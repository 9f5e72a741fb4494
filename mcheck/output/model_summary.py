"""What a model is made of, for a person and as JSON."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from mcheck.model.network import Network
from mcheck.model.scenario import Instance
from mcheck.output.json.document import Document
from mcheck.output.lines import Line, Piece, Style, padded, wrapped

_LABEL_WIDTH = 10
_MOST_NAMES = 64
_MOST_NAMES_OF_A_KIND = 8
_MOST_KINDS = 20


def model_document(instance: Instance) -> Document:
    circuit = instance.circuit
    return {
        "model": circuit.name,
        "inputs": circuit.inputs,
        "outputs": circuit.outputs,
        "parts": len(circuit.leaves),
    }


def model_lines(instance: Instance, width: int) -> list[Line]:
    circuit, model = instance.circuit, instance.circuit.model
    inputs = [f"{name} (driven)" if name in instance.drivers else name for name in circuit.inputs]
    ports = [f"{port.name}({port.input}, {port.output})" for port in model.ports]
    machines = Counter(str(leaf.machine) for leaf in circuit.leaves)
    tally = _listed([f"{count:,} {name}" for name, count in machines.most_common()], _MOST_NAMES_OF_A_KIND)

    lines = [[Piece(circuit.name, "strong")]]
    lines += fact_lines("inputs", _listed(inputs, _MOST_NAMES), width)
    lines += fact_lines("outputs", _listed(circuit.outputs, _MOST_NAMES), width)
    lines += fact_lines("ports", _listed(ports, _MOST_NAMES), width) if ports else []
    if not isinstance(model, Network):
        return lines + fact_lines("parts", "1", width)
    lines += fact_lines("parts", f"{len(circuit.leaves):,}" + (f" ({tally})" if machines else ""), width)
    kinds: dict[str, list[str]] = {}
    for part in model.parts:
        kinds.setdefault(str(part.model), []).append(part.name)
    for kind, names in list(kinds.items())[:_MOST_KINDS]:
        lines += fact_lines("", f"{_listed(names, _MOST_NAMES_OF_A_KIND)} = {kind}", width, "faint")
    return lines + (fact_lines("", "…", width, "faint") if len(kinds) > _MOST_KINDS else [])


def fact_lines(label: str, text: str, width: int, style: Style = "plain") -> list[Line]:
    return wrapped([Piece(f"  {padded(label, _LABEL_WIDTH)}", "faint")], [Piece(text, style)], width)


def _listed(names: Sequence[str], most: int) -> str:
    return ", ".join(names if len(names) <= most else [*names[:2], "…", names[-1]]) or "none"
