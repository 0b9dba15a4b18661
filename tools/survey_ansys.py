"""Compares every .rst under a folder with ansys-mapdl-reader's own `nodal_stress`, within each material."""

import sys
import warnings
from collections import defaultdict
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from pathlib import Path

import numpy as np

import fepost
from fepost.io.fields.results import describe

_SOLIDS = (45, 92, 95, 182, 183, 185, 186, 187, 226, 227)


def compared(path: Path) -> str:
    from ansys.mapdl.reader.rst import Result

    with fepost.collect_warnings() as notices:
        try:
            info = describe(path)
            field = fepost.read(path, info.step)
        except fepost.FepostError as error:
            return "refused: " + str(error).split(": ", 1)[1].split(":")[0].split(";")[0]
    if field.assembly.shells and field.assembly.shells.cells.all():
        return "shells alone, of which the library gives one face"
    result = Result(str(path))
    mesh, step = result.mesh, info.step - 1
    if any(notice.code == "partition" for notice in notices):
        places = {tuple(point): row for row, point in enumerate(field.points[: info.points].tolist())}
        rows = np.array([places[tuple(point)] for point in mesh.nodes.tolist()])
    else:
        rows = np.arange(len(mesh.nnum))
    # The library averages over all that meets at a node, so only nodes within one material of solids compare.
    materials: dict[int, set[int]] = defaultdict(set)
    for record, kind, material in zip(mesh.elem, mesh.etype, mesh.material_type, strict=True):
        if kind in _SOLIDS or kind in (181, 188, 190, 281):
            for node in record[10:].tolist():
                materials[node].add(material if kind in _SOLIDS else -1)
    inside = np.array([len(materials[node]) == 1 and -1 not in materials[node] for node in mesh.nnum.tolist()])
    # Nor do those with cells in another rank's file, or with layered ones that fepost sets aside.
    uses = np.bincount(np.concatenate([nodes.ravel() for nodes in field.cells.values()]), minlength=len(field.points))
    own = [np.unique(record[10:]) for record, kind in zip(mesh.elem, mesh.etype, strict=True) if kind in _SOLIDS]
    inside &= uses[rows] == np.bincount(np.searchsorted(mesh.nnum, np.concatenate(own)), minlength=len(rows))
    ours = field.stress[rows]
    if field.phasors is not None:
        ours = field.phasors[rows, 6:] / 2  # the last set is the imaginary part
    theirs = result.nodal_stress(step)[1]
    inside &= np.isfinite(theirs[:, 0]) & field.mesh.used[rows]
    gap = np.abs(ours - theirs)[inside].max() / np.abs(theirs[inside]).max()
    misfit = any(notice.code == "hooke-misfit" and notice.level != "note" for notice in notices)
    return ("agrees to 1e-5" if gap < 1e-5 else f"DIFFERS by {gap:.2g}") + ", with a Hooke warning" * misfit


def main() -> None:
    warnings.simplefilter("ignore")
    outcomes = defaultdict(list)
    seen = set()
    for path in sorted(Path(sys.argv[1]).rglob("*.rst")):
        if (content := hash(path.read_bytes())) not in seen:
            seen.add(content)
            with ProcessPoolExecutor(1) as pool:  # the library can abort, as on layered shells
                try:
                    outcomes[pool.submit(compared, path).result()].append(path.name)
                except BrokenProcessPool:
                    outcomes["read, but the library's nodal_stress aborts"].append(path.name)
    print(len(seen), "distinct files")
    for outcome, names in sorted(outcomes.items()):
        print(f"{len(names)} {outcome}:", *names)


if __name__ == "__main__":
    main()
