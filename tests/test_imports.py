"""No import goes round in a circle. `make lint` checks that among siblings; these are the ways past it."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import mcheck


def test_no_module_imports_itself_by_way_of_its_package():
    graph = grimp.build_graph("mcheck", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(TopologicalSorter(imports).static_order())
    assert order.index("mcheck.check.results") < order.index("mcheck.api.results")


def test_no_import_is_hidden_from_the_check():
    """Lowering looks up the kernel that another kernel calls, which its module has imported already."""
    paths = Path(mcheck.__file__).parent.rglob("*.py")
    hiding = [path.name for path in paths if {"import_module", "__import__"} & _words(path)]
    assert hiding == ["lowering.py"]


def _words(path):
    return set(re.findall(r"\w+", path.read_text(encoding="utf-8")))
