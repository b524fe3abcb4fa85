"""The `accept:` list: warnings that the layout's authors have looked at, and live with."""

from typing import NamedTuple

from waicplan.base.findings import Source, refusal
from waicplan.base.rules import RULES
from waicplan.base.wording import did_you_mean, quoted
from waicplan.inputs.fields import Either, Items, Keys, Record, Schema
from waicplan.inputs.values import Text
from waicplan.layout.context import listed, sound

MOST_ACCEPTANCES = 1_000
WILDCARD = "*"

_NO_REASON = ("...", "~", "null", "reason", "why")


class Acceptance(NamedTuple):
    """With no `ids`, it covers only warnings about the layout as a whole."""

    rule: str
    ids: tuple[str, ...]
    reason: str
    source: Source


def _may_be_accepted(rule: str) -> bool:
    return RULES[rule].severity != "error" and rule != "unused-acceptance"


class _RuleName(Text):
    def parse(self, text: str, name: str) -> str:
        """Return the name of a rule, and refuse one whose findings cannot be accepted."""
        rule = text.strip().lower()
        if rule not in RULES:
            hint = did_you_mean(rule, filter(_may_be_accepted, RULES))
            raise refusal("bad-value", f"there is no rule {quoted(text)}", hint=hint)
        if RULES[rule].severity == "error":
            message = f"{rule} is an error, and only warnings can be accepted"
            raise refusal("bad-value", message, hint="mend it, or change the requirement itself")
        if not _may_be_accepted(rule):
            raise refusal("bad-value", f"{rule} cannot be accepted", hint="remove the entry that is unused")
        return rule

    def constraints(self) -> Schema:
        return {"enum": list(filter(_may_be_accepted, RULES))}


def _reason(text: str, name: str) -> str:
    if text.strip().lower() in _NO_REASON:
        raise refusal("bad-value", f"{name} is {quoted(text)}", hint="say why this warning does no harm here")
    return " ".join(text.split())


_ENTRY = Keys(
    {
        "rule": _RuleName("The warning's rule"),
        "ids": Either(Items(Text()), Text(), about=f"What it covers; {WILDCARD} stands for any text"),
        "reason": Text("Why the warning does no harm here", _reason),
    },
    required=("rule", "reason"),
)
ACCEPT = Items(_ENTRY, "Warnings that no longer fail --strict", MOST_ACCEPTANCES, partial=True)


def read_acceptances(layout: Record) -> tuple[Acceptance, ...]:
    return tuple(
        Acceptance(entry["rule"], tuple(listed(entry.get("ids", []))), entry["reason"], entry.source())
        for _, entry in sound(layout.get("accept", ()))
    )
