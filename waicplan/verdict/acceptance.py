"""Which warnings a layout's `accept:` entries cover, and which entries cover nothing."""

import fnmatch
import re
from collections.abc import Iterable, Iterator, Sequence

from waicplan.base.findings import Finding
from waicplan.base.rules import FROM_READINGS
from waicplan.base.wording import quoted, some
from waicplan.inputs.yaml_text import flow_list, flow_mapping, scalar_text
from waicplan.layout.accept import WILDCARD, Acceptance
from waicplan.layout.model import Layout
from waicplan.verdict.grouping import grouped

CHANGE_RULES = ("loosened", "sensor-removed")
_BASELINE_RULES = (*CHANGE_RULES, "dependent-baseline")
_WHOLE = ""  # stands for the layout as a whole, which an entry with no ids names
_MOST_APART = 5

Claim = tuple[Acceptance, str]  # an entry, and one of its ids


def _claims(acceptances: Iterable[Acceptance]) -> list[Claim]:
    return [(each, name) for each in acceptances for name in each.ids or (_WHOLE,)]


class Acceptances:
    """A layout's `accept:` entries, matched against its findings.

    An entry that accepts a change is spent once the baseline has it too, reason and all. Otherwise it
    would cover every later change to the same ids. And each of its ids covers one change: a bare id that
    fits several covers none, as its reason cannot be that of them all.
    """

    def __init__(self, layout: Layout, baseline: Layout | None = None) -> None:
        self._layout, self._baseline = layout, baseline
        claims = _claims(layout.acceptances)
        merged = {
            (old.rule, old.reason, name)
            for old, name in _claims(baseline.acceptances if baseline else ())
            if old.rule in CHANGE_RULES
        }
        self._spent = {(each, name) for each, name in claims if (each.rule, each.reason, name) in merged}
        live = [claim for claim in claims if claim not in self._spent]
        self._exact = grouped(live, lambda claim: (claim[0].rule, claim[1]))
        self._patterns = grouped(
            ((claim, _pattern(claim[1])) for claim in live if WILDCARD in claim[1]), lambda p: p[0][0].rule
        )
        self._entry_of: dict[str, str] = {}
        if live:
            for each in (baseline or layout, layout):
                self._entry_of |= {sensor.id: sensor.entry for sensor in each.sensors}
        self._used: set[Claim] = set()
        self._ambiguous: dict[Claim, list[str]] = {}  # with the path of each change that it fits

    def reason(self, rule: str, name: str) -> str | None:
        """Why this rule's warnings about one thing are accepted, if they are."""
        return _first_reason(self._naming(rule, name))

    def applied(self, findings: Iterable[Finding]) -> list[Finding]:
        """The findings, with each split into the part that is accepted and the part that is not."""
        findings = list(findings)
        self._ambiguous |= self._fitting_several_changes(findings)
        return [part for finding in findings for part in self._parts(finding)]

    def unneeded(self, findings: Sequence[Finding]) -> Iterator[Finding]:
        """The entries that `applied` had no use for. `findings` are all that it gave."""
        for each in self._layout.acceptances:
            if each.rule in FROM_READINGS:
                continue
            claims = _claims([each])
            for claim in filter(self._ambiguous.__contains__, claims):
                paths = self._ambiguous[claim]
                subject = quoted(claim[1]) if claim[1] else "an entry with no ids"
                message = f"{subject} fits {len(paths)} changes, and so accepts none"
                hint = f"name the one that this reason is for: {some(paths, 8)}"
                yield Finding("ambiguous-acceptance", message, each.source, hint)
            idle = [claim for claim in claims if claim not in self._used and claim not in self._ambiguous]
            if not idle or (each.rule in _BASELINE_RULES and not self._baseline):
                continue
            whom = some([name for _, name in idle]) or "the layout as a whole"
            if self._spent.issuperset(idle):
                message = f"the baseline accepts {each.rule} for {whom} already, so this covers no new change"
                hint = "remove it, or give the reason for a new change"
                yield Finding("spent-acceptance", message, each.source, hint)
            elif len(idle) < len(claims):
                message = f"there is no {each.rule} warning about {whom}"
                yield Finding("spent-acceptance", message, each.source, "remove that from ids")
            else:
                message = f"there is no {each.rule} warning about {whom} to accept"
                yield Finding("unused-acceptance", message, each.source, _remedy(each.rule, findings))

    def added(self) -> Iterator[Finding]:
        """What is accepted now and was not in the baseline, other than the changes themselves."""
        before = Acceptances(self._baseline or self._layout)
        for each in self._layout.acceptances:
            new = [name for _, name in _claims([each]) if not before._naming(each.rule, name)]
            if new and each.rule not in CHANGE_RULES:
                named = tuple(filter(None, new))
                message = f"{each.rule} is newly accepted for {some(named, 2) or 'the layout as a whole'}"
                hint = "justify it in the review, or mend the warning"
                yield Finding("loosened", message, each.source, hint, others=named, key=f"accept.{each.rule}")

    def _naming(self, rule: str, name: str) -> list[Claim]:
        """By its id, by the id of the entry that made it, or by a pattern."""
        exact = dict.fromkeys([name, self._entry_of.get(name, name)])
        return [
            *(claim for each in exact for claim in self._exact.get((rule, each), ())),
            *(claim for claim, pattern in self._patterns.get(rule, ()) if pattern.match(name)),
        ]

    def _claims_on(self, finding: Finding, name: str) -> list[Claim]:
        """Return the claims that name one of a finding's ids, bare or in the path of its change."""
        claims = self._naming(finding.rule, name)
        if finding.change:
            for each in dict.fromkeys([name, self._entry_of.get(name, name)]):
                claims += self._exact.get((finding.rule, _path(finding, each)), ())
            start = finding.change.partition("{}")[0]
            claims += (
                claim
                for claim, pattern in self._patterns.get(finding.rule, ())
                if claim[1].startswith(start) and pattern.match(_path(finding, name))
            )
        return claims

    def _fitting_several_changes(self, findings: Iterable[Finding]) -> dict[Claim, list[str]]:
        fitted: dict[Claim, dict[str | None, str]] = {}
        for finding in findings:
            if finding.rule != "loosened" or not self._exact:
                continue
            for name in finding.ids or (_WHOLE,):
                for claim in self._claims_on(finding, name):
                    paths = fitted.setdefault(claim, {})
                    paths.setdefault(finding.key or finding.change, finding.key or _path(finding, name))
        return {claim: list(paths.values()) for claim, paths in fitted.items() if len(paths) > 1}

    def _parts(self, finding: Finding) -> list[Finding]:
        if not self._exact or finding.severity == "error":
            return [finding]
        by_key = self._exact.get((finding.rule, finding.key), []) if finding.key else []

        def reason(name: str) -> str | None:
            named = [claim for claim in self._claims_on(finding, name) if claim not in self._ambiguous]
            claims = named + by_key
            self._used.update(claims)
            return _first_reason(claims)

        parts = grouped(finding.ids or (_WHOLE,), reason)
        return [
            (finding if len(parts) == 1 else _narrowed(finding, set(named)))._replace(accepted=accepted)
            for accepted, named in parts.items()
        ]


def applied(findings: Iterable[Finding], layout: Layout) -> list[Finding]:
    return Acceptances(layout).applied(findings)


def entries_for(warnings: Sequence[Finding], layout: Layout, with_baseline: bool) -> list[str]:
    """Return the entries of `accept:` that together cover these warnings, each to be given its reason.

    Each warning has its own, unless there are many of one kind. Against a baseline, a new acceptance is
    itself a change, which needs an entry too.
    """
    entries: list[str] = []
    for (rule, _), alike in grouped(warnings, lambda each: (each.rule, each.key or each.change)).items():
        names = [_names_for(finding, layout) for finding in alike]
        if len(alike) > _MOST_APART and all(names):
            names = [[name for some_names in names for name in some_names]]
        entries += (_entry(rule, each) for each in names)
        if with_baseline and rule not in CHANGE_RULES:
            entries.append(_entry("loosened", [f"accept.{rule}"]))
    return list(dict.fromkeys(entries))


def _names_for(finding: Finding, layout: Layout) -> list[str]:
    """Return the fewest ids that cover a warning and nothing else."""
    named, warned = list(finding.ids), set(finding.sensors)
    if finding.key and (len(named) != 1 or finding.rule in CHANGE_RULES):
        return [finding.key]
    if len(warned) > 1:
        partly = {sensor.entry for sensor in layout.sensors if sensor.id not in warned}
        whole = {sensor.id: sensor.entry for sensor in layout.sensors if sensor.entry not in partly}
        named = [whole.get(name, name) for name in named]
    return [_path(finding, name) for name in named]


def _entry(rule: str, names: Iterable[str]) -> str:
    keys = {"rule": rule}
    if listed := [scalar_text(name, escaped=False) for name in dict.fromkeys(names)]:
        keys["ids"] = flow_list(listed)
    return flow_mapping(keys | {"reason": "..."})


def _path(finding: Finding, name: str) -> str:
    """Return what names a finding's change to one thing, or the bare id if it is about no change."""
    return finding.change.replace("{}", name) if finding.change else name


def _first_reason(claims: Sequence[Claim]) -> str | None:
    return claims[0][0].reason if claims else None


def _pattern(text: str) -> re.Pattern[str]:
    """Only the wildcard is special: ids may hold brackets and question marks."""
    return re.compile(fnmatch.translate(re.sub(r"[\[?]", r"[\g<0>]", text)))


def _narrowed(finding: Finding, kept: set[str]) -> Finding:
    part = finding._replace(
        sensors=tuple(name for name in finding.sensors if name in kept),
        others=tuple(name for name in finding.others if name in kept),
        key=None,
    )
    everyone, these = some(finding.ids, 2), some(part.ids, 2)
    if everyone in finding.message:
        return part._replace(message=finding.message.replace(everyone, these, 1))
    return part._replace(message=f"{finding.message} (as regards {these})")


def _remedy(rule: str, findings: Sequence[Finding]) -> str:
    for finding in findings:
        if finding.rule == rule and not finding.accepted:
            names = [_path(finding, name) for name in finding.ids]
            subjects = some([quoted(name) for name in names or filter(None, [finding.key])])
            return f"remove it, or name what the warning is about: {subjects or 'leave out ids'}"
    return "remove it"
