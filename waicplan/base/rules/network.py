"""Traffic, the schedule and frequencies."""

from waicplan.base.rules.rule import Rule

RULES: dict[str, Rule] = {}
