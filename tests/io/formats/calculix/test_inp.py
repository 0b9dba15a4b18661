"""What single cards of a deck mean. No solver is needed here."""

import pytest

import fepost
from fepost.io.formats.calculix.inp import read_deck
from fepost.io.formats.calculix.inp_cards import split_into_cards


def deck_from(*lines):
    """Return the deck that some lines of text define."""
    return read_deck(split_into_cards("\n" + "\n".join(lines)))


def test_coordinates_that_are_left_out_are_zero():
    deck = deck_from("*NODE", "1, 1.5d1", "2, 3.")
    assert deck.node_tables[0].tolist() == [[1, 15, 0, 0], [2, 3, 0, 0]]


def test_an_element_may_go_on_over_several_lines():
    deck = deck_from("*ELEMENT, TYPE=C3D4", "7, 1, 2,", "3, 4, 99")
    assert deck.element_groups[0].ids.tolist() == [7]
    assert deck.element_groups[0].node_ids.tolist() == [[1, 2, 3, 4]]


def test_a_surface_has_the_corners_of_its_faces_wherever_the_elements_are_defined():
    deck = deck_from("*SURFACE, NAME=Top", "1, S2", "*ELEMENT, TYPE=C3D8", "1, 11, 12, 13, 14, 15, 16, 17, 18")
    assert deck.surfaces["TOP"].tolist() == [15, 16, 17, 18]


def test_a_step_inherits_its_restraints_unless_they_are_declared_new():
    deck = deck_from(
        *("*BOUNDARY", "1, 1, 3"),
        *("*STEP", "*BOUNDARY", "2, 2", "*END STEP"),
        *("*STEP", "*END STEP"),
        *("*STEP", "*BOUNDARY, OP=NEW", "3, 1", "*END STEP"),
    )
    held_ids = [[restraint.node_ids[0] for restraint in step.restraints] for step in deck.steps]
    assert held_ids == [[1, 2], [1, 2], [3]]


def test_a_material_yields_at_the_lowest_stress_of_its_table():
    deck = deck_from("*MATERIAL, NAME=S355", "*ELASTIC", "210000, .3", "*PLASTIC", "355, 0, 20", "300, 0, 200")
    assert deck.materials["S355"].isotropic == (210000, 0.3)
    assert deck.materials["S355"].yield_stress == 300


def test_a_card_that_is_not_understood_is_named():
    with pytest.raises(fepost.FepostError, match=r"a \*BOUNDARY card is not understood"):
        deck_from("*BOUNDARY", "1, ENCASTRE")
