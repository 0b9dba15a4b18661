"""Runs CalculiX's own test decks, and counts how often fepost tells right what each result is.

The truth comes from the deck's keywords and from further output of the same run, which fepost does not get to see.
"""

import gzip
import re
import shutil
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import fepost
from fepost.io.fields.results import describe
from fepost.io.formats.calculix import frd
from fepost.process import TimeLimitError, run_child
from fepost.solvers.calculix import find_ccx

EXAMPLES = Path("/usr/share/doc/calculix-ccx-test/examples/test")
TIME_LIMIT = 20.0
_KINDS = {
    "STATIC": "static", "VISCO": "static", "DYNAMIC": "transient", "MODALDYNAMIC": "transient", "FREQUENCY": "modal",
    "COMPLEXFREQUENCY": "modal", "GREEN": "modal", "BUCKLE": "buckling", "STEADYSTATEDYNAMICS": "harmonic",
}  # fmt: skip
_OUTPUT = re.compile(r"^\*(NODE|EL|ELEMENT) ?(FILE|OUTPUT)(.*)\n(?:(?!\*[^*]).*\n)*", re.I | re.M)
_PLASTIC_BLOCK = re.compile(rb"    1PSTEP[^\n]*\n(?:    1P[^\n]*\n)*  100C[^\n]*\n -4  PE .*?\n -3\n", re.S)

AssessmentResult = tuple[str, str, str]  # the question, the files at hand, and the outcome


def solved(folder: Path, name: str, deck: str, axes: str) -> bytes | None:
    """The .frd, with displacements, stresses and plastic strains for every step."""
    flat = ",OUTPUT=2D" if re.search(r"OUTPUT *= *2D", deck, re.I) else ""
    requests = f"*NODE FILE{flat}\nU\n*EL FILE{flat}{axes}\nS,PEEQ,NOE\n"
    (folder / f"{name}.inp").write_text(re.sub(r"(?im)^(?=\*END ?STEP)", requests, _OUTPUT.sub("", deck)))
    try:
        status, log = run_child("ccx", [find_ccx(), "-i", name], folder, TIME_LIMIT, {"OMP_NUM_THREADS": "1"})
    except TimeLimitError:
        return None
    data = b"" if status or "*ERROR" in log else (folder / f"{name}.frd").read_bytes()
    return data if b" -4  STRESS " in data and data.rstrip().endswith(b"9999") else None


def outcome(truth: bool, told: bool) -> str:
    return ("found" if told else "missed") if truth else "false alarm" if told else "rightly quiet"


def read_both_ways(path: Path, data: bytes) -> Iterator[tuple[str, Path]]:
    """With the deck and without; never with the plastic strains."""
    bare = path.parent / "bare" / path.name
    for files, copy in (("with the deck", path), ("alone", bare)):
        copy.write_bytes(_PLASTIC_BLOCK.sub(b"", data))
        yield files, copy


def survey(source: Path) -> list[AssessmentResult]:
    folder, name = source.parent, source.stem
    deck = source.read_text(errors="replace") + "\n"
    if (data := solved(folder, name, deck, "")) is None:
        return []
    words = re.sub(r"(?m)^\*\*.*", "", deck.upper().replace(" ", ""))
    kinds = {_KINDS[word] for word in re.findall(rf"(?m)^\*({'|'.join(_KINDS)})\b", words)}
    kinds |= {"static", "transient"} if re.search(r"TEMPERATURE-DISP|HARMONIC=NO|HEATTRANSFER|CFD", words) else set()
    last = max(kinds, key=lambda kind: (kind in ("static", "transient"), kind == "harmonic"), default=None)
    found: list[AssessmentResult] = []
    for files, path in read_both_ways(source.with_suffix(".frd"), data):
        with fepost.collect_warnings() as notices:
            try:
                info = describe(path)
            except fepost.FepostError as error:
                return [("Refused", files, re.sub(r"^\S+ ", "", str(error)))]
        unsafe = " ".join(f"{n.code} {n.message}" for n in notices if n.level == "unsafe")
        misfit = any(n.code == "hooke-misfit" and n.level == "warning" for n in notices)
        step = frd.parse(data).steps[info.step - 1]
        strains = [np.nan_to_num(one.load()[0].data).max() for one in step.quantities if one.name == "PE"]
        yielded = max(strains, default=0) > 1e-5 or bool(
            re.search(r"\*(HYPER|USERMAT|CREEP|DEFORMATIONPL|MOHR)", words)
        )
        right = info.analysis in kinds and (
            info.analysis == last or {info.analysis, last} == {"static", "transient"} or last not in info.analyses
        )
        told = "plasticity" in unsafe or "yielding" in unsafe
        found += [
            ("Analysis", files, "right" if right else "wrong"),
            (
                "Shells and beams",
                files,
                outcome(
                    bool(re.search(r"TYPE=(S\d|M3D|B[23]|T[23]D)", words)),
                    "shells " in unsafe
                    or "on shells" in info.to_nodes
                    or any(n.message.startswith("beams are") for n in notices),
                ),
            ),
            (
                "Not elastic",
                files,
                "warned, not unsafe" if yielded and not told and (misfit or unsafe) else outcome(yielded, told),
            ),
            ("Global axes", files, outcome(False, bool(re.search("local.axes|another order|opposite", unsafe)))),
        ]
        if not yielded and not re.search(
            r"\*ELASTIC,TYPE=[OAE]|TYPE=STRESS|PLASTICSTRAIN|STRAININC|EXPANSION,TYPE=[OA]", words
        ):
            found.append(("Other misfits of isotropic models", files, outcome(False, misfit)))
        if files == "with the deck":
            found.append(("The deck", files, "ignored" if any(n.code == "deck-ignored" for n in notices) else "used"))
    if "*ORIENTATION" in words or (
        "C3D" in words and kinds == {"static"} and not re.search(r",TYPE=(OR|AN|EN)", words)
    ):
        found += local_axes(source, deck, words, data)
    return found


def local_axes(source: Path, deck: str, words: str, in_global: bytes) -> list[AssessmentResult]:
    """Solve again with GLOBAL=NO; a deck that has no axes of its own is given turned ones."""
    if "*ORIENTATION" not in words:
        deck = re.sub(r"(?im)^(\*SOLID ?SECTION[^\n]*?),? *$", r"\1,ORIENTATION=TURNED", deck)
        deck = re.sub(r"(?im)^(?=\*SOLID ?SECTION)", "*ORIENTATION,NAME=TURNED\n2.,1.,1.,-1.,2.,0.\n", deck, count=1)
    path = source.with_name(f"{source.stem}_local.frd")
    if re.search(r"TYPE=(S\d|M3D|B[23]|T[23]D)", words) or not (
        data := solved(source.parent, path.stem, deck, ",GLOBAL=NO")
    ):
        return []
    (bare := source.parent / "bare" / f"{source.stem}_global.frd").write_bytes(in_global)
    found = []
    for files, copy in read_both_ways(path, data):
        with fepost.collect_warnings():
            truth = fepost.read(bare, describe(bare).step).stress
        with fepost.collect_warnings() as notices:
            stress = fepost.read(copy, describe(copy).step).stress
        same = stress.shape == truth.shape and np.nanmax(np.abs(stress - truth)) <= 0.03 * np.nanmax(np.abs(truth))
        levels = {n.level for n in notices if n.code in ("local-axes", "hooke-misfit", "plasticity")}
        verdict = "found" if "unsafe" in levels else "warned, not unsafe" if "warning" in levels else "missed"
        found.append(("Local axes", files, "the global stress, to 3%" if same else verdict))
    return found


def main() -> None:
    sources = Path(sys.argv[1]) if sys.argv[1:] else EXAMPLES
    with tempfile.TemporaryDirectory(prefix="fepost-") as name:
        folder = Path(name)
        (folder / "bare").mkdir()
        for file in sources.iterdir():
            if file.suffix == ".gz":
                (folder / file.stem).write_bytes(gzip.decompress(file.read_bytes()))
            elif file.is_file():
                shutil.copy(file, folder)
        decks = sorted(folder.glob("*.inp"))
        with ThreadPoolExecutor(2) as pool:
            results = list(pool.map(survey, decks))
    print(f"{len(decks)} decks, of which {sum(map(bool, results))} gave stresses within {TIME_LIMIT:g} s")
    counts, names = Counter[AssessmentResult](), defaultdict(list)
    for deck, findings in zip(decks, results, strict=True):
        for finding in findings:
            counts[finding] += 1
            names[finding].append(deck.stem)
    for finding, count in sorted(counts.items()):
        print(" | ".join(finding), count, *(names[finding] if count < 25 else []))


if __name__ == "__main__":
    main()
