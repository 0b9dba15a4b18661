"""Nastran's .op2 files: real ones, and those that the tests write."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.arrays import unit
from fepost.field.tensors import rotated
from fepost.io.formats.nastran.op2_tables import Record, read_tables
from fepost.io.formats.opening import open_result
from tests.io.formats.damaged_files import assert_damage_is_handled, assert_refused_if_cut_at
from tests.io.formats.nastran.op2_files import (
    BASIC_SYSTEM,
    ELEMENT_AXES,
    TURNED_AXES,
    TURNED_SYSTEM,
    stress_heading,
    turned_cube,
)
from tests.io.formats.real_files import MORE_RESULTS, needs_more_results
from tools import survey_nastran
from tools.op2_writer import Writer
from tools.sample_meshes import block, linear_stress


@needs_more_results
def test_real_cubes_in_other_axes_have_the_same_stress():
    for step in open_result(MORE_RESULTS / "nastran/gpst17.op2").steps:
        cube_stresses = step.quantities[0].load()[0].data
        assert cube_stresses[:8] == approx(cube_stresses[8:], abs=0.01)


@needs_more_results
@pytest.mark.parametrize("name", ["plate", "static_solid_shell_bar", "flat_plate_metallic"])
def test_real_files_agree_with_their_print_outs(name):
    assert survey_nastran.outcome(MORE_RESULTS / f"nastran/{name}.op2")[0] == "right"


@pytest.mark.parametrize(
    ("card", "word_size", "byte_order", "system"),
    [
        ("CHEXA", 4, "<", ELEMENT_AXES),
        ("CHEXA", 8, "<", TURNED_SYSTEM),
        ("CTETRA", 4, ">", TURNED_SYSTEM),
        ("CPENTA", 8, ">", BASIC_SYSTEM),
    ],
)
def test_solids_in_any_words_and_axes(card, word_size, byte_order, system, write):
    cube = turned_cube(card, Writer(word_size, byte_order), system=system, subcases=(1, 3))
    assert fepost.read(write("a.op2", cube.data)).stress == approx(3 * linear_stress(cube.points), abs=1e-3)


def test_only_the_subcase_asked_for_is_decoded(write, monkeypatch):
    cube = turned_cube(subcases=range(1, 9))
    decoded_records = set()
    original_rows = Record.rows
    original_column = Record.column

    def recording_rows(record, width):
        decoded_records.add(record)
        return original_rows(record, width)

    def recording_column(record, position, width):
        decoded_records.add(record)
        return original_column(record, position, width)

    monkeypatch.setattr(Record, "rows", recording_rows)
    monkeypatch.setattr(Record, "column", recording_column)
    field = fepost.read(write("a.op2", cube.data), step=5)
    assert field.stress.max() == approx(5 * linear_stress(cube.points).max())
    assert len(decoded_records) == 1


@pytest.mark.parametrize(("word_size", "byte_order"), [(4, "<"), (8, ">")])
def test_a_column_is_gathered_from_all_the_pieces_of_a_record(word_size, byte_order, write):
    writer = Writer(word_size, byte_order)
    rows = np.arange(3000 * 7).reshape(3000, 7)  # three pieces, none of which holds whole rows
    table = read_tables(write("a.op2", b"".join([*writer.table("OES1", [rows]), writer.end()])))[0]
    for position in (0, 1, 6):
        assert np.array_equal(table.records[0].column(position, width=7), rows[:, position])


@pytest.mark.parametrize(("system", "is_warned_of"), [(ELEMENT_AXES, True), (TURNED_SYSTEM, False)])
def test_solids_in_element_axes_are_warned_of(system, is_warned_of, write, cli, codes):
    info = cli("info", write("a.op2", turned_cube(system=system).data))
    assert ("local-axes" in codes(info)) == is_warned_of


def test_stress_at_the_centres_alone_is_warned_of_in_its_own_subcase(write, cli):
    writer = Writer()
    points, cells = block("hex8", (2, 2, 2))
    corner_rows = writer.solid_rows(cells["hex8"], linear_stress(points)[cells["hex8"]])
    centre_rows = corner_rows[:, : 4 + 21]  # the leading words and the first group
    records = []
    for subcase, rows in enumerate([corner_rows, centre_rows], start=1):
        records += [stress_heading(writer, "CHEXA", subcase, rows), rows]
    model = writer.model(points, "CHEXA", cells["hex8"])
    write("a.op2", b"".join([*model, *writer.table("OES1X", records), writer.end()]))
    assert "centres alone" not in str(cli("info a.op2 --step 1")["warnings"])
    assert "centres alone" in str(cli("info a.op2 --step 2")["warnings"])
    assert "centres alone" in str(cli("info a.op2 --step 1 --minus-step 2")["warnings"])


def face_stress_in_element_axes(card, corners):
    """Return xx, yy and xy (m, 2, 3) on both faces of shells in the xy plane, for 100 + 40 z MPa along the global x.

    The x axis of a CQUAD4 bisects its diagonals, and that of a CTRIA3 is its first edge.
    """
    first_edge = corners[:, 1] - corners[:, 0]
    first_diagonal = unit(corners[:, 2] - corners[:, 0])
    second_diagonal = unit(corners[:, 1] - corners[:, -1])
    x_axis = first_diagonal + second_diagonal if card == "CQUAD4" else first_edge
    angle = np.arctan2(x_axis[:, 1], x_axis[:, 0])
    normal_sign = np.sign(np.cross(first_edge, first_diagonal)[:, 2])
    unit_stress = np.c_[np.cos(angle) ** 2, np.sin(angle) ** 2, -normal_sign * np.sin(angle) * np.cos(angle)]
    face_heights = np.outer(normal_sign, [-1, 1])
    return (100 + 40 * face_heights)[:, :, None] * unit_stress[:, None]


@pytest.mark.parametrize(("card", "type_name", "place_count"), [("CQUAD4", "quad4", 4), ("CTRIA3", "tri3", 1)])
def test_shells_are_turned_from_their_own_axes(card, type_name, place_count, write):
    unit_points, cells = block(type_name, (3, 2))
    skewed_points = (unit_points @ [[30, 0, 0], [9, 20, 0], [0, 0, 0]]).astype(float)
    nodes = cells[type_name]
    nodes[::2] = nodes[::2, ::-1]  # every other normal points down
    face_stress = face_stress_in_element_axes(card, skewed_points[nodes])

    writer = Writer()
    rows = writer.shell_rows(nodes, face_stress[:, None].repeat(place_count, axis=1), 2.0)
    model = writer.model(skewed_points @ TURNED_AXES.T, card, nodes)
    table = writer.table("OES1X", [stress_heading(writer, card, 1, rows), rows])
    field = fepost.read(write("a.op2", b"".join([*model, *table, writer.end()])))

    heights = field.points[field.mesh.used] @ TURNED_AXES[:, 2]
    assert np.abs(heights) == approx(1, rel=1e-4)
    expected = np.outer(100 + 40 * heights, [1, 0, 0, 0, 0, 0])
    assert rotated(field.stress[field.mesh.used], TURNED_AXES.T) == approx(expected, abs=0.01)


@pytest.mark.slow
def test_cut_off_and_damaged_files_are_refused_in_bounded_memory():
    data = turned_cube("CTETRA").data
    assert_damage_is_handled("a.op2", data)
    assert_refused_if_cut_at("a.op2", data, len(data) - 12)  # it lacks only the key that ends the file
