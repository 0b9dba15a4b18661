"""Runs CalculiX's own test decks, and counts how often fepost recognises what kind of result each one is.

Usage: python -m tools.survey_calculix [FOLDER_OF_DECKS]

The truth comes from the deck's keywords and from further output of the same run, which fepost does not get to see.
Each result is read twice: with its deck beside it, and alone.
"""

import gzip
import re
import shutil
import sys
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

import fepost
from fepost.arrays import Array
from fepost.diagnostics import Diagnostic, at_level
from fepost.io.fields.result_info import ResultInfo
from fepost.io.fields.results import describe_result
from fepost.io.formats.calculix import frd
from fepost.process import TimeLimitError, run_child
from fepost.solvers.calculix import find_ccx

EXAMPLES = Path("/usr/share/doc/calculix-ccx-test/examples/test")  # from Debian's package calculix-ccx-test
TIME_LIMIT = 20.0  # seconds for each deck

_WITH_DECK = "with the deck"
_ALONE = "alone"
_FOLDER_WITHOUT_DECKS = "bare"

_MIN_PLASTIC_STRAIN = 1e-5  # With less than this, a model counts as elastic.
_STRESS_TOLERANCE = 0.03  # of the largest stress, between the results in local and in global axes
_MAX_NAMED_DECKS = 24  # An outcome that more decks share is only counted.

# fepost's word for the analysis that each of CalculiX's procedures makes.
_ANALYSES = {
    "STATIC": "static",
    "VISCO": "static",
    "DYNAMIC": "transient",
    "MODALDYNAMIC": "transient",
    "FREQUENCY": "modal",
    "COMPLEXFREQUENCY": "modal",
    "GREEN": "modal",
    "BUCKLE": "buckling",
    "STEADYSTATEDYNAMICS": "harmonic",
}
_ANALYSES_IN_TIME = {"static", "transient"}

# These are searched for in a deck's keywords, which are in capitals and without spaces.
_PROCEDURE = re.compile(rf"(?m)^\*({'|'.join(_ANALYSES)})\b")
_OTHER_PROCEDURES_IN_TIME = re.compile(r"TEMPERATURE-DISP|HARMONIC=NO|HEATTRANSFER|CFD")
_SHELLS_OR_BEAMS = re.compile(r"TYPE=(S\d|M3D|B[23]|T[23]D)")
_INELASTIC_MATERIAL = re.compile(r"\*(HYPER|USERMAT|CREEP|DEFORMATIONPL|MOHR)")
_ANISOTROPY = re.compile(r",TYPE=(OR|AN|EN)")
_ANISOTROPY_OR_INITIAL_STATE = re.compile(
    r"\*ELASTIC,TYPE=[OAE]|TYPE=STRESS|PLASTICSTRAIN|STRAININC|EXPANSION,TYPE=[OA]"
)

# A deck's request for output, with its data lines.
_OUTPUT_REQUEST = re.compile(r"^\*(NODE|EL|ELEMENT) ?(FILE|OUTPUT)(.*)\n(?:(?!\*[^*]).*\n)*", re.I | re.M)
# The block of plastic strains in an .frd, with its heading.
_PLASTIC_STRAIN_BLOCK = re.compile(rb"    1PSTEP[^\n]*\n(?:    1P[^\n]*\n)*  100C[^\n]*\n -4  PE .*?\n -3\n", re.S)


class Answer(NamedTuple):
    """How fepost did on one question about one result."""

    question: str
    files: str  # whether it had the deck
    outcome: str


class Deck:
    """One of the test decks, and what its keywords say of the result."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = path.read_text(errors="replace") + "\n"
        compact_text = self.text.upper().replace(" ", "")
        self.keywords = re.sub(r"(?m)^\*\*.*", "", compact_text)  # without the comments

    def has(self, pattern: re.Pattern[str]) -> bool:
        """Say whether the keywords match a pattern anywhere."""
        return pattern.search(self.keywords) is not None

    @property
    def analyses(self) -> set[str]:
        """The kinds of analysis that its steps may be taken for."""
        analyses = {_ANALYSES[procedure] for procedure in _PROCEDURE.findall(self.keywords)}
        if self.has(_OTHER_PROCEDURES_IN_TIME):
            analyses |= _ANALYSES_IN_TIME
        return analyses

    @property
    def has_orientation(self) -> bool:
        """Whether it defines local axes."""
        return "*ORIENTATION" in self.keywords

    @property
    def suits_local_axes(self) -> bool:
        """Whether it has only solids, and either has local axes or can be given some without a change of stress."""
        if self.has(_SHELLS_OR_BEAMS):
            return False
        is_static_isotropic_solid = "C3D" in self.keywords and self.analyses == {"static"} and not self.has(_ANISOTROPY)
        return self.has_orientation or is_static_isotropic_solid

    def text_with_local_axes(self) -> str:
        """Return the deck's text. If it has no local axes, all its solids are given the same skewed ones."""
        if self.has_orientation:
            return self.text
        text = re.sub(r"(?im)^(\*SOLID ?SECTION[^\n]*?),? *$", r"\1,ORIENTATION=TURNED", self.text)
        return re.sub(r"(?im)^(?=\*SOLID ?SECTION)", "*ORIENTATION,NAME=TURNED\n2.,1.,1.,-1.,2.,0.\n", text, count=1)


def solve(folder: Path, name: str, deck_text: str, stress_options: str = "") -> bytes | None:
    """Return a deck's .frd, with displacements, stresses and plastic strains for every step.

    The result is None if the run fails, takes too long or gives no stress.
    """
    options = ",OUTPUT=2D" if re.search(r"OUTPUT *= *2D", deck_text, re.I) else ""
    requests = f"*NODE FILE{options}\nU\n*EL FILE{options}{stress_options}\nS,PEEQ,NOE\n"
    without_requests = _OUTPUT_REQUEST.sub("", deck_text)
    (folder / f"{name}.inp").write_text(re.sub(r"(?im)^(?=\*END ?STEP)", requests, without_requests))
    try:
        status, log = run_child("ccx", [find_ccx(), "-i", name], folder, TIME_LIMIT, {"OMP_NUM_THREADS": "1"})
    except TimeLimitError:
        return None
    if status or "*ERROR" in log:
        return None
    result = (folder / f"{name}.frd").read_bytes()
    is_complete = b" -4  STRESS " in result and result.rstrip().endswith(b"9999")
    return result if is_complete else None


def _write_both_ways(path: Path, result: bytes) -> dict[str, Path]:
    """Write a result without its plastic strains, both beside its deck and alone. Return the two paths."""
    copies = {_WITH_DECK: path, _ALONE: path.parent / _FOLDER_WITHOUT_DECKS / path.name}
    for copy in copies.values():
        copy.write_bytes(_PLASTIC_STRAIN_BLOCK.sub(b"", result))
    return copies


def _classify(is_true: bool, is_reported: bool) -> str:
    """Return the outcome of a question that has a yes or a no for its answer."""
    if is_true:
        return "found" if is_reported else "missed"
    return "false alarm" if is_reported else "rightly quiet"


def survey(path: Path) -> list[Answer]:
    """Solve a deck, and return how fepost does on its result. The list is empty if there is no result."""
    deck = Deck(path)
    result = solve(path.parent, path.stem, deck.text)
    if result is None:
        return []

    answers = []
    for files, copy in _write_both_ways(path.with_suffix(".frd"), result).items():
        with fepost.collect_warnings() as diagnostics:
            try:
                info = describe_result(copy).emit_warnings()
            except fepost.FepostError as error:
                message_without_path = re.sub(r"^\S+ ", "", str(error))
                return [Answer("Refused", files, message_without_path)]
        outcomes = _judge_reading(deck, result, info, diagnostics)
        if files == _WITH_DECK:
            is_ignored = any(diagnostic.code == "deck-ignored" for diagnostic in diagnostics)
            outcomes["The deck"] = "ignored" if is_ignored else "used"
        answers += [Answer(question, files, outcome) for question, outcome in outcomes.items()]
    if deck.suits_local_axes:
        answers += _survey_local_axes(deck, result)
    return answers


def _judge_reading(deck: Deck, result: bytes, info: ResultInfo, diagnostics: Sequence[Diagnostic]) -> dict[str, str]:
    """Return the outcome of each question, from fepost's description of a result and its diagnostics."""
    unsafe_text = " ".join(f"{unsafe.code} {unsafe.message}" for unsafe in at_level(diagnostics, "unsafe"))
    reports_misfit = any(warning.code == "hooke-misfit" for warning in at_level(diagnostics, "warning"))
    reports_beams = any(diagnostic.message.startswith("beams are") for diagnostic in diagnostics)
    reports_shells = "shells " in unsafe_text or "on shells" in info.to_nodes
    reports_yielding = "plasticity" in unsafe_text or "yielding" in unsafe_text
    doubts_axes = re.search("local.axes|another order|opposite", unsafe_text) is not None
    is_inelastic = _has_plastic_strain(result, info.step) or deck.has(_INELASTIC_MATERIAL)

    outcomes = {
        "Analysis": "right" if _is_right_analysis(deck, info) else "wrong",
        "Shells and beams": _classify(deck.has(_SHELLS_OR_BEAMS), reports_shells or reports_beams),
        "Not elastic": _classify(is_inelastic, reports_yielding),
        "Global axes": _classify(False, doubts_axes),
    }
    if is_inelastic and not reports_yielding and (reports_misfit or unsafe_text):
        outcomes["Not elastic"] = "warned, not unsafe"
    if not is_inelastic and not deck.has(_ANISOTROPY_OR_INITIAL_STATE):
        outcomes["Other misfits of isotropic models"] = _classify(False, reports_misfit)
    return outcomes


def _has_plastic_strain(result: bytes, step_number: int) -> bool:
    """Say whether a step of the whole result, which fepost did not see, has yielded."""
    step = frd.parse(result).steps[step_number - 1]
    for quantity in step.quantities:
        if quantity.name == "PE" and np.nan_to_num(quantity.load()[0].data).max() > _MIN_PLASTIC_STRAIN:
            return True
    return False


def _is_right_analysis(deck: Deck, info: ResultInfo) -> bool:
    """Say whether fepost's default step is of a kind that the deck has, and of the best kind that the file has.

    Static and transient steps are best, and equally good. Harmonic ones come next.
    """
    if info.analysis not in deck.analyses:
        return False
    best = max(deck.analyses, key=lambda analysis: (analysis in _ANALYSES_IN_TIME, analysis == "harmonic"))
    is_as_good = info.analysis == best or {info.analysis, best} == _ANALYSES_IN_TIME
    return is_as_good or best not in info.analyses


def _survey_local_axes(deck: Deck, global_result: bytes) -> list[Answer]:
    """Solve a deck again with its stress in local axes, and see whether fepost corrects that, or else warns of it."""
    folder = deck.path.parent
    name = f"{deck.path.stem}_local"
    local_result = solve(folder, name, deck.text_with_local_axes(), ",GLOBAL=NO")
    if local_result is None:
        return []
    global_path = folder / _FOLDER_WITHOUT_DECKS / f"{deck.path.stem}_global.frd"
    global_path.write_bytes(global_result)
    with fepost.collect_warnings():
        true_stress = _read_default_step(global_path)

    copies = _write_both_ways(folder / f"{name}.frd", local_result)
    return [Answer("Local axes", files, _judge_local_axes(copy, true_stress)) for files, copy in copies.items()]


def _judge_local_axes(path: Path, true_stress: Array) -> str:
    """Return the outcome of reading a result whose stress is in local axes."""
    with fepost.collect_warnings() as diagnostics:
        stress = _read_default_step(path)
    tolerance = _STRESS_TOLERANCE * np.nanmax(np.abs(true_stress))
    if stress.shape == true_stress.shape and np.nanmax(np.abs(stress - true_stress)) <= tolerance:
        return "the global stress, to 3%"
    relevant_codes = ("local-axes", "hooke-misfit", "plasticity")
    levels = {diagnostic.level for diagnostic in diagnostics if diagnostic.code in relevant_codes}
    if "unsafe" in levels:
        return "found"
    return "warned, not unsafe" if "warning" in levels else "missed"


def _read_default_step(path: Path) -> Array:
    """Return the stress of the step that fepost's description of a file is about."""
    step = describe_result(path).emit_warnings().step
    return fepost.read(path, step).stress


def _unpack_decks(source: Path, folder: Path) -> list[Path]:
    """Copy the decks and the files that they need into a scratch folder, and return the decks there."""
    (folder / _FOLDER_WITHOUT_DECKS).mkdir()
    for file in source.iterdir():
        if file.suffix == ".gz":
            (folder / file.stem).write_bytes(gzip.decompress(file.read_bytes()))
        elif file.is_file():
            shutil.copy(file, folder)
    return sorted(folder.glob("*.inp"))


def main() -> None:
    """Survey the decks, and print how many had each outcome, with the names of the decks if they are few."""
    source = Path(sys.argv[1]) if len(sys.argv) > 1 else EXAMPLES
    with tempfile.TemporaryDirectory(prefix="fepost-") as scratch, ThreadPoolExecutor(2) as pool:
        decks = _unpack_decks(source, Path(scratch))
        answers_by_deck = list(pool.map(survey, decks))
    solved_count = len([answers for answers in answers_by_deck if answers])
    print(f"{len(decks)} decks, of which {solved_count} gave stresses within {TIME_LIMIT:g} s")

    deck_names: dict[Answer, list[str]] = defaultdict(list)
    for deck, answers in zip(decks, answers_by_deck, strict=True):
        for answer in answers:
            deck_names[answer].append(deck.stem)
    for answer, names in sorted(deck_names.items()):
        shown_names = names if len(names) <= _MAX_NAMED_DECKS else []
        print(" | ".join(answer), len(names), *shown_names)


if __name__ == "__main__":
    main()
