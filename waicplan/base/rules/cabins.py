"""Seats, and cabins that are imported."""

from waicplan.base.rules.rule import Rule

RULES: dict[str, Rule] = {
    "no-such-seat": Rule("error", "A seat or row is not in the cabin."),
    "unmatched-selector": Rule("warning", "A selector names a letter or row that matches no seat."),
    "bad-import": Rule("error", "A CPACS file or drawing lacks what a cabin needs, or contradicts itself."),
    "seat-letter-range": Rule("warning", "A block's letters look like a range, but a hyphen is an aisle."),
}
