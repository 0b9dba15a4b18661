"""The upper bounds by which locations are screened under long histories."""

from dataclasses import replace

import numpy as np
import pytest

import fepost
from fepost.damage.range_norms import RangeNormTable
from fepost.damage.worst_of_models import NOTCH_MODELS, WorstOfModels
from fepost.loads.histories import LoadHistories
from tools.multiaxial import MATERIAL

ALUMINIUM = fepost.Material.estimated("wrought-aluminium", 500)


def random_histories(random, channel_count, repeated):
    """Return the histories of one slow channel and some quick ones, each with a mean of its own."""
    noise = random.normal(size=(300, channel_count))
    sizes = random.uniform(20, 80, channel_count)
    means = 40 * random.normal(size=channel_count)
    values = noise * sizes + means
    values[:, 0] = np.cumsum(values[:, 0] - values[:, 0].mean()) / 5
    return replace(LoadHistories.from_values(values, repeated), block_cycles=100.0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "channel_count", "repeated", "material", "asked_correction", "required_life"),
    [
        (0, 2, False, MATERIAL, None, None),
        (1, 3, True, ALUMINIUM, fepost.Goodman(1500), None),
        (2, 4, False, ALUMINIUM, fepost.Walker(0.6), None),
        (3, 5, True, MATERIAL, None, None),
        (4, 2, False, ALUMINIUM, None, 1e6),
        (5, 3, True, ALUMINIUM, fepost.Goodman(1500), 1e6),
        (6, 4, False, MATERIAL, fepost.Walker(0.6), 1e6),
        (7, 5, True, ALUMINIUM, None, 1e6),
    ],
)
def test_no_location_is_worse_than_its_bound(seed, channel_count, repeated, material, asked_correction, required_life):
    random = np.random.default_rng(seed)
    histories = random_histories(random, channel_count, repeated)
    tensors = 0.6 * random.normal(size=(8, channel_count, 6))
    correction = material.correction_under(asked_correction)
    range_norms = RangeNormTable(histories)

    for name in ("normal-stress", "findley", "mwcm", "shear-stress"):
        model = WorstOfModels.combine([NOTCH_MODELS[name](histories, required_life, material, correction)])
        exact = model.evaluate(tensors, exact=True)
        bound = model.with_range_norms(range_norms).as_bounds().evaluate(tensors)
        assert (bound.damage >= exact.damage).all(), name
        assert (bound.utilisation >= exact.utilisation).all(), name

        should_be_tight = name in ("normal-stress", "mwcm") and correction is None and channel_count <= 3
        if should_be_tight:
            assert (bound.utilisation < 1.1 * exact.utilisation).all(), name
