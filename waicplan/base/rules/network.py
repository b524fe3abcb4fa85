"""Why no choice of sites and frequencies passes."""

from waicplan.base.rules.rule import Rule

RULES: dict[str, Rule] = {
    "no-plan-airtime": Rule("error", "The traffic does not fit on the frequencies and sites that there are."),
    "no-plan-interference": Rule("error", "Interference takes the margin that a plan would need."),
    "no-plan-battery": Rule("error", "No schedule that was found lets every battery last long enough."),
    "no-plan-total-eirp": Rule("error", "The groups that a plan needs are over the limit on the total EIRP."),
}
