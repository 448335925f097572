"""Tells the code page of text that is not Unicode, or that it cannot be told."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

WESTERN = "cp1252"
_OTHERS = [
    "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874",
    "cp932", "gb18030", "cp949", "cp950", "euc_jp",
    "cp850", "cp852", "cp866", "koi8_r", "iso8859_2", "mac_roman",
]  # fmt: skip
# With fewer bytes beyond ASCII than this, a code page may be the only one to fit by chance.
_ENOUGH_BYTES = 12
_SAMPLE_WORDS = 2_000

# The letters beyond ASCII of each language that Windows-1252 serves.
_ALPHABETS = [
    "äöüßé", "àâæçéèêëîïôœùûüÿ", "áéíñóúü", "áâãàçéêíóôõú", "àèéìíòóùú", "àçèéíïòóúü",
    "åæøé", "åäöé", "äöõüšž", "áéíóúëïöüè", "áæðéíóöúýþ", "áæðóöúø", "âçîöü",
]  # fmt: skip
_LETTER = "A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽžŸ"
_RARE_SIGN = "‚ƒ„†‡ˆ‰‹•˜›¡¢£¤¥¦§¨¬¯±³¶¸¹¼½¾¿"
_GARBLED = (
    "\ufffd"
    f"|[{_LETTER}](?<!m)[{_RARE_SIGN}]+[{_LETTER}]"
    f"|[À-ÖØ-öø-ÿ][{_RARE_SIGN}]|[{_RARE_SIGN}]{{2}}[{_LETTER}]"
    "|[a-zß-öø-ÿ][À-ÖÙ-ÞŒŠŽŸ]|þ$"
    # Central European letters where no Western word has them: Łuk, Żebro, Materiał, Śruba, Čep.
    f"|[¨¯¸][{_LETTER}]|^[£¥][aeiouy][a-z]|[aiouyó]³$|[Œœ]([mprw]|c[i-z]|$)|Ÿ[a-z]|[Èè][aeo]|aè$"
)
_CYRILLIC_MARK = re.compile(r"\d[À-ÖÙ-Þ]\d")  # as in the beam 20Б1
_WORD = re.compile(r"[^\0-@\[-`{-\x7f\xa0]+")


@dataclass(frozen=True)
class CodePage:
    name: str
    is_sure: bool


def code_page(data: bytes, model_text: str = "") -> CodePage:
    """Windows-1252 if it gives Western words, and otherwise what charset-normalizer finds.

    The words of the model that reads the file are evidence too: `Prêt` is good French, but not
    where the model looks for the Polish `Pręt`, which has the same bytes.
    """
    expected = _words(model_text)
    text = data.decode(WESTERN, "replace")
    western = _words(text)
    likely = _page_that_spells(expected - western, data)
    if not (likely or _CYRILLIC_MARK.search(text)) and all(map(_is_western, western - expected)):
        return CodePage(WESTERN, True)
    fitting = _fitting_pages(data)
    if len(fitting) == 1 and likely in (None, *fitting[0]):
        name = likely or fitting[0][0]
        enough = sum(byte > 127 for byte in data[:1_000_000]) >= _ENOUGH_BYTES
        return CodePage(name, enough and _decodes(data, name))
    others = [name for names in fitting for name in names if WESTERN not in names]
    return CodePage(likely or [*others, _OTHERS[0]][0], False)


def _words(text: str) -> set[str]:
    """Those that go beyond ASCII."""
    return {unicodedata.normalize("NFC", w) for w in set(_WORD.findall(text)) if not w.isascii()}


def _is_western(word: str) -> bool:
    if re.search(_GARBLED, word):
        return False
    # Ø is also the sign for a diameter.
    for letters in re.findall(f"[{_LETTER}]+", word.replace("Ø", "")):
        accented = {letter for letter in letters.lower() if not letter.isascii()}
        if not any(accented.issubset(alphabet) for alphabet in _ALPHABETS):
            return False
    return True


def _page_that_spells(words: Collection[str], data: bytes) -> str | None:
    wanted = sorted(word for word in words if len(word) > 1)[:_SAMPLE_WORDS]
    for name in _OTHERS if wanted else ():
        text = data.decode(name, "replace")
        if any(word in text for word in wanted) and not _words(text).isdisjoint(wanted):
            return name
    return None


def _fitting_pages(data: bytes) -> list[list[str]]:
    """For each sensible reading, the best first, the code pages that give it."""
    from charset_normalizer import from_bytes

    # Numbers and delimiters would dilute the evidence.
    words = dict.fromkeys(word for word in re.split(rb'[\0- ,;"]+', data) if not word.isascii())
    sample = b" ".join(list(words)[:_SAMPLE_WORDS])
    pages = [WESTERN, *_OTHERS]
    matches = from_bytes(sample, cp_isolation=pages, preemptive_behaviour=False)
    readings = [[name for name in pages if name in each.could_be_from_charset] for each in matches]
    return list(filter(None, readings))


def _decodes(data: bytes, name: str) -> bool:
    try:
        data.decode(name)
    except UnicodeDecodeError:
        return False
    return True
