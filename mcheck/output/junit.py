"""Results as JUnit XML, for CI servers: a suite for each scenario, and a test case for each property.

Only attributes that the strict schema of Jenkins's xUnit plugin allows are written.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from mcheck.check.results import Report, Result, ScenarioReport
from mcheck.output.lines import WIDTH_OF_A_FILE, printable, render
from mcheck.output.text.results import answer_lines, result_lines
from mcheck.traces.explaining.sentence import explain


def junit_text(report: Report, remarks: Sequence[str] = ()) -> str:
    """An unknown result is an error and not a skip, since an unfinished search must not look like a pass.

    So is each of the `remarks`: whatever else keeps the whole from passing, such as an interruption.
    """
    root = Element("testsuites", _tally(report.results, len(remarks)), name="mcheck")
    for scenario, name in zip(report.scenarios, _suite_names(report.scenarios), strict=True):
        suite = _add_suite(root, name, _tally(scenario.results), file=printable(scenario.file))
        for result in scenario.results:
            _describe(SubElement(suite, "testcase", classname=name, name=printable(result.name)), result)
    if remarks:
        suite = _add_suite(root, "mcheck", _tally((), len(remarks)))
        for remark in remarks:
            SubElement(
                SubElement(suite, "testcase", classname="mcheck", name=remark), "error", message=remark
            )
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _suite_names(scenarios: Sequence[ScenarioReport]) -> Iterator[str]:
    """A different name for each, since GitLab keeps only one of the test cases that are named alike."""
    uses, given = Counter(scenario.name for scenario in scenarios), Counter[str]()
    for scenario in scenarios:
        name = printable(scenario.name if uses[scenario.name] == 1 else f"{scenario.file}:{scenario.name}")
        given[name] += 1
        yield name if given[name] == 1 else f"{name} ({given[name]})"


def _add_suite(root: Element, name: str, tally: dict[str, str], **more: str) -> Element:
    return SubElement(root, "testsuite", {"name": name, **tally, "skipped": "0", **more})


def _tally(results: Sequence[Result], more_errors: int = 0) -> dict[str, str]:
    statuses = [result.status for result in results] + ["unknown"] * more_errors
    counts = {"tests": len(statuses), "failures": statuses.count("fail"), "errors": statuses.count("unknown")}
    return {key: str(count) for key, count in counts.items()}


def _describe(case: Element, result: Result) -> None:
    if result.status == "pass":
        detail = SubElement(case, "system-out")
    else:
        tag = "failure" if result.status == "fail" else "error"
        detail = SubElement(case, tag, message=_message(result), type=result.limit or result.kind)
    detail.text = render(result_lines(result, WIDTH_OF_A_FILE))
    if result.warnings:
        SubElement(case, "system-err").text = "".join(
            f"{printable(str(one))} [{one.name}]\n" for one in result.warnings
        )


def _message(result: Result) -> str:
    if result.trace and result.holds is False and not result.expected:
        explanation = explain(result.trace)
        if explanation:
            return printable(explanation.sentence)
    return "; ".join(" ".join(line.split()) for line in render(answer_lines(result)).splitlines())
