"""Checking an installed cabin against its plan, and fitting a layout to its readings."""

from waicplan.base.rules.rule import Rule

RULES: dict[str, Rule] = {
    "not-dbm": Rule("error", "The readings are raw or percent values, and not powers in dBm."),
    "weak-device": Rule("error", "All the links of one device are low together."),
    "weak-link": Rule("error", "A serving link is lower than shadowing and fading explain."),
    "silent-link": Rule("error", "A serving link has no reading, or nothing was received over it."),
    "lossy-link": Rule("error", "A serving link loses more frames than its target allows."),
    "offset-too-large": Rule("error", "Many links are lower than planned, by more than they have to spare."),
    "plan-fails": Rule("error", "The layout fails its check, so matching it is no pass."),
    "nothing-to-fit": Rule("error", "The readings are too few to fit any value of the layout."),
    "offset": Rule("warning", "Many links are off the model together, and still have their margin."),
    "weak-spare-link": Rule("warning", "A link that serves no sensor is lower than the model explains."),
    "lossy-spare-link": Rule("warning", "A link that serves no sensor loses too many frames."),
    "faded-link": Rule("warning", "A serving link loses frames, or is at the floor, where it is in a fade."),
    "lossy-channel": Rule("warning", "Strong links lose more frames on one channel than on the others."),
    "one-frequency": Rule("warning", "A serving link was read on one frequency, which hides most faults."),
    "unknown-device": Rule("warning", "A name in the readings matches no id or address."),
    "unfitted-loss": Rule("warning", "The readings cannot fix a loss that their links cross."),
    "faults-left-out": Rule("warning", "Links that are far below the fit are left out of it."),
}
