"""The model in a Nastran deck: its grids, systems, solids, shells and materials, in any of the three field formats."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fepost.errors import FepostError
from fepost.io.formats.nastran.model import BEAMS, CARDS, Model, Section, System, elastic_of, shell_section
from fepost.io.formats.raw_result import check_size

_SUFFIXES = (".bdf", ".dat", ".nas", ".fem")
_INCLUDE = re.compile(r"""^[ \t]*INCLUDE[ \t]*(?:'([^']*)'|"([^"]*)"|(\S+)).*$""", re.I | re.M)
_EXPONENT = re.compile(r"(?<=[\d.])[ED]?([+-]\d+)$|(?<=[\d.])D(\d+)$")
_MOST_FILES = 2000
_SYSTEMS = {f"CORD{way}{letter}": kind for way in "12" for kind, letter in enumerate("RCS", start=1)}
_WANTED = {"GRID", "GRDSET", "PSHELL", "PSOLID", "PCOMP", "PCOMPG", "MAT1", "MATS1", *_SYSTEMS, *CARDS, *BEAMS}


def deck_beside(result: Path) -> Path | None:
    others = {path.name.lower(): path for path in result.parent.iterdir() if path.is_file()}
    return next((others[name] for end in _SUFFIXES if (name := result.stem.lower() + end) in others), None)


def deck_files(result: Path) -> list[Path]:
    files: list[Path] = []
    try:
        if deck := deck_beside(result):
            _text(deck, files)
    except (FepostError, OSError):
        pass  # the reader says so, if it needs the deck
    return list(dict.fromkeys(files))


def model_of(path: Path) -> Model:
    cards: dict[str, list[list[str]]] = defaultdict(list)
    for name, fields in _cards(_text(path, [])):
        cards[name].append(fields)
    check_size(len(cards["GRID"]))
    try:
        return _model(cards)
    except ValueError as error:
        raise FepostError(f"a field is no number, or its cards are made by replication ({error})") from None


def _model(cards: dict[str, list[list[str]]]) -> Model:
    usual = (cards["GRDSET"] or [[""] * 8])[0]
    grids = [(int(f[0]), int(f[1] or usual[1] or 0), int(f[5] or usual[5] or 0)) for f in cards["GRID"]]
    places = [[_real(one) for one in f[2:5]] for f in cards["GRID"]]
    model = Model(np.array(grids, dtype=np.int64).reshape(-1, 3), np.array(places).reshape(-1, 3), digits=6)
    for card, (_, order) in CARDS.items():
        if rows := [(f[0], f[1] or f[0], *(f[2:] + [""] * 20)[: len(order)]) for f in cards[card]]:
            model.elements[card] = np.array([[int(one or 0) for one in row] for row in rows])
    for card, kind in _SYSTEMS.items():
        for f in cards[card]:
            if card[4] == "2":
                points = np.array([_real(one) for one in (f + [""] * 8)[2:11]]).reshape(3, 3)
                model.systems[int(f[0])] = System(kind, int(f[1] or 0), points)
            for own in (f[:4], f[4:8]) if card[4] == "1" else ():
                model.systems |= {int(own[0]): System(kind, 0, None, tuple(map(int, own[1:])))} if own[0] else {}
    for f in cards["PSHELL"]:
        thickness, (low, high) = _real(f[2]), (f + ["", ""])[8:10]
        fibres = _real(low) if low else -thickness / 2, _real(high) if high else thickness / 2
        model.sections[int(f[0])] = shell_section(int(f[1] or f[3] or 0), thickness, *fibres)
    model.sections |= {int(f[0]): Section(int(f[1])) for f in cards["PSOLID"]}
    model.elastic = {int(f[0]): elastic_of(*map(_real, f[1:4])) for f in cards["MAT1"]}
    model.limits = {int(f[0]): _real(f[6]) * (f[2] == "PLASTIC") for f in cards["MATS1"]}
    model.has_sections = bool(model.sections or cards["PCOMP"] or cards["PCOMPG"])
    model.others += {card: len(cards[card]) for card in BEAMS}
    return model


def _real(text: str) -> float:
    """Nastran writes 1.5e-3 as 1.5-3 too."""
    try:
        return float(text or 0)
    except ValueError:
        return float(_EXPONENT.sub(lambda found: f"E{found[1] or found[2]}", text))


def _text(path: Path, files: list[Path]) -> str:
    """With the included files in their places. `files` gathers all that are read."""
    if len(files) >= _MOST_FILES or path.resolve() in [one.resolve() for one in files]:
        raise FepostError(f"{path.name} is included more than once")
    files.append(path)

    def included(found: re.Match[str]) -> str:
        name = Path(re.sub(r"\s*\n\s*", "", found[1] or found[2] or found[3] or "").replace("\\", "/"))
        trials = (path.parent / name, files[0].parent / name, files[0].parent / name.name)
        if (own := next(filter(None, map(_in_any_case, trials)), None)) is None:
            raise FepostError(f"it includes {name.name}, which is not there")
        return _text(own, files)

    return _INCLUDE.sub(included, path.read_text(encoding="latin-1").removeprefix("\xef\xbb\xbf"))


def _in_any_case(path: Path) -> Path | None:
    """A deck from Windows need not have its names' letter case right."""
    if path.exists():
        return path
    folder = _in_any_case(path.parent)
    others = folder.iterdir() if folder and folder.is_dir() else ()
    return next((one for one in others if one.name.lower() == path.name.lower()), None)


def _cards(text: str) -> Iterator[tuple[str, list[str]]]:
    """The wanted ones, each with at least eight fields."""
    parts = re.split(r"^[ \t]*BEGIN\b(.*)$", text.upper(), flags=re.M)
    if any("SUPER" in one for one in parts[1::2]):
        raise FepostError("it has part superelements, whose numbers and places are their own")
    name, fields = "", list[str]()
    for line in "\n".join(parts[2::2] or parts).splitlines():
        if not (line := line.partition("$")[0].rstrip()):
            continue
        if "," in line[:10] or ("," in line[:72] and name != "DEQATN"):
            first, *own = (one.strip() for one in line.split(","))
            count = 4 if "*" in first else 8
            own = own if len(own) > count + 1 else (own + [""] * count)[:count]
        else:
            line = line.expandtabs(8)
            first, width = line[:8].strip(), 16 if "*" in line[:8] else 8
            own = [line[at : at + width].strip() for at in range(8, 72, width)]
        if first.startswith("=") and name in _WANTED:
            raise FepostError("its cards are made by replication, which is not read")
        if first[:1] in ("", "+", "*"):
            fields += own
            continue
        if name in _WANTED:
            yield name, fields + [""] * (8 - len(fields))
        name, fields = first.rstrip("* "), own
        if name == "ENDDATA":
            return
    if name in _WANTED:
        yield name, fields + [""] * (8 - len(fields))
