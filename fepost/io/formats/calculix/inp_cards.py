"""The keyword cards of a CalculiX deck, with its *INCLUDEs put in place."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import collect_warnings
from fepost.errors import FepostError
from fepost.io.files.nesting import MAX_NESTING
from fepost.io.files.text import read_text

_INCLUDE = re.compile(r'\n[ \t]*\*[ \t]*INCLUDE[ \t]*,[ \t]*INPUT[ \t]*=[ \t]*("[^"\n]*"|[^,\n]*).*', re.I)
_COMMENT = re.compile(r"\n\*\*.*")
_BLANKS = str.maketrans("", "", " \t")


@dataclass(frozen=True)
class Card:
    """CalculiX ignores blanks and letter case. Values and data keep their case here, for the names in them."""

    keyword: str  # such as SOLIDSECTION
    options: dict[str, str]
    data: str

    def option(self, name: str) -> str:
        return self.options.get(name, "").upper()

    @property
    def rows(self) -> list[list[str]]:
        return [line.rstrip(",").split(",") for line in self.data.upper().split("\n") if line.strip(",")]

    def numbers(self, width: int, kind: type = float) -> Array | None:
        """(m, width) at once; None unless the data are plain numbers that fill such rows."""
        try:
            values: Array = np.array(self.data.replace(",", " ").split(), dtype=kind)
        except ValueError:
            return None
        return None if len(values) % width else values.reshape(-1, width)


def real(word: str) -> float:
    """A number as Fortran reads it: 1.d3, or nothing for 0."""
    return float(word.replace("D", "E") or 0)


def deck_beside(result: Path) -> Path | None:
    return _existing(result.parent, result.stem + ".inp")


def deck_text(path: Path, files: list[Path], folder: Path | None = None, depth: int = 0) -> str:
    """The deck as one text. Each file that is read is added to `files`."""
    if depth > MAX_NESTING:
        raise FepostError(f"its *INCLUDEs are nested more than {MAX_NESTING} deep: does a file include itself?")
    files.append(path)
    job = folder or path.parent  # CalculiX counts every name from the folder that it runs in

    def included(match: re.Match[str]) -> str:
        name = match[1].strip().strip('"').replace("\\", "/")
        # A deck that was moved may still name the folder that it was written in.
        found = _existing(job, name) or _existing(path.parent, name) or _existing(job, name.rpartition("/")[2])
        if found is None:
            raise FepostError(f"it includes {name}, which is not there")
        return deck_text(found, files, job, depth + 1) if found.stat().st_size else ""

    with collect_warnings():  # a comment's encoding is of no concern
        return _INCLUDE.sub(included, "\n" + read_text(path))


def cards_of(text: str) -> list[Card]:
    cards = []
    for chunk in _COMMENT.sub("", text.translate(_BLANKS)).split("\n*")[1:]:
        head, _, data = chunk.partition("\n")
        keyword, *words = head.split(",")
        options = {key.upper(): value.strip('"') for key, _, value in (word.partition("=") for word in words)}
        cards.append(Card(keyword.upper(), options, data))
    return cards


def _existing(folder: Path, name: str) -> Path | None:
    """The file, in any letter case: decks come from Windows too."""
    path = folder / name
    if path.is_file():
        return path
    others = sorted(path.parent.iterdir()) if path.parent.is_dir() else []
    return next((other for other in others if other.name.lower() == path.name.lower() and other.is_file()), None)
