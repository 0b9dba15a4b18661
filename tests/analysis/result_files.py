"""Smooth random stress fields and result files, which the tests of the analyses share."""

from pathlib import Path

import numpy as np

import fepost
from fepost.field.tensors import rotated
from tools.frd_writer import frd_bytes
from tools.sample_meshes import block

# The lines of a material file: a steel with a fatigue limit of 600 MPa and L = 0.2 mm, and its torsion curve.
STEEL = "curve = { range = 600, slope = 8, knee = 2e6, ratio = -1 }\nlength = 0.2\nuts = 1500\n"
TORSION_CURVE = "shear_curve = { range = 400, slope = 12, knee = 2e6, ratio = -1 }\n"


def kirsch_factor(depth, radius=1.0):
    """Return Kirsch's stress at a depth under the edge of a hole, over the nominal stress."""
    relative_radius = 1 + depth / radius
    return 1 + 0.5 / relative_radius**2 + 1.5 / relative_radius**4


def random_fields(random, count, divisions=(3, 3, 2)):
    """Return smooth tensor fields of about 1 MPa, on a cube of 10 mm with no supports."""
    points, cells = block("hex20", divisions)
    fields = []
    for _ in range(count):
        wave_vectors = 3 * random.normal(size=(3, 6))
        phases = random.uniform(0, 6, 6)
        stress = np.sin(points @ wave_vectors + phases)
        fields.append(fepost.StressField(10 * points, cells, stress, held=[]))
    return fields


def scaled_field(field, factor):
    """Return a field with no supports, and with a multiple of another's stress."""
    return fepost.StressField(field.points, field.cells, factor * field.stress, held=[])


def turned_field(field, rotation):
    """Return a field with no supports, whose mesh and stresses are another's turned by a rotation matrix."""
    return fepost.StressField(field.points @ rotation.T, field.cells, rotated(field.stress, rotation), held=[])


def write_steps(*fields, name="a.frd"):
    """Write fields on one mesh as the static steps of a result file in the scratch folder."""
    points = fields[0].points
    node_numbers = np.arange(len(points)) + 1
    stresses = [field.stress for field in fields]
    Path(name).write_bytes(frd_bytes(points, fields[0].cells, stresses, node_numbers))


def write_histories(header, table):
    """Write a table (points, channels) under a header line, as h.csv in the scratch folder."""
    np.savetxt("h.csv", table, delimiter=",", header=header, comments="")
