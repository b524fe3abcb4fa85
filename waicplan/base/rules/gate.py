"""Requirements that are not met, and reasons to doubt a pass."""

from waicplan.base.rules.rule import Rule

RULES: dict[str, Rule] = {
    "low-margin": Rule("error", "A sensor has less margin than it requires."),
    "too-few-access-points": Rule("error", "There are fewer access points than a sensor's redundancy."),
    "incompatible-radios": Rule("error", "Too few access points have a radio that the sensor can talk to."),
    "access-points-too-close": Rule("error", "Two access points are nearer than the minimum separation."),
    "eirp-exceeded": Rule("error", "A device radiates more than the limit set for it."),
    "optimistic-budget": Rule("error", "A simulated link loses more frames than its budget predicts."),
    "outside-measured-range": Rule("warning", "A serving link is longer or shorter than the model's survey."),
    "long-link": Rule("warning", "A serving link is so long that the A321 fits disagree."),
    "delay-beyond-table": Rule(
        "warning", "A serving link's delay constant is past the edge of the FER table."
    ),
    "guard-interval": Rule("warning", "Echoes outlast the guard interval on a serving link."),
    "negative-margin-allowed": Rule(
        "warning", "A sensor may pass while it misses its FER and outage target."
    ),
    "lax-target": Rule("warning", "A FER or outage target is so lax that a percent sign may be missing."),
    "same-position": Rule("warning", "Access points that give redundancy are at almost one position."),
    "off-mount": Rule("warning", "An access point is on none of the layout's mounts."),
    "missing-mount-loss": Rule("warning", "An access point lacks the extra loss of the mount that it is on."),
    "on-surface": Rule("warning", "A sensor passes only while a device is exactly on a monument's surface."),
    "no-hop": Rule("warning", "A sensor's attempts are on one frequency, and earn nothing."),
    "unmeasured-compartment": Rule("warning", "A compartment takes the cabin's path loss model."),
    "implausible-radio": Rule("warning", "A radio is better than physics or hardware allows."),
    "implausible-path-loss": Rule("warning", "A path loss model is far under the loss in free space."),
    "high-power": Rule("warning", "A device radiates a great deal, and the layout sets no limit."),
    "high-gain": Rule("warning", "An antenna has more gain than it can have in every direction."),
    "eirp-limit-raised": Rule("warning", "A device's own EIRP limit is above the layout's."),
    "unlike-the-others": Rule("warning", "An access point lacks a drawback that the others state."),
    "in-keep-out": Rule("warning", "An access point is inside a keep-out."),
    "unused-setting": Rule("warning", "A setting has no effect on any link."),
    "dropped-setting": Rule("warning", "A what-if replaces a whole mapping, and drops some of its keys."),
    "loosened": Rule("warning", "A requirement or assumption is easier to meet than in the baseline."),
    "sensor-removed": Rule("warning", "A sensor of the baseline is no longer checked."),
    "dependent-baseline": Rule("warning", "The baseline reads a file that the layout reads too."),
    "unused-acceptance": Rule("warning", "An entry of accept matches no warning."),
    "spent-acceptance": Rule("note", "An entry of accept, or one of its ids, is no longer needed."),
    "ambiguous-acceptance": Rule("note", "An id under accept fits several changes, and so accepts none."),
    "idle-setting": Rule("note", "Every device replaces a setting, or has no use for it."),
    "cautious-margin": Rule("note", "A data-sheet radio is wider than the coherence bandwidth."),
    "what-if": Rule("note", "A value was overridden on the command line."),
}
