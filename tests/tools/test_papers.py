"""The quick part of scripts/validate."""

import pytest
from pytest import approx

import fepost
from tests.folders import ROOT
from tools import en3b, papers, validate

PUBLISHED = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("method", "within"), [("point", 57), ("line", 60)])
def test_the_82_wires_by_formula(method, within):
    assert papers.tally(papers.wires_by_formula(method)) == (within, 0)


def test_the_cracked_wires_err_on_the_unsafe_side_within_a_factor_of_three():
    ratios = [predicted / tested for tested, predicted in papers.cracked_wires()]
    assert (min(ratios), max(ratios)) == approx((1.13, 2.14), abs=0.01)


def test_a_sample_of_wires_by_fe(tmp_path):
    tests = [test for test in papers.rows_of("jie_wire_tests") if test["series"] in ("H2", "S1", "A3-1", "D-2")]
    assert papers.tally(papers.wires_by_fe(tests, tmp_path / "wires.csv", papers_spots=True)["line"]) == (4, 0)


def test_the_published_formula_matches_its_own_table():
    for row in papers.rows_of("jie_kt_table5"):
        assert fepost.semi_ellipsoid_kt(row["D_mm"], row["d_mm"], row["l_mm"], extrapolate=True) == approx(
            row["kt_fit"], abs=0.0051
        )


def test_cast_joint_kt_is_within_two_percent_of_the_paper():
    for row in papers.rows_of("hidaka_sif"):
        assert fepost.run("cast", {"model.thickness": row["t1_mm"]}).kt == approx(row["kt_a"], rel=0.02)


def test_the_manuals_t_joint_table_is_current():
    assert papers.t_joints().rows == validate.stored_rows("t_joints") and validate.page() == PUBLISHED


@pytest.mark.skipif(not en3b.TESTS.is_file(), reason="the En3B tests, in ../shared/multiaxial/data, are absent")
def test_en3b_plates_that_calibrated_nothing_are_within_a_factor_of_3():
    with fepost.collect_warnings():
        metal, tests = en3b.material(), [one for one in en3b.tests() if one.series[:2] == ("plate_u", -1)]
        assert papers.tally([(one.cycles, en3b.life(one, metal, "findley")) for one in tests]) == (8, 0)
