"""Parts, bodies and pieces."""

import numpy as np
import pytest

import fepost
from fepost.field.assembly import (
    Part,
    add_bodies_as_parts,
    cells_in,
    distinct_parts,
    indices_by_label,
    label_connected_cells,
    select_parts,
    smallest_part_per_cell,
)
from tests.field.meshes import two_materials


def make_part(name, cells, kind="set", helper=False):
    """Return a part from a plain list of cells."""
    return Part(name=name, kind=kind, cells=np.array(cells, dtype=int), helper=helper)


def names(parts):
    """Return the parts' names as a list."""
    return [part.name for part in parts]


def test_one_shared_corner_connects_cells_and_the_largest_group_comes_first():
    cells = {"tri3": np.array([[0, 1, 2], [3, 4, 5]]), "quad4": np.array([[5, 6, 7, 8]])}
    assert label_connected_cells(cells, 9).tolist() == [1, 0, 0]


def test_twin_nodes_connect_a_body_but_not_a_piece():
    field = two_materials()
    assert field.bodies.tolist() == [0, 0, 0, 0]
    assert field.pieces.tolist() == [0, 0, 1, 1]


def test_indices_are_grouped_by_label_with_an_empty_group_for_an_unused_one():
    groups = indices_by_label(np.array([2, 0, 2, 0]))
    assert [group.tolist() for group in groups] == [[1, 3], [], [0, 2]]


def test_a_cell_is_named_after_its_smallest_part_and_after_a_helper_set_only_if_it_has_no_other():
    parts = [
        make_part("large", [0, 1, 2]),
        make_part("small", [1, 2]),
        make_part("equally small", [0, 1]),
        make_part("helper", [2, 3], helper=True),
    ]
    assert smallest_part_per_cell(parts, 5).tolist() == [2, 1, 1, 3, -1]


@pytest.mark.parametrize(
    ("parts", "expected_names"),
    [
        ([], ["body-1", "body-2"]),
        ([make_part("bolt", [0, 1]), make_part("nut", [2])], ["bolt", "nut"]),
        ([make_part("head", [0]), make_part("shank", [1]), make_part("nut", [2])], ["head", "shank", "nut"]),
        ([make_part("bolt", [0, 1])], ["bolt", "body-1", "body-2"]),
        ([make_part("steel", [0, 1, 2])], ["steel", "body-1", "body-2"]),
        ([make_part("bolt", [0, 1]), make_part("s1", [2], helper=True)], ["bolt", "s1", "body-1", "body-2"]),
    ],
)
def test_bodies_become_parts_unless_the_named_parts_tell_them_apart(parts, expected_names):
    bodies = np.array([0, 0, 1])
    assert names(add_bodies_as_parts(parts, bodies)) == expected_names


def test_empty_and_repeated_parts_are_dropped_and_namesakes_are_renamed():
    parts = [
        make_part("Steel", [0]),
        make_part("empty", []),
        make_part("STEEL", [0], kind="material"),
        make_part("steel", [1], kind="material"),
        make_part("steel", [2], kind="material"),
    ]
    assert names(distinct_parts(parts)) == ["Steel", "steel-material", "steel-material-2"]


def test_parts_are_selected_whatever_the_case_and_spacing_of_their_names():
    parts = [make_part("Base Plate", [0]), make_part("RIB", [1])]
    assert names(select_parts(parts, ["rib", "base-plate", "Rib"])) == ["RIB", "Base Plate"]
    with pytest.raises(fepost.FepostError, match="flange"):
        select_parts(parts, ["flange"])


def test_selecting_no_part_selects_every_cell():
    assert cells_in([], 3).tolist() == [True, True, True]
    assert cells_in([make_part("rib", [1])], 3).tolist() == [False, True, False]
