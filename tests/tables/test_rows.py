"""No row vanishes in silence, and what is not a row is not read as one."""

import csv
import io
import random

import pytest

from waicplan import InputError, load

HEADER, A, B = "id,x,y,z\n", "a,3,0,1\n", "b,4,0,1\n"
BOTH = {"a": (3, 0, 1), "b": (4, 0, 1)}


@pytest.mark.parametrize(
    "text",
    [
        'id,x,y,z,note\na,3,0,1,"\nb,4,0,1,"\n',
        'id,x,y,z,note\na,3,0,1,"\nb,4,0,1,aft\nc,5,0,1,"\n',
        'id,note,x,y,z\na,",3,0,1\nb,",4,0,1\n',
        'note,id,x,y,z\n",a,3,0,1\n",b,4,0,1\n',
        'id;x;y;z;note;by\r\na;3,5;0;1; "\r\nb;4;0;1; "\r\n',
        'id\tx\ty\tz\tnote\na\t3\t0\t1\t"galley\nb\t4\t0\t1\tpitch 31"\n',
        'id,seat,z,note\na,1A,1,"\nb,2A,1,"\n',
        'id,x,y,z,note\na,3,0,1,"\nb,4,0,1,\n',
        'id,x,y,z,note\n# see,"\nb,4,0,1,"\nc,4,0,1,\n',
    ],
)
def test_a_stray_quote_swallows_no_row(with_table, refused, text):
    (finding,) = refused(with_table(text))
    assert (finding["rule"], finding["line"]) == ("bad-table", 2)


@pytest.mark.parametrize("note", ["two\nlines", "\nwrapped, twice\n", "rows 1, 2\nand 3", 'the 31" pitch'])
def test_quoted_text_may_run_over_lines(read, note):
    text = io.StringIO()
    csv.writer(text).writerows([["id", "note", "x", "y", "z"], ["a", note, 3, 0, 1], ["b", note, 4, 0, 1]])
    assert read(text.getvalue()) == (BOTH, [])


def test_wherever_quotes_stray_every_row_is_read_or_something_is_said(read):
    chance = random.Random(9)
    notes = ['"', '"', '"fwd', '31"', "aft", "", '""', '"a, b"', ' "']
    for _ in range(150):
        at, separator = chance.randrange(5), chance.choice(",;\t")
        rows = [["id", "x", "y", "z"], *([f"s{n}", f"{n + 1}", "0", "1"] for n in range(4))]
        for row, note in zip(rows, ["note", *chance.choices(notes, k=4)], strict=True):
            row.insert(at, note)
        text = "".join(separator.join(row) + "\n" for row in rows)
        try:
            positions, rules = read(text)
        except InputError:
            continue
        assert positions == {f"s{n}": (n + 1, 0, 1) for n in range(4)} or "unread-rows" in rules, text


@pytest.mark.parametrize(
    "row", ["#REF!", "#N/A,,,", "#REF!,#REF!,#REF!,#REF!", ",#DIV/0!", "#BEZUG!", "#NAME?,3,0,1"]
)
def test_a_spreadsheet_error_is_no_comment(with_table, refused, row):
    (finding,) = refused(with_table(f"{HEADER}{A}{row}\n{B}"))
    assert finding["line"] == 3
    assert "spreadsheet error" in finding["message"]


@pytest.mark.parametrize("row", ["#7,,,", "#c,TBD,TBD,TBD", "#c,5,,", "c,,,"])
def test_a_row_with_no_position_is_no_comment(with_table, refused, row):
    assert refused(with_table(f"{HEADER}{A}{row}\n"))[0]["line"] == 3


@pytest.mark.parametrize(
    "comment",
    [
        "# exported 3 May, rev B",
        "# exported May 3, 2026",
        "#exported 3 May, rev B",
        "# one, two, three, four, five, six",
        '# see "A", "B" and the rest',
        "########",
        "#TODO!",
    ],
)
@pytest.mark.parametrize("at", range(4))
def test_a_comment_may_stand_anywhere(read, comment, at):
    lines = [HEADER, A, B]
    lines.insert(at, comment + "\n")
    assert read("".join(lines)) == (BOTH, [])


def test_columns_between_spaces(read):
    assert read("# id x y z\na 3 0 1\n# moved 3 May 2026\nb 4 0 1\n") == (BOTH, [])
    assert read("id x y z mass\na 3 0 1 2\nb 4 0 1\n") == (BOTH, ["other-columns", "doubtful-row"])


def test_a_line_under_the_header_and_a_code_fence(read):
    assert read(f"```csv\n{HEADER},-,-,-\n{A}{B}```\n") == (BOTH, [])


def test_a_title_does_not_decide_the_separator(read):
    assert read('Proposal; rev B\n"id","x","y","z"\n"a",3,0,1\n"b",4,0,1\n') == (BOTH, [])


@pytest.mark.parametrize(
    "total",
    ["Total,7,0,2", "Total", "TOTAL:,,,", "Total: 2 sensors", "Summe,7,0,2", "Average,3.5,0,1", ",Total,,2"],
)
def test_a_total_is_left_out_with_a_warning(read, total):
    assert read(HEADER + A + B + total) == (BOTH, ["unread-rows"])


def test_subtotals_and_several_totals(read):
    text = f"{HEADER}{A}Subtotal,3,0,1\n{B}Subtotal,4,0,1\nMin,3,0,1\nTotal,7,0,2\n"
    assert read(text) == (BOTH, ["unread-rows"] * 4)


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}{A}Total pressure,4,0,1\n",
        f"{HEADER}{A}total-1,4,0,1\n",
        "level,id,x,y,z\nlow,a,3,0,1\nmax,b,4,0,1\n",
        "x,y,z,level\n3,0,1,low\n4,0,1,total\n",
        "level,x,y,z\nmax,3,0,1\nmax,4,0,1\n",
    ],
)
def test_what_only_resembles_a_total_is_a_sensor(read, text):
    positions, rules = read(text)
    assert (len(positions), rules) == (2, [])


@pytest.mark.parametrize("name", ["Total", "#c"])
def test_a_doubtful_row_is_read_and_named(with_table, name):
    loaded = load(with_table(f"{HEADER}{A}{name},5,0,1\n{B}"))
    assert len(loaded.sensors) == 3
    assert [(finding.rule, finding.sensors) for finding in loaded.findings] == [("doubtful-row", (name,))]


@pytest.mark.parametrize("row", ["#b,6,0,2,yes", "# b,6,0,2,yes", "b,6,0,2,No"])
def test_an_access_point_that_was_taken_out_gives_no_credit_in_silence(with_access_points, row):
    (finding,) = with_access_points(f"id,x,y,z,Installed\na,5,0,2,yes\n{row}\n").findings
    assert (finding.rule, finding.source.line) == ("doubtful-row", 3)


@pytest.mark.parametrize(
    ("row", "warned"),
    [
        ("2A,7,1.5", True),
        ("2A,1.79,1.55", True),
        ("30A,3,0", True),
        ("2A,1.9,-1.8", False),
        ("galley,7,0", False),
    ],
)
def test_a_seat_and_a_position_that_disagree(with_table, row, warned):
    loaded = load(with_table(f"id,seat,x,y,z\na,{row},1\n"))
    assert loaded.sensors[0].position_m[0] == float(row.split(",")[1])
    assert [(each.rule, each.sensors) for each in loaded.findings] == [("seat-mismatch", ("a",))] * warned


def test_what_a_table_of_seats_cannot_use_is_warned_of(read):
    assert read("id,seat,x,z\na,2A,7,1\n")[1] == ["seat-mismatch"]
    assert read("id,seat,z\na,2A,1\n", "offset: [0.2, 0, 0]")[1] == ["unused-setting"]
