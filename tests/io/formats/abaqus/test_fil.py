"""Abaqus' .fil files, as text and binary."""

import struct

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import fepost
from fepost.field.cells import CELL_TYPES
from fepost.field.tensors import rotated
from fepost.io.formats.abaqus.fil_records import Records
from fepost.io.formats.opening import open_result
from tests.io.formats.damaged_files import assert_damage_is_handled
from tests.io.formats.real_files import MORE_RESULTS, needs_more_results
from tools.sample_meshes import block, linear_stress

# The keys of records.
ELEMENT_HEADER = 1
COORDINATES = 8
STRESS = 11
LOCAL_DIRECTIONS = 85
ELEMENT = 1900
NODE = 1901
ELEMENT_SET = 1933
LABEL = 1940
ELEMENT_CONTINUED = 1990
INCREMENT_START = 2000
INCREMENT_END = 2001

AT_GAUSS_POINTS = 0
AT_NODES = 2
STATIC_PROCEDURE = 1
MODAL_PROCEDURE = 41
HARMONIC_PROCEDURE = 95

FIRST_NODE = 10
LINE_WIDTH = 80
BLOCK_BYTES = 4096
LOCAL_AXES = Rotation.from_rotvec([0.4, -0.9, 0.6]).as_matrix()


def text_word(value):
    """Return a value as a text file spells it."""
    if isinstance(value, int):
        return f"I{len(str(value)):2}{value}"
    if isinstance(value, float):
        return f"D{value:22.15E}".replace("E", "D")
    return f"A{value:8}"


def binary_word(value):
    """Return the eight bytes of a value."""
    if isinstance(value, int):
        return struct.pack("<q", value)
    if isinstance(value, float):
        return struct.pack("<d", value)
    return value.ljust(8).encode()


def text_fil(records):
    """Return a text file of records, each of which is its key and its values."""
    text = ""
    for record in records:
        text += "*" + "".join(map(text_word, (len(record) + 1, *record)))
    lines = [text[start : start + LINE_WIDTH].ljust(LINE_WIDTH) for start in range(0, len(text), LINE_WIDTH)]
    return "".join(f"{line}\n" for line in lines).encode()


def binary_fil(records):
    """Return a binary file of records. The last of them ends the increment, and is padded to fill its block."""
    data = b""
    for record in records[:-1]:
        data += b"".join(map(binary_word, (len(record) + 1, *record)))
    last_record_bytes = 16 + -(len(data) + 16) % BLOCK_BYTES
    data += struct.pack("<qq", last_record_bytes // 8, INCREMENT_END).ljust(last_record_bytes, b"\0")
    marker = struct.pack("<i", BLOCK_BYTES)
    return b"".join(marker + data[start : start + BLOCK_BYTES] + marker for start in range(0, len(data), BLOCK_BYTES))


def gauss_points(type_name):
    """Return the local coordinates of the Gauss points of a C3D20R or a C3D10, in Abaqus' order."""
    if type_name == "tet10":
        return 0.1381966 + 0.4472136 * np.eye(4)[:, 1:]
    abscissas = 0.5 + np.array([-0.5, 0.5]) / 3**0.5
    return np.array([(x, y, z) for z in abscissas for y in abscissas for x in abscissas])


def stress_records(element, labels, places, position):
    """Return the records of the linear stress at some places of an element, in the local axes."""
    local_stress = rotated(linear_stress(places), LOCAL_AXES.T)[:, [0, 1, 2, 3, 5, 4]]
    records = []
    for label, tensor in zip(labels, local_stress, strict=True):
        records.append((ELEMENT_HEADER, element, label, 0, position, "", 3, 3, 2, 0))
        records.append((LOCAL_DIRECTIONS, *LOCAL_AXES.T[:2].ravel().tolist()))
        records.append((STRESS, *tensor.tolist()))
    return records


def cube_records(element_type="C3D20R", position=AT_NODES, procedure=STATIC_PROCEDURE):
    """Return the records of a 10 mm cube with a linear stress, whose first element is the set LONG_NAME."""
    cell_type = CELL_TYPES["hex20" if element_type == "C3D20R" else "tet10"]
    unit_points, cells = block(cell_type.name, (2, 1, 1))
    points = 10 * unit_points
    records = [(NODE, number, *point.tolist()) for number, point in enumerate(points, start=FIRST_NODE)]
    for element, nodes in enumerate(cells[cell_type.name], start=1):
        node_numbers = (nodes + FIRST_NODE).tolist()
        records.append((ELEMENT, element, element_type, *node_numbers[:7]))
        records.append((ELEMENT_CONTINUED, *node_numbers[7:]))
    records.append((ELEMENT_SET, "       1", 1))
    records.append((LABEL, 1, "LONG_NAM", "E"))
    records.append((INCREMENT_START, 1.0, 1.0, 0.0, 0.0, procedure, 1, 1))

    for element, nodes in enumerate(cells[cell_type.name], start=1):
        if position == AT_NODES:
            places = points[nodes]
            labels = (nodes + FIRST_NODE).tolist()
        else:
            places = cell_type.functions(gauss_points(cell_type.name)) @ points[nodes]
            labels = range(1, len(places) + 1)
        records += stress_records(element, labels, places, position)
    return [*records, (INCREMENT_END,)]


@pytest.mark.parametrize("encode", [text_fil, binary_fil])
@pytest.mark.parametrize(
    ("element_type", "position"), [("C3D20R", AT_NODES), ("C3D20R", AT_GAUSS_POINTS), ("C3D10", AT_GAUSS_POINTS)]
)
def test_stress_at_nodes_and_gauss_points(element_type, position, encode, write, refused):
    def write_cube(procedure):
        return write("a.fil", encode(cube_records(element_type, position, procedure)))

    field = fepost.read(write_cube(STATIC_PROCEDURE), part="long_name")
    assert field.stress == approx(linear_stress(field.points), abs=1e-4)
    assert "mode shape" in refused("hotspots", write_cube(MODAL_PROCEDURE))
    assert "procedure 95" in refused("info", write_cube(HARMONIC_PROCEDURE))


@needs_more_results
def test_a_real_file_has_its_gauss_points_where_they_are_taken_to_be():
    path = MORE_RESULTS / "abaqus/hex_C3D8.fil"
    records = Records(path.read_bytes())
    places_in_file = records.reals(records.with_key(COORDINATES), 3)

    result = open_result(path)
    local = result.steps[0].quantities[0].load()[0].local
    _, nodes = result.blocks[0]
    assert CELL_TYPES["hex8"].functions(local) @ result.points[nodes[0]] == approx(places_in_file)


@pytest.mark.slow
@pytest.mark.parametrize("encode", [text_fil, binary_fil])
def test_cut_off_and_damaged_files_are_refused_in_bounded_memory(encode):
    assert_damage_is_handled("a.fil", encode(cube_records()))
