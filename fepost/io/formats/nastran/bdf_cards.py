"""The text of a Nastran deck, split into cards and fields.

The model is in the bulk data, which runs from BEGIN BULK to ENDDATA. A dollar sign starts a comment, and an INCLUDE
line stands for the text of another file. Each line has a first field, some data fields, and perhaps a last field that
labels its continuation. A deck may mix three formats::

    GRID    7       0       1.5     0.      2.5-3          small field: 8 data fields of 8 characters
    GRID*   7               0               1.5            large field: 4 data fields of 16 characters
    GRID,7,0,1.5,0.,2.5-3                                  free field: commas between the fields

The first field names the card. If it is blank or starts with + or *, the line continues the card before it.
"""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from fepost.errors import FepostError

FIELDS_PER_LINE = 8
_LARGE_FIELDS_PER_LINE = 4
_SMALL_FIELD_WIDTH = 8  # also that of the first field, in either fixed format
_LARGE_FIELD_WIDTH = 16
_DATA_END_COLUMN = 72
_FREE_FIELD_COLUMNS = 10  # a comma in these first columns always marks a line in the free format
_CONTINUATION_MARKS = ("", "+", "*")

_BEGIN_LINE = re.compile(r"^[ \t]*BEGIN\b(.*)$", re.MULTILINE)
# The file's name is in single quotes, in double quotes, or bare.
_INCLUDE_LINE = re.compile(r"""^[ \t]*INCLUDE[ \t]*(?:'([^']*)'|"([^"]*)"|(\S+)).*$""", re.IGNORECASE | re.MULTILINE)
_LINE_BREAK = re.compile(r"\s*\n\s*")
# An exponent that has a sign and perhaps no letter, or that has the letter D and no sign.
_EXPONENT = re.compile(r"(?<=[\d.])[ED]?([+-]\d+)$|(?<=[\d.])D(\d+)$")
_BYTE_ORDER_MARK = "\xef\xbb\xbf"  # that of UTF-8, when it is read as Latin-1
# Bounds the work that a deck's includes can cause. The value is a judgement. A deck of more files is refused.
_MAX_FILES = 2000


def read_deck_text(path: Path, files_read: list[Path]) -> str:
    """Return a deck's text with the included files in their places, and add every file to `files_read`."""
    if len(files_read) >= _MAX_FILES or path.resolve() in [file.resolve() for file in files_read]:
        raise FepostError(f"{path.name} is included more than once")
    files_read.append(path)

    def included_text(include_line: re.Match[str]) -> str:
        """Return the text of the file that an INCLUDE line names."""
        name = "".join(include_line.groups(default=""))
        included = _find_included_file(name, including_file=path, main_file=files_read[0])
        return read_deck_text(included, files_read)

    text = path.read_text(encoding="latin-1").removeprefix(_BYTE_ORDER_MARK)
    return _INCLUDE_LINE.sub(included_text, text)


def _find_included_file(name: str, including_file: Path, main_file: Path) -> Path:
    """Find a file by the name in an INCLUDE, which may run over several lines and may be another machine's path."""
    written = Path(_LINE_BREAK.sub("", name).replace("\\", "/"))
    for candidate in (including_file.parent / written, main_file.parent / written, main_file.parent / written.name):
        existing = _find_ignoring_case(candidate)
        if existing is not None:
            return existing
    raise FepostError(f"it includes {written.name}, which is not there")


def _find_ignoring_case(path: Path) -> Path | None:
    """Return the existing path that differs only in letter case, which a deck from Windows need not have right."""
    if path.exists():
        return path
    folder = _find_ignoring_case(path.parent)
    if folder is None or not folder.is_dir():
        return None
    for entry in folder.iterdir():
        if entry.name.lower() == path.name.lower():
            return entry
    return None


def split_cards(text: str, wanted_names: Collection[str]) -> Iterator[tuple[str, list[str]]]:
    """Yield the name and the data fields of each wanted card, in upper case. Each card has at least eight fields."""
    name = ""
    fields: list[str] = []
    for full_line in _bulk_data(text).splitlines():
        line = full_line.partition("$")[0].rstrip()
        if not line:
            continue
        first_field, line_fields = _split_line(line, name)
        if first_field.startswith("=") and name in wanted_names:
            raise FepostError("its cards are made by replication, which is not read")
        if first_field[:1] in _CONTINUATION_MARKS:
            fields += line_fields
            continue

        if name in wanted_names:
            yield name, pad_fields(fields, FIELDS_PER_LINE)
        name = first_field.rstrip("* ")
        fields = line_fields
        if name == "ENDDATA":
            return
    if name in wanted_names:
        yield name, pad_fields(fields, FIELDS_PER_LINE)


def _bulk_data(text: str) -> str:
    """Return what follows the BEGIN lines, in upper case. A file that has no such line is all bulk data."""
    # The split gives the text before the first BEGIN, and then the rest of each such line and its section in turn.
    preamble, *titles_and_sections = _BEGIN_LINE.split(text.upper())
    titles = titles_and_sections[0::2]
    sections = titles_and_sections[1::2]
    if any("SUPER" in title for title in titles):
        raise FepostError("it has part superelements, whose numbers and places are their own")
    return "\n".join(sections) if sections else preamble


def _split_line(line: str, current_card: str) -> tuple[str, list[str]]:
    """Return a line's first field and its data fields, in whichever format it is."""
    # The equation of a DEQATN has commas of its own.
    comma_columns = _FREE_FIELD_COLUMNS if current_card == "DEQATN" else _DATA_END_COLUMN
    if "," in line[:comma_columns]:
        return _split_free_line(line)
    return _split_fixed_line(line)


def _split_free_line(line: str) -> tuple[str, list[str]]:
    """Return the first field and the data fields of a line that has commas between them."""
    first_field, *fields = (text.strip() for text in line.split(","))
    field_count = _LARGE_FIELDS_PER_LINE if "*" in first_field else FIELDS_PER_LINE
    # One field too many is the label of a continuation. With more than that, the card runs on in this same line.
    if len(fields) > field_count + 1:
        return first_field, fields
    return first_field, pad_fields(fields, field_count)[:field_count]


def _split_fixed_line(line: str) -> tuple[str, list[str]]:
    """Return the first field and the data fields of a line whose fields are in fixed columns."""
    line = line.expandtabs(_SMALL_FIELD_WIDTH)
    first_field = line[:_SMALL_FIELD_WIDTH].strip()
    width = _LARGE_FIELD_WIDTH if "*" in first_field else _SMALL_FIELD_WIDTH
    starts = range(_SMALL_FIELD_WIDTH, _DATA_END_COLUMN, width)
    return first_field, [line[start : start + width].strip() for start in starts]


def pad_fields(fields: list[str], count: int) -> list[str]:
    """Return the fields, followed by enough blank ones to make at least `count`."""
    return fields + [""] * (count - len(fields))


def parse_real(text: str) -> float:
    """Return the number in a field, or zero if it is blank. Nastran also writes 1.5E-3 as 1.5-3 or 1.5D-3."""
    try:
        return float(text or 0)
    except ValueError:
        return float(_EXPONENT.sub(r"E\1\2", text))
