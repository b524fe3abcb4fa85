"""Every rule that a finding can name. The names are stable. docs/reference/rules.md has the remedies."""

from waicplan.base.rules import cabins, gate, layouts, network, planning, readings, surveys, tables, traffic
from waicplan.base.rules.rule import Rule as Rule
from waicplan.base.rules.rule import Severity as Severity

RULES: dict[str, Rule] = {
    name: rule
    for part in (layouts, tables, cabins, gate, traffic, network, planning, readings, surveys)
    for name, rule in part.RULES.items()
}

# Warnings that only readings can raise, so `check` cannot know whether accepting them is needed.
FROM_READINGS = frozenset((*readings.RULES, "rows-left-out", "survey-out-of-band"))

# Notes that sound layouts have too. Reports for people show them only with --all.
ON_REQUEST = frozenset(("other-columns", "idle-setting"))
