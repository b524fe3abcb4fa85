"""Which warnings a layout's `accept:` entries cover, and which entries cover nothing."""

import fnmatch
import re
from collections.abc import Iterable, Iterator, Sequence

from waicplan.base.findings import Finding
from waicplan.base.wording import quoted, some
from waicplan.layout.accept import WILDCARD, Acceptance
from waicplan.layout.model import Layout
from waicplan.verdict.grouping import grouped

CHANGE_RULES = ("loosened", "sensor-removed")
_BASELINE_RULES = (*CHANGE_RULES, "dependent-baseline")
_WHOLE = ""  # stands for the layout as a whole, which an entry with no ids names

Claim = tuple[Acceptance, str]  # an entry, and one of its ids


def _claims(acceptances: Iterable[Acceptance]) -> list[Claim]:
    return [(each, name) for each in acceptances for name in each.ids or (_WHOLE,)]


class Acceptances:
    """An entry that accepts a change is spent once the baseline has it too, reason and all. Otherwise it
    would cover every later change to the same ids.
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
        self._entry_of = {
            sensor.id: sensor.entry
            for each in ((baseline or layout, layout) if live else ())
            for sensor in each.sensors
        }
        self._used: set[Claim] = set()

    def reason(self, rule: str, name: str) -> str | None:
        """Why this rule's warnings about one thing are accepted, if they are."""
        return _first_reason(self._naming(rule, name))

    def applied(self, findings: Iterable[Finding]) -> list[Finding]:
        """The findings, with each split into the part that is accepted and the part that is not."""
        return [part for finding in findings for part in self._parts(finding)]

    def unneeded(self, findings: Sequence[Finding]) -> Iterator[Finding]:
        """The entries that `applied` had no use for. `findings` are all that it gave."""
        for each in self._layout.acceptances:
            claims = _claims([each])
            idle = [claim for claim in claims if claim not in self._used]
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

    def _parts(self, finding: Finding) -> list[Finding]:
        if not self._exact or finding.severity == "error":
            return [finding]
        by_key = self._exact.get((finding.rule, finding.key), []) if finding.key else []

        def reason(name: str) -> str | None:
            claims = self._naming(finding.rule, name) + by_key
            self._used.update(claims)
            return _first_reason(claims)

        parts = grouped(finding.ids or (_WHOLE,), reason)
        return [
            (finding if len(parts) == 1 else _narrowed(finding, set(named)))._replace(accepted=accepted)
            for accepted, named in parts.items()
        ]


def applied(findings: Iterable[Finding], layout: Layout) -> list[Finding]:
    return Acceptances(layout).applied(findings)


def entry_for(finding: Finding, layout: Layout, most: int = 8) -> str:
    """An entry of `accept:` for a warning, to be given its reason."""
    named, warned = list(finding.ids), set(finding.sensors)
    if finding.key and (len(named) != 1 or finding.rule in CHANGE_RULES):
        named = [finding.key]
    elif len(warned) > 1:
        partly = {sensor.entry for sensor in layout.sensors if sensor.id not in warned}
        whole = {sensor.id: sensor.entry for sensor in layout.sensors if sensor.entry not in partly}
        named = list(dict.fromkeys(whole.get(name, name) for name in named))
    listed = [name if re.fullmatch(r"\w[\w.-]*", name) else _in_quotes(name) for name in named[:most]]
    ids = f"ids: [{', '.join(listed + ['...'] * (len(named) > most))}], " if named else ""
    return f"{{rule: {finding.rule}, {ids}reason: ...}}"


def _in_quotes(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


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
            subjects = some([quoted(name) for name in finding.ids or filter(None, [finding.key])])
            return f"remove it, or name what the warning is about: {subjects or 'leave out ids'}"
    return "remove it"
