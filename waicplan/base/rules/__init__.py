"""Every rule that a finding can name. The names are stable; docs/rules.md gives each one's remedy."""

from waicplan.base.rules import cabins, gate, layouts, network, planning, surveys, tables, traffic
from waicplan.base.rules.rule import Rule as Rule
from waicplan.base.rules.rule import Severity as Severity

RULES: dict[str, Rule] = {
    name: rule
    for part in (layouts, tables, cabins, gate, traffic, network, planning, surveys)
    for name, rule in part.RULES.items()
}

# Notes that sound layouts have too. Reports for people show them only with --all.
ON_REQUEST = frozenset(("other-columns", "idle-setting"))
