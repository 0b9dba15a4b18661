"""A model's loads and picked faces in small tables."""

from collections.abc import Sequence

from fepost.arrays import show
from fepost.case.result import CaseResult
from fepost.models.face_selection import Picked
from fepost.report.words import Section, number


def model_sections(result: CaseResult) -> list[Section]:
    model, modes = result.workings.model, result.modes or {}
    if model is None:
        return []
    per = ", per mm" if model.mesh.dim == 2 and not model.axisymmetric else ""
    header = ["Mode", "Kt", "Kt, net", f"Force, N{per}", f"Moment, N mm{per}"]
    rows = [
        [name, number(one.kt), number(one.kt_net), show(one.force), show(one.moment)] for name, one in modes.items()
    ]
    plain = list(modes) == ["tension"] and not modes["tension"].kt_net and not result.faces
    loads = [] if plain else [Section("Modes, per unit of load", rows, header)]
    return loads + ([faces_section("Picked faces", result.faces, model.mesh.dim)] if result.faces else [])


def faces_section(title: str, faces: Sequence[Picked], dim: int) -> Section:
    rows = [
        [
            one.name,
            ", ".join(map(str, one.numbers)) or "-",
            number(one.area),
            show(one.centre),
            show(one.normal) if one.normal else "curved",
        ]
        for one in faces
    ]
    return Section(title, rows, ["Name", "Numbers", "Area, mm²" if dim == 3 else "Length, mm", "Centroid", "Normal"])
