"""A new load and a new damage model, each added as CONTRIBUTING.md says, with no change to any other module."""

from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.analysis.notches.settings import MaterialAssignment, NotchSettings
from fepost.analysis.notches.surface_map import map_surface
from fepost.analysis.welds.methods import SEAM_METHODS
from fepost.cli.subcommands import notches, welds
from fepost.damage import worst_of_models
from fepost.damage.miner import CyclesOnCurve
from fepost.damage.model import NotchDamageModel
from fepost.damage.result import DamageResult
from fepost.damage.weld_code import WeldCode, uniaxial_tensors
from fepost.field.tensors import von_mises
from fepost.loads.cycles import CountedCycles
from fepost.loads.load_model import LoadModel, LoadStatistics
from fepost.loads.loaded_field import LoadedField
from fepost.recovery.focus_path import REACH
from fepost.recovery.seam_extrapolation import RULE_NAMES
from tools.multiaxial import MATERIAL, uniform

XX = 0
XY = 3
CURVE = MATERIAL.curve


@dataclass(frozen=True, eq=False)
class SquareWave(LoadModel):
    """Load cases that jump between `state` and its opposite."""

    state: np.ndarray

    @property
    def statistics(self):
        return LoadStatistics(np.zeros_like(self.state), np.sqrt(2) * self.state[:, None])

    @property
    def cycles_per_block(self):
        return 1.0

    def cycles(self, weights, companion_weights=None):
        ranges = 2 * np.abs(weights @ self.state)
        if companion_weights is None:
            return CountedCycles.single(ranges, np.zeros_like(ranges))
        return CountedCycles.single(ranges, np.abs(companion_weights @ self.state))

    def load_range(self, weights):
        return 2 * np.sign(weights @ self.state) * self.state

    def load_states(self):
        return np.array([self.state, -self.state])

    def time_series(self, weights):
        return self.load_states() @ weights


@dataclass(frozen=True, eq=False)
class VonMisesRange(NotchDamageModel):
    """Counts von Mises' stress of the difference between a load's first two states."""

    name = "von-mises"
    description = "Von Mises' stress of the range of the tensor."

    def evaluate(self, tensors, exact=False):
        first, second = self.load_model.load_states()[:2]
        ranges = von_mises((first - second) @ tensors)
        on_curve = CyclesOnCurve(CountedCycles.single(ranges, np.zeros_like(ranges)), self.material.curve)
        result = DamageResult.empty(len(tensors), self)
        result.damage = on_curve.damage()
        result.utilisation = on_curve.utilisation(self.required_blocks)
        result.stress_range = ranges
        return result


def verdict_under_square_wave(criterion):
    """Return the verdict of a cube whose normal stress jumps by ±400 MPa, and its shear stress by ±150 MPa."""
    fields = [uniform(XX), uniform(XY)]
    stresses = np.stack([field.stress for field in fields], axis=1)
    loaded_field = LoadedField.under_several_loads(fields, stresses, None, SquareWave(np.array([400.0, 150.0])))
    settings = NotchSettings(MaterialAssignment(MATERIAL), criterion=criterion)
    return map_surface(loaded_field, settings, None, ["point"]).value.verdict


@pytest.mark.parametrize("criterion", worst_of_models.CRITERIA)
def test_a_new_load_works_with_every_criterion(criterion):
    # Sines in phase have the same extremes as the square wave.
    sines = [fepost.Channel(uniform(XX), 800), fepost.Channel(uniform(XY), 300)]
    expected = fepost.surface_map(sines, material=MATERIAL, criterion=criterion).verdict
    verdict = verdict_under_square_wave(criterion)
    assert verdict.safety_factor == approx(expected.safety_factor, rel=1e-3)
    assert verdict.cycles == approx(expected.cycles, rel=0.01)


def test_a_new_load_works_at_a_weld():
    model = WeldCode(SquareWave(np.array([60.0, 30.0])), None, fepost.SNCurve(90, cycles=2e6, slope=3))
    result = model.evaluate(uniaxial_tensors(np.array([[1.0, 1.0]])))
    assert result.blocks == approx(2e6 * (90 / 180) ** 3)


def test_a_new_damage_model_gives_a_verdict(monkeypatch):
    monkeypatch.setitem(worst_of_models.NOTCH_MODELS, "von-mises", VonMisesRange)
    monkeypatch.setattr("fepost.analysis.notches.settings.CRITERIA", ["von-mises"])
    verdict = verdict_under_square_wave("von-mises")
    stress_range = 2 * np.sqrt(400**2 + 3 * 150**2)
    assert verdict.stress == approx(stress_range)
    assert verdict.cycles == approx(CURVE.cycles * (CURVE.stress_range / stress_range) ** CURVE.slope)


@pytest.mark.parametrize(
    ("command", "option", "names"),
    [
        (notches.tcd_command, "criterion", worst_of_models.CRITERIA),
        (notches.tcd_command, "method", REACH),
        (welds.welds_command, "method", SEAM_METHODS),
        (welds.welds_command, "rule", RULE_NAMES),
    ],
)
def test_the_command_line_offers_all_that_is_listed(command, option, names):
    parameter = next(parameter for parameter in command.params if parameter.name == option)
    assert list(parameter.type.choices) == list(names)
