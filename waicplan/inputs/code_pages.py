"""Which code page a file is in, when it is not Unicode. No file says, so this is a guess."""

import re
from collections.abc import Iterator

NAMES = {
    "cp1252": "Windows-1252 (Western European)",
    "cp1251": "Windows-1251 (Cyrillic)",
    "gbk": "GBK (Chinese)",
    "cp932": "Shift JIS (Japanese)",
    "cp949": "EUC-KR (Korean)",
    "cp1250": "Windows-1250 (Central European)",
}
# The part of each code page that is in daily use, and what its text then holds. Korean bytes also spell
# Chinese, but Chinese has no spaces between its words.
_SCRIPTS = {
    "cp949": ("euc-kr", r"\A(?!.*[\u4e00-\u9fff]).*[\uac00-\ud7a3]{2} [\uac00-\ud7a3]{2}"),
    "gbk": ("gb2312", r"[\u4e00-\u9fff]"),
    "cp932": ("shift-jis", r"[\u3041-\u30fc]{2}"),
}
_ALPHABETS = (
    "äöüßé",  # German, Finnish
    "àâçéèêëîïôùûüœ",  # French, Dutch
    "áéíóúüñ",  # Spanish
    "àáâãçéêíóôõú",  # Portuguese
    "àèéìòù",  # Italian
    "åäæéöø",  # Scandinavian
)
_SIGNS = "\xa0°µ±×§©®€…•·«»„“”‘’–—"  # noqa: RUF001
_PAIRS = ("öß", "üß", "äß", "ää", "öö", "çã", "çõ", "éé", "ñí", "ñó", "ñá", "çà")


def guesses(data: bytes) -> Iterator[str]:
    """Yield the code pages to try, the likeliest first. Western text is always read as Windows-1252."""
    if not is_western(data):
        if _is_cyrillic(data):
            yield "cp1251"
        yield from (encoding for encoding in _SCRIPTS if _is_written_in(data, encoding))
    yield from NAMES


def is_western(data: bytes) -> bool:
    """Return whether Windows-1252 gives common signs, and the accents of one language, each inside a word.

    >>> is_western("Tür 20 °C".encode("cp1252")), is_western("čidlo kouře".encode("cp1250"))
    (True, False)
    """
    text = data.decode("cp1252", "replace").lower()
    text = re.sub(
        rf"(?<![^\0-\x7f])(?:[{_SIGNS}]+|(?<=m)[²³]|ø(?= ?[0-9])|(?<= )à(?= ))(?![^\0-\x7f])", " ", text
    )
    letters: set[str] = set()
    for match in re.finditer(r"[^\0-\x7f]+", text):
        run, beside = match[0].strip(_SIGNS), text[max(match.start() - 1, 0) : match.end() + 1]
        if (len(run) != 1 and run not in _PAIRS) or not re.search("[a-z]", beside):
            return False
        letters.update(run)
    return any(letters <= set(alphabet) for alphabet in _ALPHABETS)


def is_damaged_utf8(data: bytes) -> bool:
    """Return whether enough of the file is accents, dashes or quotes in UTF-8 to rule out chance."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    sound = sum(bool(re.fullmatch(rb"(?:[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2})+", run)) for run in runs)
    return sound > 0 and sound >= len(runs) / 5 and not _is_written_in(data, "gbk")


def _is_cyrillic(data: bytes) -> bool:
    words = re.findall(r"[^\W\d_a-zA-Z]+", data.decode("cp1251", "replace"))
    spelled = all(
        re.fullmatch("[\u0401-\u0457]+", word) and (word[1:].islower() or word.isupper()) for word in words
    )
    return spelled and any(len(word) > 2 for word in words)


def _is_written_in(data: bytes, encoding: str) -> bool:
    everyday, telling = _SCRIPTS[encoding]
    try:
        return bool(re.search(telling, data.decode(everyday), re.DOTALL))
    except UnicodeDecodeError:
        return False
