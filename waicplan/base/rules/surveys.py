"""Fitting a survey."""

from waicplan.base.rules.rule import Rule

RULES: dict[str, Rule] = {
    "bad-touchstone": Rule("error", "A sweep is not an evenly spaced two-port Touchstone file."),
    "no-usable-fit": Rule("error", "Every fit is unphysical, or more than the data can support."),
    "rows-left-out": Rule("warning", "Some rows of a survey could not be used."),
    "survey-lost-signal": Rule("warning", "Rows with no signal may hide a survey's worst losses."),
    "survey-floor": Rule("warning", "Some signals were too weak to measure, and are fitted as bounds."),
    "survey-antenna-gain": Rule("warning", "The gain of a survey's antenna is not given."),
    "survey-out-of-band": Rule("warning", "A measurement was made outside the WAIC band."),
    "survey-outlier": Rule("warning", "A measured loss is far from the fit."),
    "uncertain-fit": Rule("warning", "The recommended fit may understate the loss or its spread."),
    "gamma-lowered": Rule("warning", "A delay profile is unresolved or not exponential."),
    "not-rayleigh": Rule("warning", "The measured taps do not fade as the budget assumes."),
    "survey-assumption": Rule("note", "A survey's column was read under an assumption."),
}
