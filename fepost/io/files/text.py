"""Opens users' files, and decodes text however it was saved."""

import codecs
from pathlib import Path

from fepost.diagnostics import warn
from fepost.errors import FepostError

MAX_TEXT_BYTES = 250 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(path: Path, limit: int) -> None:
    """Refuse a file that is absent, empty or larger than `limit` bytes."""
    if not path.is_file():
        raise FepostError(f"{path} is a folder, not a file" if path.is_dir() else f"there is no file {path}")
    size = path.stat().st_size
    if size == 0:
        raise FepostError(f"{path} is empty")
    if size > limit:
        raise FepostError(f"{path} has {size / 2**20:,.0f} MB, past the limit of {limit / 2**20:,.0f} MB")


def read_text(path: Path) -> str:
    """The file's text with \\n line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    require_file(path, MAX_TEXT_BYTES)
    data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise FepostError(f"{path} is a workbook or an archive, not text: save the sheet as CSV")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2000].count(0) > len(data[:2000]) / 4:
        encoding = "utf-16-be" if data[:2000:2].count(0) > data[1:2000:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise FepostError(f"{path} is cut off or damaged: it starts as {encoding}, but {error.reason}") from None
        text = data.decode("cp1252", errors="replace")
        warn(
            "encoding-assumed",
            f"{path.name} is not UTF-8 and was read as Windows-1252; numbers are not affected",
            "note",
        )
    if "\0" in text:
        raise FepostError(f"{path} is not a text file")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a")
