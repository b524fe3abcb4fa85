"""A workbook's cells are read as they are shown."""

import re
import zipfile

import openpyxl
import pytest
import xlsxwriter

from waicplan import load

CLEAN = "id,x,y,z\nt\xfcr,3.5,-0.25,1.27\n010,4,1,0.508\n"
EXPECTED = [("t\xfcr", (3.5, -0.25, 1.27)), ("010", (4, 1, 0.508))]


def placed(path):
    return [sensor[:2] for sensor in load(path).sensors]


def test_workbook(with_table, refused):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Positions")
    for row in (["Proposal"], [], ["ID", "X [mm]", "y (m)", "z (m)"], ["t\xfcr", 3500, -0.25, 1.27]):
        sheet.append(row)
    sheet.append(["010", 4000, 1, "0,508"])
    book.save("new.xlsx")
    assert placed(with_table(None, name="new.xlsx")) == EXPECTED
    book.copy_worksheet(sheet)
    book.save("new.xlsx")
    assert "several sheets" in refused(with_table(None, name="new.xlsx"))[0]["message"]
    assert placed(with_table(None, "sheet: positions", name="new.xlsx")) == EXPECTED


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in (["id", "x", "y", "z", "redundancy"], ["a", 3, 0, 1, 2], ["b", 4, 0, 1]):
        book.active.append(row)
    return book


def test_a_merged_cell_holds_for_each_of_its_rows(with_table, book):
    book.active.merge_cells("E2:E3")
    book.save("new.xlsx")
    assert [sensor.requirements.redundancy for sensor in load(with_table(None, name="new.xlsx")).sensors] == [
        2,
        2,
    ]


def test_a_header_merged_over_a_row_of_units(with_table, book):
    book.active.insert_rows(2)
    for column in "BCD":
        book.active[f"{column}2"] = "ft"
    book.active.merge_cells("A1:A2")
    book.save("new.xlsx")
    assert placed(with_table(None, name="new.xlsx"))[0] == ("a", (0.9144, 0, 0.3048))


def test_a_formula_with_no_saved_result_is_no_blank(with_table, book, refused):
    book.active["E3"] = "=1+1"
    book.save("new.xlsx")
    (finding,) = refused(with_table(None, name="new.xlsx"))
    assert (finding["line"], finding["column"]) == (3, 5)
    assert "save it again" in finding["message"]


def test_rows_that_are_not_read_are_named(with_table, book):
    book.create_sheet("aft").append(["c", 9, 0, 1])
    book.save("new.xlsx")
    assert [finding.rule for finding in load(with_table(None, name="new.xlsx")).findings] == ["unread-rows"]
    assert not load(with_table(None, "sheet: Sheet", name="new.xlsx")).findings
    assert [finding.source.line for finding in load(with_table("Title\nc,9,0,1\n" + CLEAN)).findings] == [2]


def edit(pattern, replacement, part="xl/worksheets/sheet1.xml"):
    """Change the XML in new.xlsx, to what another program would have saved."""
    with zipfile.ZipFile("new.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part], count = re.subn(pattern.encode(), replacement.encode(), parts[part])
    assert count
    with zipfile.ZipFile("new.xlsx", "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)


def as_if_calculated():
    edit(' fullCalcOnLoad="1"', "", "xl/workbook.xml")


def write(*rows):
    """A cell is a value, or a formula and its result."""
    with xlsxwriter.Workbook("new.xlsx") as book:
        sheet = book.add_worksheet()
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                if isinstance(cell, tuple):
                    sheet.write_formula(line, column, cell[0], None, cell[1])
                else:
                    sheet.write(line, column, cell)


@pytest.fixture
def path(with_table):
    return with_table(None, name="new.xlsx")


@pytest.mark.parametrize(
    ("title", "stored", "number_format", "expected"),
    [
        ("fer", 0.1, r"0.0\%", 0.001),
        ("fer", 0.1, '0.0" %"', 0.001),
        ("fer", 0.001, "0.0%", 0.001),
        ("fer", 1e-6, "0%", 1e-6),
        ("fer", 1e-6, "0.00E+00", 1e-6),
        ("fer", 0.1, "0.0_%", 0.1),  # a space as wide as the sign
        ("Outage (%)", 0.01, "0%", 0.01),
        ("Outage (%)", 0.01, "[Red][<0.001]0.0E+0;0.0 %", 0.01),
        ("Outage (%)", 1, "0.0", 0.01),
        ("Outage %", 0.1, r"0.0\%", 0.001),
        ("redundancy", 2, '0" pcs"', 2),
    ],
)
def test_a_requirement_is_what_its_cell_shows(path, book, title, stored, number_format, expected):
    book.active["E1"], book.active["E2"] = title, stored
    book.active["E2"].number_format = number_format
    book.save("new.xlsx")
    assert getattr(load(path).sensors[0].requirements, title.split()[0].lower()) == expected


@pytest.mark.parametrize(
    ("stored", "number_format", "metres"),
    [(-1, '0" ft"', -0.3048), (-500, r"0\ \m\m;\-0\ \m\m", -0.5), (1500, '0.0," m"', 1.5), (1.25, "0", 1.25)],
)
def test_a_length_is_in_the_unit_that_its_format_shows(path, book, stored, number_format, metres):
    book.active["C2"] = stored
    book.active["C2"].number_format = number_format
    book.save("new.xlsx")
    assert load(path).sensors[0].position_m[1] == metres


@pytest.mark.parametrize("column", range(5))
def test_the_zero_of_a_program_that_cannot_calculate_is_refused(path, refused, column):
    row = ["a", 3, 0, 1, -25, 3000]
    row[column] = "=F2/1000"
    write(["id", "x", "y", "z", "tx_power_dbm", "station"], row)
    (finding,) = refused(path)
    assert (finding["line"], finding["column"]) == (2, column + 1)
    assert "never calculated" in finding["message"]


def test_a_calculated_zero_is_read(path):
    write(["id", "x", "y", "z"], ["a", 3, "=1-1", 1])
    as_if_calculated()
    assert placed(path) == [("a", (3, 0, 1))]
    assert not load(path).findings


def test_results_that_a_program_supplied_are_read_with_a_warning(path):
    write(["id", "x", "y", "z"], ["a", ("=1+2", 3), ("=1-1", 0), 1])
    assert placed(path) == [("a", (3, 0, 1))]
    assert [finding.rule for finding in load(path).findings] == ["stale-formula"]


def test_an_uncalculated_formula_in_a_column_that_is_not_read_does_no_harm(path):
    write(["id", "x", "y", "z", "mass"], ["a", 3, 0, 1, "=1+1"])
    assert [finding.rule for finding in load(path).findings] == ["other-columns"]


def test_a_text_formula_is_blank_only_if_it_has_a_result(path, refused):
    write(["id", "x", "y", "z", "redundancy"], ["a", 3, 0, 1, ('=IF(B2>5,2,"")', "text")])
    edit("<v>text</v>", "<v></v>")
    assert "never calculated" in refused(path)[0]["message"]
    as_if_calculated()
    assert load(path).sensors[0].requirements.redundancy == 1
    edit("<v></v>", "")
    assert "never calculated" in refused(path)[0]["message"]


def test_an_id_that_starts_with_an_equals_sign_is_no_formula(path, book):
    book.active["A2"] = "=A1+B2"
    book.active["A2"].data_type = "s"
    book.save("new.xlsx")
    assert placed(path)[0][0] == "=A1+B2"


def test_hidden_and_struck_access_points_are_warned_of(layout, path, book):
    book.active.delete_cols(5)
    book.active.append(["c", 5, 0, 1])
    book.active.row_dimensions[2].hidden = True
    book.active["A4"].font = openpyxl.styles.Font(strike=True)
    book.save("new.xlsx")
    assert not load(path).findings
    (finding,) = load(layout(("{id: ap, at: [5, 0, 2.15]}", "{file: new.xlsx}"))).findings
    assert finding.rule == "doubtful-row"
    assert finding.message.endswith("a, c")


def test_a_workbook_is_opened_once_for_all_of_its_sheets(layout, monkeypatch):
    with xlsxwriter.Workbook("new.xlsx") as book:
        for number in range(3):
            sheet = book.add_worksheet(f"zone{number}")
            sheet.write_row(0, 0, ["id", "x", "y", "z", "mass"])
            sheet.write_row(1, 0, [f"once{number}", 3 + number, 0, 1, "=1+1"])
    opened, open_book = [], openpyxl.load_workbook
    monkeypatch.setattr(openpyxl, "load_workbook", lambda *a, **k: opened.append(1) or open_book(*a, **k))
    entries = "\n  - ".join(f"{{file: new.xlsx, sheet: zone{number}}}" for number in range(3))
    assert [x for _, (x, _, _) in placed(layout(("{id: s1, at: [3, 0, 1]}", entries)))] == [3, 4, 5]
    assert len(opened) == 1
