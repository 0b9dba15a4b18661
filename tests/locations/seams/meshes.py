"""Small meshes of welded shapes, built without a mesher or a solver, whose seams are known by construction.

Plates lie along x, their thickness runs along y, and seams run along z. Lengths are in mm.
"""

import numpy as np

import fepost
from fepost.locations.seams.finding import find_solid_seams
from fepost.locations.seams.surface_triangles import SurfaceTriangles
from tools.sample_meshes import block

PLATE_THICKNESS = 10
SEAM_LENGTH = 20


def field_in_tension(points, cells, **options):
    """Return a field with 100 MPa along x everywhere, and with no supports."""
    stress = np.tile([100.0, 0, 0, 0, 0, 0], (len(points), 1))
    return fepost.StressField(points, cells, stress, held=[], **options)


def seams_of(field):
    """Return the seams of a field's solid or 2-D cells."""
    return find_solid_seams(field, SurfaceTriangles(field))


def grid_mesh(cell_type, grid_lines, is_material):
    """Return the points and cells of a grid, with the cells at whose centres `is_material(x, y, z)` holds.

    `grid_lines` has the coordinates of the lines along each of two or three axes.
    """
    points, cells = block(cell_type, [len(lines) - 1 for lines in grid_lines])
    for axis, lines in enumerate(grid_lines):
        points[:, axis] = np.interp(points[:, axis], np.linspace(0, 1, len(lines)), lines)
    centres = points[cells[cell_type]].mean(axis=1)
    return points, {cell_type: cells[cell_type][is_material(*centres.T)]}


def rib_on_plate(cell_type="hex20", thickness=PLATE_THICKNESS, length=SEAM_LENGTH, **options):
    """Return a T-joint with no weld modelled: a rib from x = -4 to 4 stands on a plate from y = 0 to its thickness."""
    x_lines = [-60, -40, -20, -4, 4, 20, 40, 60]
    y_lines = [0, thickness, thickness + 25, thickness + 50]
    z_lines = [0, length / 2, length]
    grid_lines = [x_lines, y_lines] if cell_type.startswith("quad") else [x_lines, y_lines, z_lines]
    points, cells = grid_mesh(cell_type, grid_lines, lambda x, y, z: (y < thickness) | (np.abs(x) < 4))
    return field_in_tension(points, cells, **options)


def fillet_welded_rib(cell_type="hex20", leg=6):
    """Return the T-joint of `rib_on_plate`, with a mitre fillet on each side of the rib."""
    y_lines = [0, PLATE_THICKNESS, PLATE_THICKNESS + leg, 40, 70]
    grid_lines = [[-60, -40, -20, -4, 4, 20, 40, 60], y_lines, [0, SEAM_LENGTH / 2, SEAM_LENGTH]]
    points, cells = grid_mesh(cell_type, grid_lines, lambda x, y, z: (y < PLATE_THICKNESS) | (np.abs(x) < 4))
    # The rib's foot is widened by the leg, and the widening fades out up the rib and along the plate.
    widening = np.interp(points[:, 1], y_lines[1:3], [leg, 0])
    points[:, 0] += widening * np.interp(points[:, 0], [-20, -4, 4, 20], [0, -1, 1, 0])
    return field_in_tension(points, cells)


def section_under(x_lines, top, cell_type="quad8"):
    """Return a 2-D section between y = 0 and the curve `top(x)`, with cells between these values of x."""
    points, cells = grid_mesh(cell_type, [x_lines, [0, 0.5, 1]], lambda x, y, z: np.ones(len(x), dtype=bool))
    points[:, 1] *= top(points[:, 0])
    return field_in_tension(points, cells)


def sharp_toe(degrees, cell_type="quad8"):
    """Return the section of a plate, from which a flank rises at this angle between x = 0 and x = 8."""
    slope = np.tan(np.radians(degrees))
    return section_under([-60, -40, -20, 0, 4, 8, 20], lambda x: PLATE_THICKNESS + slope * x.clip(0, 8), cell_type)


def rounded_toe(radius):
    """Return the section of a plate, from which a flank of 45° rises through an arc that starts at x = 0."""
    arc_x = radius * np.sin(np.radians(np.linspace(0, 45, 7)))
    arc_end = arc_x[-1]

    def top(x):
        rise_in_arc = radius - np.sqrt(radius**2 - x.clip(0, arc_end) ** 2)
        return PLATE_THICKNESS + rise_in_arc + (x - arc_end).clip(0, 6)

    return section_under([-60, -40, -20, *arc_x, arc_end + 6, arc_end + 15], top)


def slit_block(width, cell_type="quad8"):
    """Return a block from x = -30 to 12, with a slit along y = 0 that enters from the left and ends flat at x = 0."""
    grid_lines = [[-30, -15, -5, 0, 6, 12], [-20, -8, -width / 2, width / 2, 8, 20]]
    if cell_type.startswith("hex"):
        grid_lines.append([0, SEAM_LENGTH / 2, SEAM_LENGTH])
    points, cells = grid_mesh(cell_type, grid_lines, lambda x, y, z: (x > 0) | (np.abs(y) > width / 2))
    return field_in_tension(points, cells)


def ring_mesh(cell_type, counts, inner_radius, outer_radius):
    """Return the points and cells of a closed 2-D ring about the origin, with (across, round) cells."""
    points, cells = block(cell_type, counts)
    radii = inner_radius + (outer_radius - inner_radius) * points[:, 0]
    angles = 2 * np.pi * points[:, 1]
    points = np.column_stack([radii * np.cos(angles), radii * np.sin(angles), np.zeros(len(points))])
    # The nodes at 0° and at 360° are merged.
    merged_points, node_numbers = np.unique(points.round(9) + 0.0, axis=0, return_inverse=True)
    return merged_points, {cell_type: node_numbers.ravel()[cells[cell_type]]}
