"""XML files that list others: a series, a set of blocks or pieces, or XDMF with its arrays."""

import html
import re
from pathlib import Path

from fepost.errors import FepostError
from fepost.io.files.nesting import MAX_NESTING

_LISTINGS = (".xdmf", ".xmf", ".pvd", ".pvtu", ".vtm")
_NAME = re.compile(r"""(?:file|Source)\s*=\s*["']([^"']+)|Format=["'](?:HDF|Binary)["'][^>]*>\s*([^<:]+?)\s*[:<]""")


def listed_files(path: Path, within: tuple[Path, ...] = ()) -> list[Path]:
    """The file, and those that it lists, at any depth."""
    if path.suffix.lower() not in _LISTINGS or not path.is_file():
        return [path]
    if path.resolve() in within or len(within) > MAX_NESTING:
        raise FepostError(f"{path.name} lists itself, or its lists are nested more than {MAX_NESTING} deep")
    names = dict.fromkeys(html.unescape(a or b) for a, b in _NAME.findall(path.read_text(errors="replace")))
    return [path, *(file for name in names for file in listed_files(path.parent / name, (*within, path.resolve())))]


def whole_of(piece: Path) -> Path | None:
    """A .pvtu beside a piece, or in the folder above it, that lists it among others."""
    piece = piece.resolve()
    for listing in (*sorted(piece.parent.glob("*.pvtu")), *sorted(piece.parent.parent.glob("*.pvtu"))):
        pieces = {file.resolve() for file in listed_files(listing)[1:]}
        if piece in pieces and len(pieces) > 1:
            return listing
    return None
