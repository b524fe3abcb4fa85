"""The network as a whole."""

from waicplan.base.rules.rule import Rule

RULES: dict[str, Rule] = {
    "overloaded": Rule("error", "A group's traffic needs more of its time than max_load allows."),
    "no-schedule": Rule("error", "No schedule was found that meets every period and deadline."),
    "total-eirp-exceeded": Rule("error", "The groups together radiate more than the limit set for them."),
    "frequency-not-allowed": Rule(
        "error", "An access point is on a frequency that the layout does not allow."
    ),
    "hops-over-the-band": Rule("note", "A hopping network uses more frequencies than those that are listed."),
}
