"""The one place that opens and decodes the user's text files."""

import codecs
import re
import stat
from contextlib import suppress
from pathlib import Path

from ...model.errors import BadInput

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_PACKED = {
    b"\x1f\x8b": "is gzip-compressed; unpack it first",
    b"\xfd7zXZ": "is xz-compressed; unpack it first",
    b"PK\x03\x04": "is a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook or another Office file; save it as CSV",
    b"BZh91AY&SY": "is bzip2-compressed; unpack it first",
    b"\x28\xb5\x2f\xfd": "is zstd-compressed; unpack it first",
    b"\x93NUMPY": "is a NumPy array; save it as CSV",
    b"MATLAB 5.0 MAT-file": "is a MATLAB file; save it as CSV",
    b"MATLAB 7.3 MAT-file": "is a MATLAB file; save it as CSV",
    b"\x89HDF": "is an HDF5 file; save it as CSV",
    b"PAR1\x15": "is a Parquet file; save it as CSV",
    b"SQLite format 3\0": "is an SQLite database; save it as CSV",
    b"SDRFF": "is in the soapy_power_bin format; capture with `soapy_power -F rtl_power`",
}
_SAMPLE_BYTES = 4096
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]+)""")
# Western text has its accents one or two at a time; other scripts give runs of high bytes.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}")


def read_text(path: Path, limit: int, notes: list[str]) -> str:
    """The text of a file of at most `limit` bytes, with every line ending as a line feed."""
    data = _read_bytes(path, limit)
    for signature, advice in _PACKED.items():
        if data.startswith(signature):
            raise BadInput(f"{path} {advice}.")
    # Tools that add a mark to a marked file leave two, and DOS tools end a file with Ctrl-Z.
    text = _decode(path, data, notes).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise _binary(path)
    if not text or text.isspace():
        raise BadInput(f"{path} is empty; check that it was saved.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path, limit: int) -> bytes:
    try:
        # Checked before opening, because opening a FIFO blocks.
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device, pipe or socket"
            raise BadInput(f"{path} is {kind}; name an ordinary file.")
        if status.st_size <= limit:
            with path.open("rb") as file:
                data = file.read(limit + 1)
            if len(data) <= limit:
                return data
    except FileNotFoundError:
        raise BadInput(f"{path} does not exist; check the name and the folder.") from None
    except OSError as error:
        raise BadInput(f"{path} cannot be read ({error.strerror}); check the path and its access.") from None
    except BadInput:
        raise
    except ValueError:
        raise BadInput(f"{str(path)!r} is not a possible file name; check its characters.") from None
    raise BadInput(f"{path} is larger than the limit of {limit:,} bytes; give a smaller file.")


def _decode(path: Path, data: bytes, notes: list[str]) -> str:
    encoding = _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise BadInput(
                f"{path} begins as {encoding.upper()} but byte {error.start} is not; save it again as UTF-8."
            ) from None
        line = data.count(b"\n", 0, error.start) + 1
    if b"\0" in data:
        raise _binary(path)
    if declared := _XML_ENCODING.match(data):
        with suppress(LookupError, UnicodeError):
            if not declared[1].lower().startswith(b"utf"):
                return data.decode(declared[1].decode())
    text = data.decode("cp1252", errors="replace")
    if "\ufffd" in text or _OTHER_SCRIPT.search(data) or _UTF8_LETTER.search(data):
        raise BadInput(
            f"{path}, line {line}: the encoding is not UTF-8, and the code page is mixed or cannot be told; "
            "save the file as UTF-8."
        )
    notes.append(
        f"{path.name} is not UTF-8 (line {line}), so Windows-1252 was assumed; if names look wrong, save it as UTF-8."
    )
    return text


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 of mostly Latin text has a zero in every other byte.
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _binary(path: Path) -> BadInput:
    return BadInput(f"{path} holds NUL bytes, so it is binary or damaged; give a plain text file.")
