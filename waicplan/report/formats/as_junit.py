"""JUnit XML: a suite for each layout, and a case for each entry under `sensors:` or row of a table."""

from collections import Counter
from collections.abc import Sequence
from xml.etree import ElementTree as xml

from waicplan.base.findings import Finding, Source
from waicplan.base.wording import printable
from waicplan.verdict.check import Refused, Result, Verdict
from waicplan.verdict.grouping import by_entry
from waicplan.version import __version__


def render(results: Sequence[Result]) -> str:
    """Return one XML document for all the layouts."""
    root = xml.Element("testsuites", name="waicplan")
    seen: Counter[tuple[str, str]] = Counter()
    for result in results:
        _suite(root, result, seen)
    _count(root)
    xml.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + xml.tostring(root, encoding="unicode") + "\n"


def _element(parent: xml.Element, tag: str, **attributes: str) -> xml.Element:
    """Add an element. XML cannot hold most control characters, even escaped, so they are spelled out."""
    return xml.SubElement(parent, tag, {key: printable(value) for key, value in attributes.items()})


def _count(parent: xml.Element) -> None:
    """Give an element the totals of the cases under it."""
    for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
        parent.set(attribute, str(sum(1 for _ in parent.iter(tag))))
    parent.set("time", "0")


def _cases(result: Result) -> list[tuple[str, list[Finding]]]:
    """Return each case's name and findings: first the sensors, and then the other places with findings."""
    by_place: dict[Source, list[Finding]] = {}
    for finding in result.findings:
        by_place.setdefault(finding.source or Source(result.path), []).append(finding)
    cases = []
    if isinstance(result, Verdict):
        sensors = result.layout.sensors
        errors: dict[str, list[Finding]] = {}
        for finding in (finding for finding in result.findings if finding.severity == "error"):
            for name in finding.sensors:
                errors.setdefault(name, []).append(finding)
        for group in by_entry(sensors, range(len(sensors))):
            found = [
                *(finding for index in group for finding in errors.get(sensors[index].id, ())),
                *by_place.pop(sensors[group[0]].source, []),
            ]
            unique = list({id(finding): finding for finding in found}.values())
            cases.append((sensors[group[0]].entry if len(group) > 1 else sensors[group[0]].id, unique))
    return cases + [(f"{found[0].rule} at {source}", found) for source, found in by_place.items()]


def _unique(path: str, name: str, seen: Counter[tuple[str, str]]) -> str:
    """Return the name, numbered if it is taken. GitLab keeps one case a name, and could drop a failure."""
    name = unique = printable(name)
    while seen[path, unique]:
        seen[path, name] += 1
        unique = f"{name} ({seen[path, name]})"
    seen[path, unique] = 1
    return unique


def _suite(root: xml.Element, result: Result, seen: Counter[tuple[str, str]]) -> None:
    suite = _element(root, "testsuite", name=result.path)
    properties = _element(suite, "properties")
    _element(properties, "property", name="version", value=__version__)
    if isinstance(result, Verdict):
        _element(properties, "property", name="inputs_sha256", value=result.layout.inputs_sha256)
    for name, found in _cases(result):
        case = _element(
            suite, "testcase", classname=result.path, name=_unique(result.path, name, seen), time="0"
        )
        text = "\n".join(printable(str(finding)) for finding in found)
        if fault := next(filter(result.fails_on, found), None):
            tag = "error" if isinstance(result, Refused) else "failure"
            _element(case, tag, type=fault.rule, message=fault.text).text = text
        elif found:
            _element(case, "system-out").text = text
    _count(suite)
    suite.set("skipped", "0")
