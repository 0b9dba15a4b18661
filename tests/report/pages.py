"""Models for the report's tests, and ways to read and to open the pages that they give."""

import re
from pathlib import Path

import numpy as np

from tools.shell_models import Plates

RIB_THICKNESS = 6

# These keep Chromium from contacting anything of its own accord.
OFFLINE_CHROMIUM_FLAGS = (
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def write_ribbed_plate(path, stress_at):
    """Write a shell model of a plate along x with an unloaded rib. `stress_at` gives the plate's σxx at points."""
    x, y, z = np.eye(3)
    plates = Plates("S4")
    plates.add((-50, 0, 0), [100 * x, 40 * z], (20, 8), 6)
    plates.add((0, 0, 0), [30 * y, 40 * z], (6, 8), RIB_THICKNESS)

    def stress_tensors(points, plate_index):
        tensors = np.zeros((len(points), 6))
        tensors[:, 0] = np.where(plate_index == 0, stress_at(points), 0)
        return tensors

    plates.vtu(path, stress_tensors)


def page_text(path):
    """Return the words of an HTML page, without its tags and images, and with single spaces between them."""
    html = Path(path).read_text(encoding="utf-8")
    return " ".join(re.sub(r"data:image[^\"]*|<[^>]*>", " ", html).split())
