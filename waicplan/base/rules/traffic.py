"""The network as a whole."""

from waicplan.base.rules.rule import Rule

RULES: dict[str, Rule] = {
    "overloaded": Rule("error", "A group's traffic needs more of its time than max_load allows."),
    "no-schedule": Rule("error", "No schedule was found that meets every period and deadline."),
    "total-eirp-exceeded": Rule("error", "The groups together radiate more than the limit set for them."),
    "frequency-not-allowed": Rule(
        "error", "An access point is on a frequency that the layout does not allow."
    ),
    "short-slot": Rule("error", "A slot has no room for the acknowledgement after its frame."),
    "invalid-schedule": Rule("error", "The verifier found that the scheduler's result breaks a rule."),
    "short-battery-life": Rule("error", "A sensor's battery runs out before its min_battery_life."),
    "battery-unchecked": Rule("error", "A sensor has a min_battery_life, but its life cannot be worked out."),
    "several-sequences": Rule("warning", "The access points of one network hop through different sequences."),
    "rare-beacons": Rule("warning", "Beacons are too far apart to keep a silent sensor in the network."),
    "assumed-rejection": Rule(
        "warning", "A sensor passes only on more rejection than the standard asks for."
    ),
    "assumed-noise-figure": Rule(
        "warning", "A sensor passes only because a noise figure hides interference."
    ),
    "not-exportable": Rule("error", "A TSCH stack cannot be configured with this layout."),
    "hops-over-the-band": Rule("note", "A hopping network uses more frequencies than those that are listed."),
}
