"""Pieces of CalculiX decks that several test modules solve."""

import numpy as np

from tools.decks import STEEL, Boxes

SOLID_SECTION = "*SOLID SECTION,ELSET=EALL,MATERIAL=Steel\n"
STEEL_WITHOUT_CONTRACTION = STEEL.replace("0.3", "0.")


def near(values, target):
    """Return which coordinates equal a target, but for rounding."""
    return np.abs(values - target) < 1e-6


def pressure_on(boxes, where, pressure):
    """Return a *DLOAD card for the faces whose corners all lie `where`. A negative pressure pulls."""
    return "*DLOAD\n" + boxes.faces(where, f"{{}},P{{}},{pressure}")


def from_cylindrical(points):
    """Return the Cartesian coordinates of points that are given by radius, angle and height."""
    radius, angle, z = points.T
    return np.c_[radius * np.cos(angle), radius * np.sin(angle), z]


def symmetry_planes(boxes, x=0):
    """Return the cards that make planes of symmetry of y = 0, z = 0 and one plane of constant x."""
    cards = boxes.nset("X", lambda node_x, node_y, node_z: near(node_x, x)) + "*BOUNDARY\nX,1\n"
    cards += boxes.nset("Y", lambda node_x, node_y, node_z: near(node_y, 0)) + "*BOUNDARY\nY,2\n"
    cards += boxes.nset("Z", lambda node_x, node_y, node_z: near(node_z, 0)) + "*BOUNDARY\nZ,3\n"
    return cards


class Cantilever:
    """A bar 50 mm long and 5 mm square, clamped at x = 0. Its `model` is the deck without any steps."""

    def __init__(self, element_type="C3D20", material_cards="*DENSITY\n7.8e-9\n"):
        """Mesh the bar, and add some cards to its steel."""
        self._bar = Boxes().add((0, 0, 0), (50, 5, 5), (10, 1, 2), element_type)
        self.model = self._bar.mesh() + self._bar.nset("FIX", lambda x, y, z: near(x, 0))
        self.model += STEEL_WITHOUT_CONTRACTION + material_cards + SOLID_SECTION
        self.model += "*BOUNDARY\nFIX,1,3\n"

    def load(self, pressure=0.04):
        """Return a pressure p on the top face. It bends the root by 3 p (L/h)², which is 12 MPa by default."""
        return pressure_on(self._bar, lambda x, y, z: near(z, 5), pressure)
