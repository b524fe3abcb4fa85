"""Every rule that a finding can name. The names are stable; docs/rules.md gives each one's remedy."""

from typing import Literal, NamedTuple

Severity = Literal["error", "warning", "note"]


class Rule(NamedTuple):
    severity: Severity
    summary: str


RULES: dict[str, Rule] = {
    # Input that is refused.
    "unreadable-file": Rule("error", "A file is missing, or is not of a kind that can be read."),
    "unwritable-file": Rule("error", "An output file cannot be written."),
    "bad-usage": Rule("error", "The command's options do not fit together."),
    "missing-extra": Rule("error", "An optional part of waicplan is not installed."),
    "empty-input": Rule("error", "A file, list or selector holds nothing to check."),
    "yaml-syntax": Rule("error", "The file is not valid YAML."),
    "unsupported-format": Rule("error", "The layout is in a format that this release does not read."),
    "too-large": Rule("error", "The input is past one of the stated limits."),
    "duplicate-key": Rule("error", "A key appears twice in one mapping."),
    "duplicate-id": Rule("error", "An id, row number or seat letter is used twice."),
    "unknown-key": Rule("error", "A key is not part of the format."),
    "missing-key": Rule("error", "A required key is missing."),
    "conflicting-keys": Rule("error", "Two settings contradict each other."),
    "bad-value": Rule("error", "A value is not of the kind that its key takes."),
    "out-of-range": Rule("error", "A number is outside what its key allows."),
    "implausible-length": Rule(
        "error", "A length is far from anything in a cabin, often for lack of a unit."
    ),
    "bad-table": Rule("error", "A table's header, columns or quoting cannot be understood."),
    "ambiguous-number": Rule("error", "A mark in a number may be a decimal mark or a thousands mark."),
    "no-such-seat": Rule("error", "A seat or row is not in the cabin."),
    "no-such-sensor": Rule("error", "A sensor or access point named in the command is not in the layout."),
    "bad-geometry": Rule("error", "Seat rows overlap, or an outline or box is not a proper shape."),
    "outside-cabin": Rule("error", "Something lies outside the cabin."),
    "cabin-mismatch": Rule("error", "The layouts of a fleet do not describe one airframe."),
    # Requirements that are not met.
    "low-margin": Rule("error", "A sensor has less margin than it requires."),
    "too-few-access-points": Rule("error", "There are fewer access points than a sensor's redundancy."),
    "incompatible-radios": Rule("error", "Too few access points have a radio that the sensor can talk to."),
    "access-points-too-close": Rule("error", "Two access points are nearer than the minimum separation."),
    "eirp-exceeded": Rule("error", "A device radiates more than the limit set for it."),
    "optimistic-budget": Rule("error", "A simulated link loses more frames than its budget predicts."),
    # Why there is no plan.
    "no-plan-reach": Rule("error", "No site reaches a sensor."),
    "no-plan-redundancy": Rule("error", "Fewer sites reach a sensor than its redundancy."),
    "no-plan-keep-out": Rule("error", "The sites that a sensor needs are in keep-outs."),
    "no-plan-separation": Rule("error", "The sites that are needed are too close together."),
    "no-plan-count": Rule("error", "More access points are needed than are allowed."),
    "no-plan-in-time": Rule("error", "Time ran out before a plan was found or ruled out."),
    # Reasons to doubt a pass.
    "outside-measured-range": Rule("warning", "A serving link is longer or shorter than the model's survey."),
    "long-link": Rule("warning", "A serving link is so long that the A321 fits disagree."),
    "delay-beyond-table": Rule(
        "warning", "A serving link's delay constant is past the edge of the FER table."
    ),
    "guard-interval": Rule("warning", "Echoes outlast the guard interval on a serving link."),
    "negative-margin-allowed": Rule(
        "warning", "A sensor may pass while it misses its FER and outage target."
    ),
    "same-position": Rule("warning", "Access points that give redundancy share one position."),
    "in-keep-out": Rule("warning", "An access point is inside a keep-out."),
    "unmatched-selector": Rule("warning", "A selector names a letter or row that matches no seat."),
    "unread-rows": Rule("warning", "Rows of numbers above a header, or on another sheet, are not read."),
    "unused-setting": Rule("warning", "An access point has a rate or frame size that no link uses."),
    "mount-skipped": Rule("warning", "A mount is not used, as its radio is over the EIRP limit."),
    "unread-column": Rule("warning", "A table's column is named almost like a setting, and is not read."),
    "loosened": Rule("warning", "A requirement or assumption is easier to meet than in the baseline."),
    "sensor-removed": Rule("warning", "A sensor of the baseline is no longer checked."),
    # Fitting a survey.
    "bad-touchstone": Rule("error", "A sweep is not an evenly spaced two-port Touchstone file."),
    "no-usable-fit": Rule("error", "Every fit is unphysical, or more than the data can support."),
    "rows-left-out": Rule("warning", "Some rows of a survey could not be used."),
    "survey-lost-signal": Rule("warning", "Rows with no signal may hide a survey's worst losses."),
    "survey-antenna-gain": Rule("warning", "The gain of a survey's antenna is not given."),
    "survey-out-of-band": Rule("warning", "A sweep covers none of the WAIC band."),
    "survey-outlier": Rule("warning", "A measured loss is far from the fit."),
    "uncertain-fit": Rule("warning", "The recommended fit may understate the loss or its spread."),
    "gamma-lowered": Rule("warning", "A delay profile is unresolved or not exponential."),
    "not-rayleigh": Rule("warning", "The measured taps do not fade as the budget assumes."),
    "survey-assumption": Rule("note", "A survey's column was read under an assumption."),
    # For information.
    "cautious-margin": Rule("note", "A data-sheet radio is wider than the coherence bandwidth."),
    "what-if": Rule("note", "A value was overridden on the command line."),
}
