"""Tables and workbooks."""

from waicplan.base.rules.rule import Rule

RULES: dict[str, Rule] = {
    "bad-table": Rule("error", "A table's header, columns or quoting cannot be understood."),
    "ambiguous-number": Rule("error", "A mark in a number may be a decimal mark or a thousands mark."),
    "unread-rows": Rule("warning", "Rows of numbers above a header, or on another sheet, are not read."),
    "unread-column": Rule("warning", "A table's column is named almost like a setting, and is not read."),
}
