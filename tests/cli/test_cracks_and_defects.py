"""`fepost crack` and `fepost defects`, which need no result file."""

from pytest import approx

CRACK = "crack --thickness 10 --depth 0.5 --half-length 1 --final-depth 8 --range 100 --paris-c 1e-11 --paris-m 3"


def test_a_profile_that_doubles_the_stress_divides_the_life_by_eight(write, cli):
    write("profile.csv", "depth_mm,factor\n0,2\n10,2\n")
    assert cli(f"{CRACK} --profile profile.csv")["cycles"] == approx(cli(CRACK)["cycles"] / 8, rel=1e-3)


def test_a_crack_below_its_threshold_is_reported_as_arrested(cli, codes):
    result = cli(f"{CRACK} --threshold 9")
    assert result["cycles"] is None
    assert result["end"] == "arrest"
    assert "crack-arrest" in codes(result)


def test_a_table_of_defects_gives_murakamis_limit(write, cli):
    write("sizes.csv", "√area (µm)\n735\n886\n916\n943\n1005\n")
    result = cli("defects sizes.csv --return-period 467 --hardness 200")
    assert result["sqrt_area_um"] == approx(1600, rel=1e-3)
    assert result["fatigue_limit_amplitude"] == approx(1.43 * (200 + 120) / 1600 ** (1 / 6), rel=1e-3)
