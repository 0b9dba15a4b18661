"""The one place that decides what can be assessed, from what a file says of itself."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from fepost.arrays import Array
from fepost.diagnostics import Diagnostic, repeat_warnings
from fepost.errors import FepostError
from fepost.field import tensors
from fepost.field.cells import CELL_TYPES
from fepost.io.fields import quantities as choice
from fepost.io.fields.continuum_mesh import Body
from fepost.io.fields.shell_checks import shell_doubts
from fepost.io.formats.raw_result import Analysis, Quantity, RawResult, Step, Values

_MODE_NAMES: dict[Analysis, str] = {"buckling": r"buckl|flamb", "modal": r"eigen|modal|(^|[\s_])mode(s|[\s_\d]|$)"}
_MODES = {"modal": "a mode shape", "buckling": "a buckling mode"}
_PLASTIC = 1e-5  # a plastic strain below this moves the stress of steel by no more than 2 MPa
_NEAR_YIELD = 0.95  # averaging at the nodes can leave a yielded point this far below the yield stress
_OUT_OF_PLANE = 1e-3  # of the largest stress or displacement: above a plane model's rounding errors
_SHELL_RESULTS = re.compile(r"efge|section.?(force|moment)|^s[fm]$", re.I)
_SHELL_COMPONENTS = {"DRX", "DRY", "MXX"}
_WARPED = 1e-4  # of the largest coordinate: further from a plane than five digits explain


@dataclass(frozen=True)
class Obstacle:
    """A reason for an unsafe warning or, if it `bars` the assessment, for a refusal."""

    notice: Diagnostic
    bars: bool = False


def analysis_of(step: Step) -> Analysis | None:
    """As the file says or, where its format has no place for that, as the stress's name does."""
    if step.analysis is not None:
        return step.analysis
    names = " ".join(quantity.name for quantity in choice.matching(step, None))
    return next((kind for kind, pattern in _MODE_NAMES.items() if re.search(pattern, names, re.I)), None)


def default_step(steps: list[Step], stressed: list[int]) -> int:
    """The last static or transient one; failing that the last harmonic one, and then the last of all."""
    kinds = [analysis_of(steps[index]) for index in stressed]
    return max(zip([0 if kind in _MODES else 1 if kind == "harmonic" else 2 for kind in kinds], stressed, strict=True))[
        1
    ]


def enforce(obstacles: list[Obstacle]) -> None:
    for obstacle in obstacles:
        if obstacle.bars:
            raise FepostError(obstacle.notice.message)
    repeat_warnings(obstacle.notice for obstacle in obstacles)


def step_obstacles(stored: RawResult, index: int, named: bool) -> Iterator[Obstacle]:
    """`named`: the user asked for this step."""
    step = stored.steps[index]
    if (kind := analysis_of(step)) in _MODES:
        advice = "" if named else ". No static, transient or harmonic step has stress; --step takes a mode all the same"
        message = f"step {index + 1} is {_MODES[kind]}, whose size is arbitrary: its stress is that of no load{advice}"
        yield Obstacle(Diagnostic("mode-shape", message, "unsafe"), bars=not named)
    yield from map(Obstacle, step.remarks)


def model_obstacles(
    body: Body, selected: Array, step: Step, stress: list[Values], axisymmetric: bool, by_part: bool
) -> Iterator[Obstacle]:
    """`selected` (cells,) marks those to be assessed, and `by_part` that the user chose them."""
    stored = body.stored
    if stored.share:
        yield Obstacle(
            Diagnostic("partition", f"it is one partition of a larger model: {stored.share}", "unsafe"), bars=True
        )
    yield from map(Obstacle, stored.remarks)
    shells, beams = (int(selected[body.cells_of(cells)].sum()) for cells in (stored.shells, stored.beams))
    if body.dim == 2:
        yield from _flat_shells(body, step, stress, shells > 0, axisymmetric)
    elif shells or beams:
        message = (
            f"{shells + beams:,} cells are beams that the solver expanded into solids. These overlap or part at "
            "corners and junctions, and resolve no notch: use a solid model there"
        )
        yield Obstacle(Diagnostic("shells", message, "unsafe"))
    yield from map(Obstacle, shell_doubts(stored, step, stress))
    if not by_part and (count := stored.other_shells + _shells_beside_solids(body, step, stress)):
        message = (
            f"{count:,} layered cells, or shells without both faces' stress, are not assessed and may govern; to "
            "assess the other cells alone, select them with --part"
        )
        yield Obstacle(Diagnostic("shells", message, "unsafe"))


def _flat_shells(body: Body, step: Step, stress: list[Values], said: bool, axisymmetric: bool) -> Iterator[Obstacle]:
    stored, cause, certain = body.stored, None, True
    if said:
        cause = "as the file says"
    elif stored.plane is None:
        cause, certain = _shell_evidence(stored, np.flatnonzero(body.uses), step, stress, axisymmetric)
    if cause:
        message = (
            f"its 2-D cells {'are' if certain else 'look like'} shells ({cause}), and it does not hold both faces' "
            "stress, so that bending is lost. From CalculiX write OUTPUT=3D, from Code_Aster SIEF_ELGA, and elsewhere "
            "stress_top and stress_bottom"
        )
        yield Obstacle(Diagnostic("shells", message, "unsafe"), bars=certain)


def _shells_beside_solids(body: Body, step: Step, stress: list[Values]) -> int:
    """2-D cells with nodes of their own are no mere faces of the solids."""
    stored = body.stored
    if body.dim == 2 or len(stored.shells):
        return int((body.number[stored.shells] < 0).sum())
    flat = {i: nodes for i, (name, nodes) in enumerate(stored.blocks) if CELL_TYPES[name].dim == 2}
    own = [nodes[(body.uses[nodes] == 0).any(axis=1)] for nodes in flat.values()]
    if stored.plane or not sum(map(len, own)):
        return 0
    nodes = np.unique(np.concatenate([cells.ravel() for cells in own]))
    gaps = scipy.spatial.cKDTree(stored.points[body.uses > 0]).query(stored.points[nodes])[0]
    if stored.in_pieces and gaps.max() <= 1e-7 * np.abs(stored.points).max():  # a block that is the solids' own skin
        return 0
    stress = [part for part in stress if part.block is None or part.block in flat]
    stressed = stress and _known(stress, nodes[body.uses[nodes] == 0]).any()
    return sum(map(len, own)) if stressed and _shell_evidence(stored, nodes, step, stress, False)[0] else 0


def _shell_evidence(
    stored: RawResult, nodes: Array, step: Step, stress: list[Values], axisymmetric: bool
) -> tuple[str | None, bool]:
    """Why 2-D cells on these nodes are shells, and whether that is certain."""
    offsets = stored.points[nodes] - stored.points[nodes].mean(axis=0)
    normal = np.linalg.eigh(offsets.T @ offsets)[1][:, 0]
    if np.abs(offsets @ normal).max() > _WARPED * np.abs(stored.points[nodes]).max():
        return "they do not lie in one plane", True
    for quantity in step.quantities:
        if _SHELL_RESULTS.search(quantity.name) or _SHELL_COMPONENTS & set(quantity.components):
            return f"'{quantity.name}' holds rotations or section forces", True
    if axisymmetric:  # a twisted body of revolution moves, and is sheared, out of its plane
        return None, False
    moved = choice.displacement_in(step)
    values = _known(moved.load(), nodes)[:, :3] if moved and moved.width > 2 else np.zeros((0, 3))
    if np.abs(values @ normal).max(initial=0) > _OUT_OF_PLANE * np.abs(values).max(initial=0):
        return "they move out of their plane", stored.only_planes_are_flat
    if len(values := _known(stress, nodes)):
        force = tensors.traction(values, normal)
        if np.abs(force - np.outer(force @ normal, normal)).max() > _OUT_OF_PLANE * np.abs(values).max():
            return "they carry shear across their plane", stored.only_planes_are_flat
    return None, False


def _known(parts: list[Values], nodes: Array) -> Array:
    values = np.vstack(
        [(p.data if p.block is not None else p.data[nodes]).reshape(-1, p.data.shape[-1]) for p in parts]
    )
    return values[np.isfinite(values[:, :3]).all(axis=1)]


def yielding(body: Body, selected: Array, index: int, von_mises: Callable[[], Array]) -> Iterator[Obstacle]:
    """By the step's plastic strains or else by the materials' laws. `von_mises` gives the peaks so far."""
    strains: list[Quantity] = choice.plastic_strains_in(body.stored.steps[index])
    advice = "the methods need the linear-elastic stress, which is higher: solve with an elastic material"
    for quantity in strains:
        largest = np.nan_to_num(body.by_cell(quantity.load()))[selected].max()
        if largest > _PLASTIC:
            message = (
                f"the material has yielded in step {index + 1} ('{quantity.name}' reaches {largest:.2g}), and {advice}"
            )
            yield Obstacle(Diagnostic("plasticity", message, "unsafe"))
            return
    for part in body.materials:
        behaviour, cells = body.stored.behaviours.get(part.name), part.cells[selected[part.cells]]
        if behaviour is None or not len(cells):
            continue
        if behaviour.other_law:
            yield Obstacle(
                Diagnostic("plasticity", f"the material {part.name} is {behaviour.other_law}, and {advice}", "unsafe")
            )
        elif (
            behaviour.yield_stress and not strains and von_mises()[cells].max() >= _NEAR_YIELD * behaviour.yield_stress
        ):
            message = (
                f"the material {part.name} has reached its yield stress of {behaviour.yield_stress:g}, and {advice}"
            )
            yield Obstacle(Diagnostic("plasticity", message, "unsafe"))
