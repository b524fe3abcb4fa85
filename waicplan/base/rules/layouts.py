"""Commands and layouts that are refused."""

from waicplan.base.rules.rule import Rule

RULES: dict[str, Rule] = {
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
    "no-such-sensor": Rule("error", "A sensor or access point named in the command is not in the layout."),
    "bad-geometry": Rule("error", "Seat rows overlap, or an outline or box is not a proper shape."),
    "wrong-count": Rule("error", "An entry gives another number of devices than its count."),
    "outside-cabin": Rule("error", "Something lies outside the cabin."),
}
