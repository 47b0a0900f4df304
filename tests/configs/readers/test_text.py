import gzip
import os

import pytest

from crvideo.configs.readers.text import read_text
from crvideo.model.errors import BadInput


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_encodings_and_line_ends_read_alike(write, encoding, ending):
    notes = []
    path = write(f"name = 'Köln'{ending}slot = '50 µs'{ending}".encode(encoding))
    assert read_text(path, 1000, notes) == "name = 'Köln'\nslot = '50 µs'\n"
    assert notes == []


def test_an_assumed_code_page_is_noted(write):
    notes = []
    assert read_text(write("a\nGrüße".encode("cp1252")), 1000, notes) == "a\nGrüße"
    assert "(line 2), so Windows-1252 was assumed" in notes[0]


def test_xml_is_decoded_as_it_declares(write):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?><a>Łódź</a>'
    assert read_text(write(text.encode("iso-8859-2")), 1000, []) == text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "is empty"),
        (b"x" * 101, "limit of 100 bytes"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (gzip.compress(b"a,b", mtime=0), "gzip"),
        (b"PK\x03\x04sheet", "save the sheet as CSV"),
        ("a,b".encode("utf-16")[:-1], "begins as UTF-16"),
        ("a\nМосква".encode("cp1251"), "line 2: the encoding is not UTF-8"),
        ("é".encode() + "é".encode("cp1252"), "mixed"),
    ],
)
def test_unusable_content_is_refused(write, content, cause):
    with pytest.raises(BadInput, match=cause):
        read_text(write(content), 100, [])


@pytest.mark.parametrize(
    ("name", "cause"), [("absent", "does not exist"), (".", "a folder"), ("a\0b", "not a possible file name")]
)
def test_a_path_that_is_no_file_is_refused(tmp_path, name, cause):
    with pytest.raises(BadInput, match=cause):
        read_text(tmp_path / name, 100, [])


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no FIFOs on this system")
def test_a_fifo_is_refused_without_blocking(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(BadInput, match="pipe or socket"):
        read_text(tmp_path / "pipe", 100, [])
