import gzip
import io
import sys

import pytest

from recatape.automaton import LimitError, RecatapeError
from recatape.support import limits
from recatape.support.text import read_text

TEXT = "0.1 µM – one\n\ntwo"
FORMS = {
    "utf-8": TEXT.encode(),
    "mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + TEXT).encode("utf-16-be"),
    "utf-16 without a mark": TEXT.encode("utf-16-le"),
    "utf-32": TEXT.encode("utf-32"),
    "windows-1252": TEXT.encode("cp1252"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "gzip": gzip.compress(TEXT.encode()),
    "gzipped utf-16": gzip.compress(TEXT.encode("utf-16")),
}


@pytest.mark.parametrize("data", FORMS.values(), ids=FORMS)
def test_every_usual_form_gives_the_same_text(data, tmp_path, monkeypatch):
    (tmp_path / "no-ending").write_bytes(data)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert read_text(tmp_path / "no-ending") == read_text("-") == TEXT


@pytest.mark.parametrize(
    ("text", "code_page"),
    [
        ("Скорость распада, опыт 2", "cp1251"),
        ("蛍光異方性の測定 (μM)", "cp932"),
        ("浓度 (μM),各向异性", "gbk"),
        ("荧光滴定实验", "gbk"),
        ("형광 적정 실험, 농도 (μM)", "cp949"),
    ],
)
def test_other_code_pages_are_recognised(text, code_page, tmp_path):
    (tmp_path / "file").write_bytes(text.encode(code_page))
    assert read_text(tmp_path / "file") == text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(b"ACGT" * 99, mtime=0)[:-9], "cut short"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"\xff\xfea\0b", "not text"),
    ],
)
def test_what_is_not_text_is_refused_by_cause(data, message, tmp_path):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(RecatapeError, match=message):
        read_text(tmp_path / "file")


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(RecatapeError, match=f"{path.name}: can't read it"):
            read_text(path)


def test_the_size_limit_holds_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.FILE_BYTES._replace(most=10**5))
    (tmp_path / "small.gz").write_bytes(gzip.compress(b"A" * 10**7))
    assert (tmp_path / "small.gz").stat().st_size < 10**5
    with pytest.raises(LimitError, match="limit of 100,000"):
        read_text(tmp_path / "small.gz")
