"""A file that is not Unicode is read by a guess, which is named."""

from pathlib import Path

import pytest

from waicplan import load


@pytest.mark.parametrize(
    ("name", "encoding", "named"),
    [
        ("датчик-1", "cp1251", "Windows-1251"),
        ("Дым 1", "cp1251", "Windows-1251"),
        ("烟雾探测器", "gbk", "GBK"),
        ("模块1", "gbk", "GBK"),  # its first two bytes are a letter in UTF-8
        ("楼门", "gbk", "GBK"),
        ("侧壁窗板安定盖板", "gbk", "GBK"),  # its bytes are Hangul too
        ("煙センサー", "cp932", "Shift JIS"),
        ("화장실 연기 감지기", "cp949", "EUC-KR"),
    ],
)
def test_ids_are_right_and_the_guess_is_named(with_table, name, encoding, named):
    loaded = load(with_table(f"id,x,y,z\na,3,0,1\n{name},3,0,1\n", encoding=encoding))
    assert loaded.sensors[1].id == name
    (finding,) = loaded.findings
    assert (finding.rule, finding.source.line) == ("guessed-encoding", 3)
    assert named in finding.message


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Д1", "cp1251"),
        ("čidlo kouře", "cp1250"),
        ("przód łazienka", "cp1250"),
        ("연기", "cp949"),
        ("煙霧", "big5"),
        ("καπνός", "cp1253"),
        ("Tür", "cp850"),
    ],
)
def test_other_scripts_are_never_garbled_in_silence(read, name, encoding):
    assert read(f"id,x,y,z\n{name},3,0,1\n", encoding=encoding)[1] == ["guessed-encoding"]


@pytest.mark.parametrize("name", ["Tür", "Größe Ø 5", "détecteur à fumée", "iluminação", "20 °C – 3 m²"])  # noqa: RUF001
def test_western_text_gets_only_a_note(read, name):
    assert read(f"id,x,y,z\n{name},3,0,1\n", encoding="cp1252") == ({name: (3, 0, 1)}, ["assumed-encoding"])


def test_layouts_and_channel_files_are_warned_of_too(layout, run):
    path = layout(("s1", "датчик"), extra="channel: other.yaml\n", encoding="cp1251")
    Path("other.yaml").write_bytes("# 测量\nextra_loss_db: 1\n".encode("gbk"))
    found = [(finding.rule, finding.source.path) for finding in load(path).findings]
    assert found == [("guessed-encoding", path), ("guessed-encoding", "other.yaml")]
    assert run("plan", path, "-o", path).status == 0
    assert "датчик" in Path(path).read_text("cp1251")


def test_one_stray_byte_in_utf8_is_refused(with_table, refused):
    path = with_table("")
    Path("new.csv").write_bytes("id,x,y,z\ntür,3,0,1\n".encode() + "küche,3,0,1\n".encode("cp1252"))
    (finding,) = refused(path)
    assert (finding["rule"], finding["line"]) == ("unreadable-file", 3)
