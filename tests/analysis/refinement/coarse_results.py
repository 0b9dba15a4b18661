"""Coarse models and result files of parts whose true stresses are known."""

from pathlib import Path

import numpy as np

import fepost
from fepost.field.tensors import rotated
from fepost.io.formats.vtk.vtu_writer import vtu
from tools import decks, mesh_study

NOTCHES = {notch.name: notch for notch in mesh_study.NOTCHES}
SHAFT_SCRIPT = NOTCHES["Shoulder, bent, tet10"].script

# The shaft's point-method stress at L = 0.2 mm per unit of nominal stress, from fine axisymmetric models.
SHAFT_POINT_STRESS = {"tension": 1.902, "bending": 1.611, "torsion": 1.304}


def write_model_case(script, more_text=""):
    """Write a gmsh script and its case, whose text goes on with `more_text` under [model]. Return the case's name."""
    Path("model.geo").write_text(script)
    Path("model.toml").write_text('[model]\nscript = "model.geo"\n' + more_text)
    return "model.toml"


def solve_script(script, more_text=""):
    """Return the stress field of a gmsh script, on its own coarse mesh."""
    return fepost.run(write_model_case(script, more_text)).stress_field


def save_vtu(field, name="result.vtu", rotation=np.eye(3), has_displacements=True):
    """Write a field as a result file, turned by a rotation matrix, and return the file's name."""
    arrays = {"stress": rotated(field.stress, rotation)}
    if has_displacements:
        arrays["displacement"] = field.displacement @ rotation.T
    Path(name).write_bytes(vtu(field.points @ rotation.T, field.cells, arrays, {}))
    return name


def messages(answer, code):
    """Return the messages of all the warnings with one code in a command's JSON, as one text."""
    return " ".join(warning["message"] for warning in answer["warnings"] if warning["code"] == code)


def spin(boxes):
    """Return the deck's text for a centrifugal load about z, with ω² = 10⁷ / s²."""
    return "*DLOAD\nEALL,CENTRIF,1e7,0,0,0,0,0,1\n"


def solve_quarter_ring(element_type, material=decks.STEEL, load=spin):
    """Solve a quarter of a ring with radii of 5 and 50 mm in CalculiX, and return its result file.

    `load` is a function from the mesh to the text of the step's loads.
    """

    def polar_to_cartesian(points):
        radius, angle, height = points.T
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])

    boxes = decks.Boxes().add((5, 0, 0), (50, np.pi / 2, 1), (6, 6, 1), element_type, polar_to_cartesian)
    deck = boxes.mesh() + material + "*DENSITY\n7.8e-9\n*SOLID SECTION,ELSET=EALL,MATERIAL=Steel\n"
    for axis, plane_name in enumerate("XYZ"):
        deck += boxes.nset(plane_name, lambda *coordinates, axis=axis: np.abs(coordinates[axis]) < 1e-6)
        deck += f"*BOUNDARY\n{plane_name},{axis + 1}\n"
    deck += "*INITIAL CONDITIONS,TYPE=TEMPERATURE\nNALL,0\n"
    deck += decks.step(load(boxes))
    return decks.solved(deck)[1]
