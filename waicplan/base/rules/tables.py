"""Tables, workbooks and encodings."""

from waicplan.base.rules.rule import Rule

RULES: dict[str, Rule] = {
    "bad-table": Rule("error", "A table's header, columns or quoting cannot be understood."),
    "ambiguous-number": Rule("error", "A mark in a number may be a decimal mark or a thousands mark."),
    "unread-rows": Rule("warning", "Rows above a header, on another sheet or in a total are not read."),
    "unread-column": Rule("warning", "A table's column looks like a setting or a unit, and is not read."),
    "other-columns": Rule("note", "A table has further columns, which are not read."),
    "doubtful-row": Rule("warning", "A row is read as a device, but may not be meant as one."),
    "doubtful-unit": Rule(
        "warning", "A table's positions or settings do not seem to be in the unit that they are read in."
    ),
    "seat-mismatch": Rule("warning", "A row's x and y are far from the seat that it names."),
    "stale-formula": Rule("warning", "A workbook marks the saved results of its formulas as out of date."),
    "guessed-encoding": Rule("warning", "A file is not Unicode, so its encoding is a guess."),
    "assumed-encoding": Rule("note", "A file is not Unicode, and reads well as Windows-1252."),
}
