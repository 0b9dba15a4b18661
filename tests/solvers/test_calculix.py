"""What the user is told when CalculiX fails or is missing."""

import pytest

import fepost
from fepost.models.loads import build_nominal_case
from fepost.solvers.calculix import run_deck
from fepost.solvers.calculix_deck import write_deck
from tests.solvers.simple_models import POISSON, build_simple_model
from tools.sample_meshes import block


def test_a_failed_ccx_run_is_an_error_in_its_own_words():
    points, cells = block("tet4")
    model = build_simple_model(points, cells, points[:, 1] == 1, "y")
    tension = build_nominal_case(model, "tension").value
    faulty_deck = write_deck(model, tension.subcases, POISSON).replace("MATERIAL=ELASTIC", "MATERIAL=OTHER")
    with pytest.raises(fepost.FepostError, match=r"ccx failed: \*ERROR .*nonexistent material"):
        run_deck(faulty_deck)


def test_a_missing_ccx_is_named(monkeypatch, refused):
    monkeypatch.setenv("FEPOST_CCX", "no-such-ccx")
    assert "calculix-ccx" in refused("run pit --solver calculix")
