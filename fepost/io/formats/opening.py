"""Which reader opens which file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from fepost.errors import FepostError
from fepost.io.files.text import require_file
from fepost.io.formats.ansys.ranks import rank_families
from fepost.io.formats.isolated import cause_of, read_in_child
from fepost.io.formats.listings import listed_files
from fepost.io.formats.raw_result import MAX_FILE_BYTES, RawResult
from fepost.io.formats.vtk import small_vtu

_SUFFIXES = {
    "calculix.frd": ".frd",
    "vtk.reader": ".vtu .vtk .pvtu .pvd .vtm .vts .vtr .vti .vtkhdf .hdf",
    "xdmf": ".xdmf .xmf",
    "aster.med": ".med .rmed",
    "exodus": ".e .exo .ex2 .exii",
    "ansys.rst": ".rst",
    "nastran.op2": ".op2",
    "abaqus.fil": ".fil",
    "msh": ".msh",
}
_READERS = {suffix: reader for reader, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
RESULT_SUFFIXES = tuple(_READERS)
_ISOLATED = ("vtk.reader", "ansys.rst")
_DECKS = {".frd": "calculix.frd_deck", ".op2": "nastran.bdf"}


def open_result(path: Path) -> RawResult:
    require_file(path, MAX_FILE_BYTES)
    with reading(path):
        with path.open("rb") as file:
            start = file.read(64)
        if start.startswith(b"version https://git-lfs"):
            raise FepostError("it is a Git LFS pointer, not the result itself")
        looks_like_frd = re.match(rb"    (1[CUP]|2C)", start) is not None
        reader = "calculix.frd" if looks_like_frd else _READERS.get(path.suffix.lower())
        if reader is None and re.search(r"\.(e|exo)\.\d+\.\d+$", path.name):
            reader = "exodus"  # one rank's file
        if reader is None:
            raise FepostError(f"its format is not known. Known endings: {' '.join(_READERS)}")
        if reader == "calculix.frd" and not looks_like_frd:
            raise FepostError("it is no CalculiX result: those start with the record '    1C'")
        if path.suffix.lower() == ".vtu" and (stored := small_vtu.read(path)):
            return stored
        module = f"fepost.io.formats.{reader}"
        return read_in_child(module, path) if reader in _ISOLATED else import_module(module).read(path)


@contextmanager
def reading(name: Path | str) -> Iterator[None]:
    """Turn whatever a reader raises on a bad file into one error that names the file."""
    try:
        yield
    except Exception as error:
        raise FepostError(f"{name}: {cause_of(error)}") from error


def companion_files(path: Path) -> list[Path]:
    """The file, and all others that are read with it: those that hold its data, its deck, or its other ranks."""
    suffix = path.suffix.lower()
    if not path.is_file():
        return [path]
    if suffix in _DECKS:
        return [path, *import_module(f"fepost.io.formats.{_DECKS[suffix]}").deck_files(path)]
    if suffix == ".rst":
        return list(dict.fromkeys([path, *(file for family in rank_families(path) for file in family)]))
    return listed_files(path)
