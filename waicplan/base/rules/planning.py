"""Plans, and why there may be none."""

from waicplan.base.rules.rule import Rule

RULES: dict[str, Rule] = {
    "cabin-mismatch": Rule("error", "The layouts of a fleet do not describe one airframe."),
    "no-plan-reach": Rule("error", "No site reaches a sensor."),
    "no-plan-redundancy": Rule("error", "Fewer sites reach a sensor than its redundancy."),
    "no-plan-keep-out": Rule("error", "The sites that a sensor needs are in keep-outs."),
    "no-plan-separation": Rule("error", "The sites that are needed are too close together."),
    "no-plan-count": Rule("error", "More access points are needed than are allowed."),
    "no-plan-in-time": Rule("error", "Time ran out before a plan was found or ruled out."),
    "radio-not-kept": Rule("warning", "A plan's new access points lack settings that the old ones had."),
    "table-not-kept": Rule("warning", "A plan changes a table of access points, which is then not read."),
    "installations-differ": Rule("warning", "The layouts of a fleet disagree on what is installed."),
    "mount-skipped": Rule("warning", "A mount is not used, as its radio is over the EIRP limit."),
}
