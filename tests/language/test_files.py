import codecs

import pytest

import mdco
from mdco.files import reading

MODEL = "# Träger, 20 °C\nparam größe = 2\n\nlet y = größe × 3  # – “note”\nlet z = y\n"


def load(tmp_path, data):
    path = tmp_path / "model.mdco"
    path.write_bytes(data)
    return mdco.load(path)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "cp1252"),
    ],
)
def test_every_way_of_saving_gives_the_same_model_and_places(tmp_path, mark, encoding, line_end):
    def saved(text):
        return mark + text.replace("\n", line_end).encode(encoding)

    assert load(tmp_path, saved(MODEL)).evaluate().values == {"y": 6, "z": 6}
    with pytest.raises(mdco.ModelError) as caught:
        load(tmp_path, saved(MODEL.replace("× 3", "× w")))
    assert (caught.value.line, caught.value.column) == (4, 17)


def test_a_bad_byte_in_utf8_is_located_rather_than_garbling_the_rest(tmp_path):
    with pytest.raises(mdco.ModelError, match=r"model.mdco:2:5: error: .*encoding"):
        load(tmp_path, "let σ = 1 # Δ\nlet ".encode() + b"\xe9 = 2")


@pytest.mark.parametrize(
    "data", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"\0" * 64, b"PK\3\4\x14\0\0\0\x81"]
)
def test_a_binary_file_is_refused(tmp_path, data):
    with pytest.raises(mdco.ModelError, match="not a text file"):
        load(tmp_path, data)


def test_a_missing_file_gets_the_nearest_name(tmp_path):
    (tmp_path / "vessel.mdco").touch()
    with pytest.raises(mdco.ModelError, match=r"did you mean 'vessel\.mdco'"):
        mdco.load(tmp_path / "vesel.mdco")


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(mdco.ModelError, match="cannot read"):
        mdco.load(tmp_path)


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 10**6)
    with pytest.raises(mdco.ModelError, match="limit of 1 MB"):
        load(tmp_path, b" " * (10**6 + 1))


def test_an_unknown_code_page_is_refused_only_outside_comments(tmp_path):
    assert load(tmp_path, "# Słup ciężki\nlet y = 1".encode("cp1250")).evaluate().values == {"y": 1}
    with pytest.raises(mdco.ModelError, match=r"model.mdco:2:13: error: .*encoding"):
        load(tmp_path, '# Słup\nparam s = "Słup #1"'.encode("cp1250"))
