from xml.etree import ElementTree

import mcheck
from mcheck.output.junit import junit_text

ALLOWED_BY_XUNIT = {
    "testsuites": {"name", "time", "tests", "failures", "errors"},
    "testsuite": {"name", "time", "tests", "failures", "errors", "skipped", "file"},
    "testcase": {"name", "time", "classname"},
    "failure": {"type", "message"},
    "error": {"type", "message"},
    "system-out": set(),
}


def junit_of(*scenarios, remarks=()):
    reports = [
        mcheck.loads(f"import excitable\nscenario {name}: Cell {{ cover p: F b; assert q: G !b }}", name=file)
        .verify()
        .scenarios[0]
        for file, name in scenarios
    ]
    return ElementTree.fromstring(junit_text(mcheck.Report(tuple(reports)), remarks))


def test_scenarios_of_one_name_are_told_apart():
    root = junit_of(("a.q", "s"), ("a.q", "t"), ("b/a.q", "s"), ("a.q", "s"))
    names = ["a.q:s", "t", "b/a.q:s", "a.q:s (2)"]
    assert [suite.get("name") for suite in root] == names
    cases = [(case.get("classname"), case.get("name")) for case in root.iter("testcase")]
    assert cases == [(name, case) for name in names for case in "pq"]


def test_only_what_the_strict_schema_allows_is_written():
    elements = list(junit_of(("a.q", "s"), remarks=["interrupted"]).iter())
    assert {element.tag for element in elements} == set(ALLOWED_BY_XUNIT)
    assert [
        element.attrib for element in elements if set(element.attrib) - ALLOWED_BY_XUNIT[element.tag]
    ] == []
