"""Which of several results is the worst at a location."""

import numpy as np
import pytest

from fepost.damage.result import DamageResult, worst_of


def result_of(model, damage, utilisation, mean_stress=0.0, life_for_distance=np.inf):
    """Return the result of one location by a model, for which a name stands."""
    result = DamageResult.empty(1, model)
    result.damage[:] = damage
    result.utilisation[:] = utilisation
    result.mean_stress[:] = mean_stress
    result.life_for_distance[:] = life_for_distance
    return result


@pytest.mark.parametrize(
    ("worse", "milder"),
    [
        (result_of("worse", 2e-6, 1.1), result_of("milder", 1e-6, 1.5)),
        (result_of("worse", 1e-9, 0.5), result_of("milder", 0, 0.9)),
        (result_of("worse", 0, 0.9), result_of("milder", 0, 0.8)),
        (result_of("worse", 1, 2, mean_stress=50), result_of("milder", 1.00001, 2, mean_stress=-50)),
        (result_of("worse", 1.00003, 2, mean_stress=-50), result_of("milder", 1, 2, mean_stress=50)),
        (result_of("worse", 0, 0.1), result_of("milder", np.nan, np.nan)),
    ],
    ids=["more damage", "any damage", "utilisation", "tied, and tensile", "just not tied", "assessed"],
)
def test_the_worse_result_is_chosen_in_either_order(worse, milder):
    assert worst_of([worse, milder]).model.tolist() == ["worse"]
    assert worst_of([milder, worse]).model.tolist() == ["worse"]


def test_the_utilisation_and_the_typical_life_are_the_worst_of_all():
    most_damage = result_of("a", 3e-6, 1.1, life_for_distance=3e5)
    highest_utilisation = result_of("b", 2e-6, 1.5, life_for_distance=4e5)
    shortest_typical_life = result_of("c", 1e-6, 1.2, life_for_distance=2e5)
    worst = worst_of([highest_utilisation, most_damage, shortest_typical_life])[0]
    assert worst.model == "a"
    assert worst.damage == 3e-6
    assert worst.utilisation == 1.5
    assert worst.life_for_distance == 2e5


def test_each_location_has_its_own_worst_and_the_inputs_stay_as_they_were():
    first = DamageResult.stacked([result_of("a", 2, 1)[0], result_of("a", 1, 1)[0]])
    second = DamageResult.stacked([result_of("b", 1, 1)[0], result_of("b", 3, 1)[0]])
    worst = worst_of([first, second])
    assert worst.model.tolist() == ["a", "b"]
    assert worst.damage.tolist() == [2, 3]
    assert first.damage.tolist() == [2, 1]


@pytest.mark.parametrize(("damage", "blocks"), [(0, np.inf), (0.25, 4), (1e140, 0)])
def test_the_life_in_blocks_is_one_over_the_damage(damage, blocks):
    assert result_of("a", damage, 1).blocks.tolist() == [blocks]
